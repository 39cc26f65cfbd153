"""The search for the order of the detectors: a few candidates race on sampled shots."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import Words
from cotengra_sst._base import timing
from cotengra_sst._engine.beam.faults import Faults
from cotengra_sst._engine.beam.steps import Steps, steps_of
from cotengra_sst._engine.beam.sweep import Shots, sweep
from cotengra_sst._engine.beam.widening import FEWEST_STATES
from cotengra_sst._engine.search.elimination import narrow_sweep

#: Each candidate decodes shots for about so many seconds, and their number is within these limits.
_TRIAL_SECONDS, _FEWEST_SHOTS, _MOST_SHOTS = 0.03, 8, 512
#: An order that keeps this many times more detectors open than another is not tried.
_TOO_WIDE = 1.5
#: The greedy order takes time with the square of the detectors, and is tried up to so many.
_MOST_FOR_GREEDY = 4000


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
    never = np.zeros(1, np.int64)
    visits = [sweep(steps, shots, FEWEST_STATES, never)[1].visits.mean() for steps in candidates]
    return candidates[np.argmin(visits)], float(min(visits))


def _orders(faults: Faults) -> Iterator[Words]:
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
