"""The order of the detectors, from a race of a few orders on sampled shots."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse

from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.deadline import check_deadline, stoppable
from cotengra_sst._engine.beam.kernel import Shots
from cotengra_sst._engine.beam.repair import FIRST_MARGIN, FIRST_STATES, SweepLayout, Sweeps
from cotengra_sst._engine.beam.steps import steps_of
from cotengra_sst._engine.beam.sweep import shots_of
from cotengra_sst._engine.trees.elimination import narrow_sweep
from cotengra_sst.codes._faults import Faults

#: Each candidate order is tried for about _TRIAL_SECONDS, on a number of shots within the two
#: limits.
_TRIAL_SECONDS, _FEWEST_SHOTS, _MOST_SHOTS = 0.03, 8, 512
#: An order that keeps this many times more detectors open than another is not tried.
_TOO_WIDE = 1.5
#: The most detectors for which the greedy order is tried. Its time grows with their square.
_MOST_FOR_GREEDY = 4000


def best_layout(faults: Faults, seed: int) -> tuple[SweepLayout, float]:
    """Return the layout of the quickest order, and the states that a shot visits on average."""
    layouts = []
    for order in _orders(faults):
        check_deadline()
        layouts.append(SweepLayout(faults, steps_of(faults, order)))
    fewest = min(layout.steps.slots for layout in layouts)
    layouts = [layout for layout in layouts if layout.steps.slots <= _TOO_WIDE * fewest]

    shot_seconds = timing.BEAM_SWEEP(flip=faults.checks.nnz, visit=faults.detectors + 1)
    count = int(np.clip(_TRIAL_SECONDS / shot_seconds, _FEWEST_SHOTS, _MOST_SHOTS))
    syndromes, _ = faults.symptoms(faults.sampled(count, np.random.default_rng(seed % 2**64)))
    shots = shots_of(faults, faults.probabilities[None], syndromes)
    visits = [stoppable(partial(_mean_visits, layout, shots)) for layout in layouts]
    return layouts[np.argmin(visits)], min(visits)


def _mean_visits(layout: SweepLayout, shots: Shots, stop: StopFlag) -> float:
    sweeps = Sweeps(layout, shots, FIRST_STATES, stop)
    sweeps.sweep_whole(sweeps.all_shots, FIRST_MARGIN, FIRST_STATES)
    return float(sweeps.outcome.visits.mean())


def _neighbors(faults: Faults) -> scipy.sparse.csr_array:
    """Return which of the flipped detectors share a fault, or a group of faults."""
    by_group = faults.checks.astype(bool)
    if faults.groups is not None:
        by_group = by_group @ faults.members.T.astype(bool)
    by_group = by_group.tocsr()[faults.flipped_detectors]
    return scipy.sparse.csr_array(by_group @ by_group.T)


def _orders(faults: Faults) -> Iterator[Integers]:
    """Yield the given order, which in a circuit follows time, and orders that need no such luck.

    Each finishes one independent part before it starts the next.
    """
    from scipy.sparse import csgraph  # Slow to import.

    touched = faults.flipped_detectors
    if len(touched) < 3:
        yield touched
        return
    graph = _neighbors(faults)
    _, part = csgraph.connected_components(graph, directed=False)
    yield touched[np.argsort(part, kind="stable")]
    yield touched[csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True)]
    if len(touched) <= _MOST_FOR_GREEDY:
        rows = np.packbits(graph.toarray(), axis=1, bitorder="little")
        yield touched[narrow_sweep([int.from_bytes(row, "little") for row in rows])]
