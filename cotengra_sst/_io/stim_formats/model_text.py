"""A detector error model from the text that Stim prints of it, with its loops unrolled by numpy.

Stim's Python objects cost ten times as much for each target as its text does.
"""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.jit import kernel
from cotengra_sst._base.limits import MAX_FAULTS, check_faults
from cotengra_sst.codes._faults import Faults

ERROR_LINE = re.compile(r"\n *error(?:\[[^\]\n]*\])?\(([^)]*)\)(.*)")
_CONTROL = re.compile(r"\n *(shift_detectors|repeat|\})(?:.* ([0-9]+))?")
#: Stim lists some faults twice where a loop's rounds meet, so instructions get some slack.
_MOST_INSTRUCTIONS = MAX_FAULTS * 5 // 4


@dataclass
class _Block:
    """The unrolled errors of a loop's body so far: their lines, and their shifts of detectors."""

    repeats: int
    lines: list[Integers] = field(default_factory=list)
    shifts: list[Integers] = field(default_factory=list)
    shift: int = 0
    count: int = 0

    def add(self, lines: Integers, shifts: Integers, repeats: int = 1, step: int = 0) -> None:
        self.count += len(lines) * repeats
        if self.count > _MOST_INSTRUCTIONS:
            raise InputError(
                f"it would unroll to more than the limit of {MAX_FAULTS:,} faults; use fewer rounds"
            )
        if len(lines):
            self.lines.append(np.tile(lines, repeats))
            self.shifts.append((self.shift + step * np.arange(repeats)[:, None] + shifts).ravel())
        self.shift += step * repeats

    def joined(self) -> tuple[Integers, Integers]:
        none = np.zeros(0, np.int64)
        return np.concatenate([none, *self.lines]), np.concatenate([none, *self.shifts])


def faults_in(text: str, detectors: int, observables: int) -> Faults:
    """Merge the faults that flip the same rows, in order of first appearance."""
    errors, lines, shifts = _unrolled(text)
    probabilities = np.array([float(probability) for probability, _ in errors])
    if not probabilities.all():
        is_possible = probabilities[lines] > 0
        lines = lines[is_possible]
        shifts = shifts[is_possible]
    target_texts = [targets for _, targets in errors]
    matrix, image = distinct_symptoms(target_texts, lines, shifts, detectors, observables)
    return _of_distinct(matrix, image, probabilities[lines], detectors)


def merged_faults(faults: Faults) -> Faults:
    """Merge the independent faults that flip the same rows, in order of first appearance."""
    rows = faults.rows
    matrix, image = sparse.distinct_columns(*sparse.as_lists(rows), rows.shape[0])
    return _of_distinct(matrix, image, faults.probabilities, faults.detectors)


def _of_distinct(matrix: Sparse, image: Integers, probabilities: Reals, detectors: int) -> Faults:
    merged = merged_probabilities(probabilities, image, matrix.shape[1])
    if not merged.all():
        matrix = matrix[:, merged > 0]
        merged = merged[merged > 0]
    check_faults(*matrix.shape)
    return Faults.of_rows(matrix, detectors, merged)


def distinct_symptoms(
    target_texts: list[str], lines: Integers, shifts: Integers, detectors: int, observables: int
) -> tuple[Sparse, Integers]:
    """Return the distinct columns of some errors, and which each error has, or -1 for none.

    Error i has the targets ``target_texts[lines[i]]``, with ``shifts[i]`` added to its detectors.
    """
    starts, targets = _targets(target_texts)
    ends = np.append(0, np.cumsum(np.diff(starts)[lines]))
    rows = np.empty(ends[-1], np.int64)
    _shift(starts, targets, lines, shifts, detectors, rows)
    return sparse.distinct_columns(ends, rows, detectors + observables)


def merged_probabilities(probabilities: Reals, image: Integers, count: int) -> Reals:
    """Return for each of some faults the probability that an odd number of its errors happen."""
    merged = np.zeros(count)
    _merge_probabilities(probabilities, image, merged)
    return merged


def _unrolled(text: str) -> tuple[list[tuple[str, str]], Integers, Integers]:
    """Return each error line's probability and targets, and each error's line and shift."""
    errors: list[tuple[str, str]] = []
    blocks = [_Block(1)]
    pieces = [*_CONTROL.split("\n" + text), "", ""]
    for body, control, number in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        found = ERROR_LINE.findall(body)
        blocks[-1].add(len(errors) + np.arange(len(found)), np.zeros(len(found), np.int64))
        errors += found
        if control == "repeat":
            blocks.append(_Block(int(number)))
        elif control == "}":
            block = blocks.pop()
            blocks[-1].add(*block.joined(), block.repeats, block.shift)
        elif control:
            blocks[-1].shift += int(number)
    return errors, *blocks[0].joined()


def _targets(lines: list[str]) -> tuple[Integers, Integers]:
    """Return where each line's targets start, and their numbers: ~i for observable i."""
    text = "\n".join([*lines, ""]).encode()
    letters = np.frombuffer(text.translate(None, b"0123456789 ^"), np.uint8)
    is_end = letters == ord("\n")
    numbers = np.fromstring(text.translate(None, b"DL^") + b" 0", np.int64, sep=" ")[:-1]
    starts = np.append(0, np.flatnonzero(is_end) - np.arange(len(lines)))
    return starts, np.where(letters[~is_end] == ord("L"), ~numbers, numbers)


@kernel
def _shift(
    starts: Integers,
    targets: Integers,
    lines: Integers,
    shifts: Integers,
    detectors: int,
    rows: Integers,
) -> None:
    place = 0
    for i, line in enumerate(lines):
        for j in range(starts[line], starts[line + 1]):
            rows[place] = targets[j] + shifts[i] if targets[j] >= 0 else detectors + ~targets[j]
            place += 1


@kernel
def _merge_probabilities(
    probabilities: NDArray[np.float64], image: Integers, merged: NDArray[np.float64]
) -> None:
    for i, fault in enumerate(image):
        if fault >= 0:
            merged[fault] = merged[fault] * (1 - probabilities[i]) + probabilities[i] * (
                1 - merged[fault]
            )
