"""The order of the detectors and the first width, from a race of a few orders on sampled shots."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse

from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._engine.beam.steps import Steps, steps_of
from cotengra_sst._engine.beam.sweep import Shots, sweep
from cotengra_sst._engine.beam.widening import FEWEST_STATES, Widths
from cotengra_sst._engine.trees.elimination import narrow_sweep
from cotengra_sst.codes._faults import Faults

#: Each candidate decodes shots for about so many seconds, and their number is within these limits.
_TRIAL_SECONDS, _FEWEST_SHOTS, _MOST_SHOTS = 0.03, 8, 512
#: An order that keeps this many times more detectors open than another is not tried.
_TOO_WIDE = 1.5
#: The greedy order takes time with the square of the detectors, and is tried up to so many.
_MOST_FOR_GREEDY = 4000
#: The states may take this share of the messages' time. Each nat makes them about e^this as many.
_SHARE_OF_STATES, _GROWTH_PER_NAT, _MOST_RISE = 0.55, 0.35, 4.0
_MANY_FLIPS = 3.5


def best_steps(faults: Faults, width: float, seed: int) -> tuple[Steps, float]:
    """Return the steps of the quickest order, and the states that a shot visits on average."""
    candidates = [steps_of(faults, order) for order in _orders(faults)]
    fewest = min(steps.slots for steps in candidates)
    candidates = [steps for steps in candidates if steps.slots <= _TOO_WIDE * fewest]
    count = _TRIAL_SECONDS / timing.BEAM_SWEEP(
        flip=faults.checks.nnz, visit=faults.checks.shape[0] + 1
    )
    errors = faults.sampled(
        int(np.clip(count, _FEWEST_SHOTS, _MOST_SHOTS)), np.random.default_rng(seed % 2**64)
    )
    syndromes = faults.symptoms(errors)[0]
    shots = Shots.of(faults, faults.chances[None], syndromes, width)
    visits = [
        stoppable(partial(sweep, steps, shots, FEWEST_STATES))[1].visits.mean()
        for steps in candidates
    ]
    return candidates[np.argmin(visits)], float(min(visits))


def affordable_widths(steps: Steps, visits: float) -> tuple[Widths, float]:
    """Widen the beam as far as its states stay cheap beside the messages. Also return its visits.

    That pays only where the faults flip many detectors, as in colour codes and LDPC codes.
    """
    usual = Widths()
    messages = timing.BEAM_SWEEP(flip=len(steps.flips) + 1)
    room = _SHARE_OF_STATES * messages / timing.BEAM_SWEEP(visit=visits + 1)
    rise = min(max(0.0, math.log(room) / _GROWTH_PER_NAT), _MOST_RISE)
    rise *= len(steps.flips) > _MANY_FLIPS * len(steps.fault)
    widths = usual._replace(first=usual.first + rise, rivals=usual.rivals + rise / 2)
    return widths, visits * math.exp(_GROWTH_PER_NAT * rise)


def _orders(faults: Faults) -> Iterator[Integers]:
    """Yield the given order, which in a circuit follows time, and those that need no such luck.

    Each finishes one independent part before it starts the next.
    """
    from scipy.sparse import csgraph  # Slow to import.

    touched = np.flatnonzero(np.bincount(faults.checks.indices))
    if len(touched) < 3:
        yield touched
        return
    by_group = (faults.checks.astype(bool) @ faults.members.T.astype(bool)).tocsr()[touched]
    graph = scipy.sparse.csr_array(by_group @ by_group.T)
    yield touched[np.argsort(csgraph.connected_components(graph, directed=False)[1], kind="stable")]
    yield touched[csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True)]
    if len(touched) <= _MOST_FOR_GREEDY:
        rows = np.packbits(graph.toarray(), axis=1, bitorder="little")
        yield touched[narrow_sweep([int.from_bytes(row, "little") for row in rows])]
