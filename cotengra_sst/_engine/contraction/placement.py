"""Where each tensor of a contraction lives, and in which order they are made."""

from collections.abc import Collection, Sequence
from itertools import accumulate
from operator import add
from typing import NamedTuple

from cotengra_sst._engine.cost.wiring import Path


class Placement(NamedTuple):
    #: The tensors in the order to make them.
    order: list[int]
    #: The first row of each tensor in the arena.
    offsets: list[int]
    #: The size of the arena: the most entries that are ever alive together.
    rows: int


def place(path: Path, dimensions: Sequence[int], fused: Collection[int] = ()) -> Placement:
    """Lay the tensors out on two stacks that grow towards each other.

    A tensor goes on the other stack than its operands, so nothing is copied and no gap is left. A
    ``fused`` tensor gets no place: the merge that reads it needs its operands instead.
    """
    leaves = len(path) + 1
    sizes = [1 << dimension for dimension in dimensions]
    peaks = sizes[:leaves]
    operands: list[list[int]] = []
    for size, pair in zip(sizes[leaves:], path, strict=True):
        inputs = [i for t in pair for i in (operands[t - leaves] if t in fused else [t])]
        # An operand that needs more room while it is made goes first.
        inputs.sort(key=lambda tensor: sizes[tensor] - peaks[tensor])
        held = list(accumulate((sizes[i] for i in inputs), initial=0))
        peaks.append(max(map(add, held, [*(peaks[i] for i in inputs), size])))
        operands.append(inputs)

    order = []
    offsets = [0] * len(sizes)
    heights = [0, 0]
    pending = [(len(sizes) - 1, 0, False)]
    while pending:
        tensor, stack, ready = pending.pop()
        inputs = operands[tensor - leaves] if tensor >= leaves else []
        if not ready:
            pending += [(tensor, stack, True), *((i, 1 - stack, False) for i in inputs[::-1])]
            continue
        heights[stack] += sizes[tensor]
        offsets[tensor] = peaks[-1] - heights[1] if stack else heights[0] - sizes[tensor]
        heights[1 - stack] -= sum(sizes[i] for i in inputs)
        order.append(tensor)
    return Placement(order, offsets, peaks[-1])
