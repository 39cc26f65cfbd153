"""Where in a circuit an uncertain region lies, and the few rounds around it that are swept again.

The order of the detectors is cut into *cells*, each half as long as a fault reaches. Uncertain
regions and margins are by cell. A *window* is a run of steps. A later sweep of a window changes
only the faults within it, so the time of a shot grows in step with the length of its circuit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Flags, Integers
from cotengra_sst._engine.beam.steps import Steps

#: The columns of a table of windows. Each has its steps, the positions of the detectors that they
#: flip, and the integers of a packed error that hold their faults.
FIRST_STEP, END_STEP, FIRST_POSITION, END_POSITION, FIRST_WORD, END_WORD = range(6)
#: An uncertain region's cause lies at most _BEFORE cells before it, and _AFTER cells after it.
_BEFORE, _AFTER = 2, 4
#: A window answers for _CORE cells, and has _BORDER more on either side.
_CORE, _BORDER = 12, 5
_SHORTEST_CELL = 8


class Route(NamedTuple):
    """The steps of one direction, with their cells and windows."""

    steps: Steps
    cell_of_step: Integers
    #: The whole sweep comes first, and then the windows in the order of their cells.
    windows: Integers


class Cells(NamedTuple):
    #: The detectors of one cell, and the number of cells.
    length: int
    total: int

    @classmethod
    def of(cls, forward: Steps) -> "Cells":
        has_bonds = np.diff(forward.first_bond) > 0
        last_positions = forward.bond_position[forward.first_bond[1:][has_bonds] - 1]
        reaches = last_positions - forward.next_closed[has_bonds]
        length = max(_SHORTEST_CELL, int(np.median(reaches)) // 2 if len(reaches) else 0)
        return cls(length, forward.detectors // length + 1)

    @property
    def has_windows(self) -> bool:
        return self.total > _CORE + 2 * _BORDER

    def route(self, steps: Steps, is_backward: bool) -> Route:
        positions = steps.detectors - 1 - steps.next_closed if is_backward else steps.next_closed
        cells = np.maximum(positions, 0) // self.length
        ranges = [(0, steps.length)]
        if self.has_windows:
            starts = np.arange(0, self.total, _CORE)
            rising = cells[::-1] if is_backward else cells
            firsts = np.searchsorted(rising, starts - _BORDER)
            ends = np.searchsorted(rising, starts + _CORE + _BORDER)
            if is_backward:
                firsts, ends = steps.length - ends, steps.length - firsts
            ranges += zip(firsts.tolist(), ends.tolist(), strict=True)
        return Route(steps, cells, np.array([_window(steps, *each) for each in ranges], np.int64))

    def jobs(self, is_uncertain: Flags) -> tuple[Integers, Integers]:
        """Return the pairs of a shot and a window with an uncertain region, window by window."""
        if not self.has_windows:
            shots = np.flatnonzero(is_uncertain.any(axis=1))
            return shots, np.zeros_like(shots)
        by_window = np.logical_or.reduceat(is_uncertain, np.arange(0, self.total, _CORE), axis=1)
        windows, shots = np.nonzero(by_window.T)
        return np.ascontiguousarray(shots), windows + 1


def spread(is_uncertain: Flags) -> Flags:
    """Extend each uncertain region to the cells in which its cause may lie."""
    extended = is_uncertain.copy()
    for shift in range(1, _AFTER + 1):
        extended[:, shift:] |= is_uncertain[:, :-shift]
    for shift in range(1, _BEFORE + 1):
        extended[:, :-shift] |= is_uncertain[:, shift:]
    return extended


def _window(steps: Steps, first: int, end: int) -> list[int]:
    positions = steps.bond_position[steps.first_bond[first] : steps.first_bond[end]]
    faults = steps.fault[steps.first_fault[first] : steps.first_fault[end]]
    return [first, end, *_extent(positions), *_extent(faults // 64)]


def _extent(numbers: NDArray[np.uint32]) -> tuple[int, int]:
    return (int(numbers.min()), int(numbers.max()) + 1) if len(numbers) else (0, 0)
