"""How a cost model travels through cotengra, whose optimizers see only legs and their sizes."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Self

from cotengra import ContractionTree

from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.cost.minimal_model import MinimalModel
from cotengra_sst._engine.cost.model import CostModel, PathCost
from cotengra_sst._engine.cost.wiring import Path, Wiring, leg_numbers

SizeDict = Mapping[Hashable, int]
Inputs = Iterable[Iterable[Hashable]]


class _LegSize(int):
    """The size of a leg, which also carries its network's model into threads and processes."""

    model: CostModel[Hashable]

    def __new__(cls, size: int, model: CostModel[Hashable]) -> Self:
        self = super().__new__(cls, size)
        self.model = model
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return _LegSize, (int(self), self.model)


def sizes_with_model(model: CostModel[Hashable], size_dict: SizeDict) -> dict[Hashable, int]:
    """Return sizes equal to the given ones, from which `model_of` gets the model back."""
    carriers = {size: _LegSize(size, model) for size in set(size_dict.values())}
    return {leg: carriers[size] for leg, size in size_dict.items()}


def model_of(
    inputs: Inputs, output: Iterable[Hashable], size_dict: SizeDict
) -> CostModel[Hashable] | None:
    """Return the model that the sizes carry, if it is the model of this very contraction."""
    size = next(iter(size_dict.values()), None)
    if isinstance(size, _LegSize) and size.model.wiring == Wiring.of(inputs, output):
        return size.model
    return None


def read_tree(tree: ContractionTree, wiring: Wiring) -> tuple[Path, frozenset[int]]:
    """Return the path of a tree and its sliced legs, numbered as in ``wiring``.

    The tree may name the legs differently, and order them differently on each tensor.
    """
    if not isinstance(tree, ContractionTree):
        raise InputError(f"expected a cotengra ContractionTree, not {type(tree).__name__}")
    if len(wiring.inputs) != tree.N:
        raise InputError(f"the tree has {tree.N} tensors, but the network has {len(wiring.inputs)}")
    if any(info.project is not None for info in tree.sliced_inds.values()):
        raise InputError("the tree projects a leg onto one Pauli, which gives no enumerator")
    try:
        path = tree.get_ssa_path()
    except KeyError:
        raise InputError("the tree is incomplete: it leaves some tensors unjoined") from None

    own = Wiring.of(tree.inputs, tree.output)
    sliced = leg_numbers(tree.inputs, tree.sliced_inds)
    if own.inputs != wiring.inputs:
        numbers = _match_legs(own, wiring)
        sliced = frozenset(numbers[leg] for leg in sliced)
    return path, sliced


def sliced_functions(tree: ContractionTree) -> int:
    return getattr(tree, "sliced_functions", 0)


def tree_cost(tree: ContractionTree, model: CostModel[Hashable]) -> PathCost:
    path, sliced = read_tree(tree, model.wiring)
    if isinstance(model, MinimalModel) and (bits := sliced_functions(tree)):
        whole = MinimalScheme(Sum(model.content.group), model.content.counts, path)
        return whole.with_more_slices(bits).cost
    return model.cost(path, sliced)


def trial_figures(cost: PathCost) -> dict[str, int]:
    """Return what cotengra records of a trial. It takes logarithms, so none may be zero."""
    return {"flops": max(1, cost.multiplications), "write": cost.writes, "size": cost.max_size}


def _match_legs(tree: Wiring, network: Wiring) -> list[int]:
    """Return for each leg of the tree a leg of the network between the same tensors."""
    tree_ends = tree.ends()
    network_ends = network.ends()
    if sorted(tree_ends) != sorted(network_ends):
        raise InputError(
            "the tree is of another network: its bonds do not join the same tensors. "
            "To use its order all the same, pass tree.get_path()"
        )
    legs = defaultdict(list)
    for leg, ends in enumerate(network_ends):
        legs[ends].append(leg)
    return [legs[ends].pop() for ends in tree_ends]
