"""Giving equal parts of a network equal subtrees, so that their tensor is made once."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

from cotengra_sst._engine.cost.lego_model import LegoModel
from cotengra_sst._engine.cost.model import CostModel
from cotengra_sst._engine.cost.paths import subtree
from cotengra_sst._engine.cost.wiring import Path

#: The walks that may name a part. With more, equal parts can go unnoticed.
_MOST_WALKS = 16


class _Match(NamedTuple):
    """A subtree, with its leaves in an order that corresponds to that of the parts equal to it."""

    multiplications: int
    tensor: int
    leaves: list[int]


def aligned_path(model: CostModel[Hashable], path: Path) -> Path:
    """Return the path in which equal parts all have the cheapest subtree of any of them.

    Parts are equal if they join legos of the same supports by the same axes. No cost rises.
    """
    if not isinstance(model, LegoModel):
        return path
    size = model.size
    templates = dict[int, tuple[_Match, list[int]]]()
    for matches in _Parts(model, path).equal_sets():
        templates |= {match.tensor: (min(matches), match.leaves) for match in matches}
    merges: list[tuple[int, int]] = []
    finished: list[int] = []
    # A subtree comes with the leaves that its own stand for. None joins the last two results.
    pending: list[tuple[int, dict[int, int]] | None] = [(2 * size - 2, {})]
    while pending:
        if (visit := pending.pop()) is None:
            merges.append((finished.pop(-2), finished.pop()))
            finished.append(size + len(merges) - 1)
            continue
        tensor, names = visit
        if tensor in templates:
            (_, tensor, leaves), own = templates[tensor]
            names = {leaf: names.get(each, each) for leaf, each in zip(leaves, own, strict=True)}
        if tensor < size:
            finished.append(names.get(tensor, tensor))
        else:
            pending += [None, *((operand, names) for operand in path[tensor - size][::-1])]
    return merges


class _Parts:
    def __init__(self, model: LegoModel, path: Path) -> None:
        self._model = model
        self._path = path
        numbers: dict[object, int] = {}
        self._kinds = [numbers.setdefault(support, len(numbers)) for support in model.content]

    def equal_sets(self) -> Iterator[list[_Match]]:
        cost = self._model.cost(self._path)
        size = self._model.size
        counts = [1] * size
        work = [0] * size
        sums = [hash((kind, kind)) for kind in self._kinds]
        alike = defaultdict(list)
        for tensor, (i, j) in enumerate(self._path, size):
            counts.append(counts[i] + counts[j])
            sums.append(sums[i] + sums[j])
            work.append(work[i] + work[j] + (1 << cost.pairs[tensor - size]))
            if counts[-1] > 2:
                alike[counts[-1], sums[-1], cost.dimensions[tensor]].append(tensor)
        for tensors in (tensors for tensors in alike.values() if len(tensors) > 1):
            shapes: dict[object, list[_Match]] = {}
            for tensor in tensors:
                if (found := self._shape(set(subtree(self._path, tensor)[0]))) is not None:
                    shapes.setdefault(found[0], []).append(_Match(work[tensor], tensor, found[1]))
            yield from (matches for matches in shapes.values() if len(matches) > 1)

    def _shape(self, part: set[int]) -> tuple[object, list[int]] | None:
        """Return a name that only equal parts share, and the legos in its order, if connected.

        A walk from a lego, axis by axis, names the part. It starts at one of the rarest sort.
        """
        sorts = defaultdict(list)
        for lego in part:
            axes = tuple(axis if other in part else -1 for other, axis in self._neighbours[lego])
            sorts[self._kinds[lego], axes].append(lego)
        starts = sorts[min(sorts, key=lambda sort: (len(sorts[sort]), sort))]
        name, order = min(self._walk(start, part) for start in starts[:_MOST_WALKS])
        return (tuple(name), order) if len(order) == len(part) else None

    def _walk(self, start: int, part: set[int]) -> tuple[list[int], list[int]]:
        name = []
        order = [start]
        places = {start: 0}
        for lego in order:
            name.append(self._kinds[lego])
            for other, axis in self._neighbours[lego]:
                if other in part and other not in places:
                    places[other] = len(order)
                    order.append(other)
                name += (places[other], axis) if other in part else (-1, -1)
        return name, order

    @cached_property
    def _neighbours(self) -> list[list[tuple[int, int]]]:
        """For each axis of each lego, the lego and the axis at its other end, or -1."""
        inputs = self._model.wiring.inputs
        ends = defaultdict(list)
        for lego, term in enumerate(inputs):
            for axis, leg in enumerate(term):
                ends[leg].append((lego, axis))
        return [
            [
                next((end for end in ends[leg] if end != (lego, axis)), (-1, -1))
                for axis, leg in enumerate(term)
            ]
            for lego, term in enumerate(inputs)
        ]
