"""Where each tensor of a contraction lives, and in which order they are made."""

from collections.abc import Sequence
from typing import NamedTuple

from cotengra_sst._cost.wiring import Path


class Placement(NamedTuple):
    #: The tensors in the order to make them.
    order: list[int]
    #: The first row of each tensor in the arena.
    offsets: list[int]
    #: The size of the arena: the most entries that are ever alive together.
    rows: int


def place(path: Path, dimensions: Sequence[int]) -> Placement:
    """Lay the tensors out on two stacks that grow towards each other.

    A tensor goes on the other stack than its operands, so nothing is copied and no gap is left.
    """
    leaves = len(path) + 1
    sizes = [1 << dimension for dimension in dimensions]
    peaks, operands = sizes[:leaves], []
    for size, pair in zip(sizes[leaves:], path, strict=True):
        # The operand that needs more room while it is made goes first.
        first, second = sorted(pair, key=lambda tensor: sizes[tensor] - peaks[tensor])
        held = sizes[first] + max(peaks[second], sizes[second] + size)
        peaks.append(max(peaks[first], held))
        operands.append((first, second))

    order, offsets, heights = [], [0] * len(sizes), [0, 0]
    pending = [(len(sizes) - 1, 0, False)]
    while pending:
        tensor, stack, ready = pending.pop()
        inputs = operands[tensor - leaves] if tensor >= leaves else ()
        if not ready:
            pending += [(tensor, stack, True), *((i, 1 - stack, False) for i in inputs[::-1])]
            continue
        heights[stack] += sizes[tensor]
        offsets[tensor] = peaks[-1] - heights[1] if stack else heights[0] - sizes[tensor]
        heights[1 - stack] -= sum(sizes[i] for i in inputs)
        order.append(tensor)
    return Placement(order, offsets, peaks[-1])
