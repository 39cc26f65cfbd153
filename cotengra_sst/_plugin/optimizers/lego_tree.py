"""The tree of a network of legos, whose sizes, costs and slices are the true ones.

cotengra keeps running totals of dense sizes while it changes a tree. So every change is made on a
plain copy, and the true figures are worked out afresh when they are next asked for.
"""

import math
from collections.abc import Callable, Hashable
from functools import cached_property, partialmethod, wraps
from itertools import chain
from typing import Any, NamedTuple

from cotengra import ContractionTree

from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.cost.lego_model import LegoModel
from cotengra_sst._engine.cost.model import CostModel, PathCost
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._plugin.optimizers.trees import (
    model_of,
    read_tree,
    sliced_functions,
    tree_cost,
    trial_figures,
)

#: The methods of cotengra that change a tree.
_CHANGES = (
    "remove_ind",
    "restore_ind",
    "subtree_reconfigure",
    "subtree_reconfigure_forest",
    "simulated_anneal",
    "parallel_temper",
)
#: What a multiplication counts for cotengra, by a part of the name of its ``dtype``.
_OPERATIONS = {"float": 2, "complex": 4}


class _Figures(NamedTuple):
    cost: PathCost
    #: The entries of each node's tensor, and the multiplications that make it, in one slice.
    sizes: dict[Hashable, int]
    multiplications: dict[Hashable, int]


class LegoTree(ContractionTree):  # type: ignore[misc]
    """cotengra's other figures and its plots follow from the ones that are overridden here."""

    #: The minimal layout is sliced by this many linear functions of its words, and not by legs.
    sliced_functions = 0

    @cached_property
    def _model(self) -> CostModel[Hashable]:
        model = model_of(self.inputs, self.output, self.size_dict)
        assert model is not None
        return model

    @cached_property
    def path_and_slices(self) -> tuple[Path, frozenset[int]]:
        return read_tree(self, self._model.wiring)

    @cached_property
    def _figures(self) -> _Figures:
        cost = tree_cost(self, self._model)
        merges = [parent for parent, _, _ in self.traverse()] if self.N > 1 else []
        nodes = zip([*self.gen_leaves(), *merges], cost.dimensions, strict=True)
        sizes = {self.root: cost.max_size} | {node: 1 << bits for node, bits in nodes}
        pairs = zip(merges, cost.pairs, strict=True)
        return _Figures(cost, sizes, {node: 1 << bits for node, bits in pairs})

    def set_state_from(self, other: ContractionTree) -> None:
        super().set_state_from(other)
        self.sliced_functions = sliced_functions(other)
        self._forget()

    def _forget(self) -> None:
        for name in ("_model", "path_and_slices", "_figures"):
            self.__dict__.pop(name, None)

    @property
    def multiplicity(self) -> int:
        """The slices that are not zero."""
        return 1 << self._figures.cost.slices if self.sliced_inds or self.sliced_functions else 1

    @multiplicity.setter
    def multiplicity(self, _: int) -> None:
        """It follows from what is sliced."""

    def get_size(self, node: Hashable) -> int:
        return self._figures.sizes[node]

    def get_flops(self, node: Hashable) -> int:
        return self._figures.multiplications.get(node, 0)

    def total_flops(self, dtype: str | None = None, log: float | None = None) -> float:
        each = math.prod(count for name, count in _OPERATIONS.items() if name in (dtype or ""))
        return _perhaps_log(each * self._figures.cost.multiplications, log)

    def total_write(self) -> int:
        return self._figures.cost.writes

    def max_size(self, log: float | None = None) -> float:
        return _perhaps_log(self._figures.cost.max_size, log)

    def contract_stats(self, force: bool = False) -> dict[str, int]:
        return trial_figures(self._figures.cost)

    def get_contractor(self, *args: Any, **options: Any) -> Callable[..., Any]:
        def contract(*arrays: object, backend: str | None = None) -> Any:
            return self.contract(arrays, *args, backend=backend, **options)

        return contract

    def slice(
        self,
        target_size: float | None = None,
        target_overhead: float | None = None,
        target_slices: int | None = None,
        *_: object,
        reslice: bool = False,
        inplace: bool = False,
        **__: object,
    ) -> "LegoTree":
        """Slice until a target is met. The choice is greedy, so cotengra's tuning has no effect."""
        if target_size is target_overhead is target_slices is None:
            raise InputError("give target_size, target_overhead or target_slices")
        tree: LegoTree = self if inplace else self.copy()
        slices = (target_slices or 1) * tree.multiplicity
        if reslice:
            tree.unslice_all_()
        most_work = (target_overhead or math.inf) * max(tree.total_flops(), 1)
        # The result is returned whole, so nothing is gained below its size.
        size = max(target_size or math.inf, tree.get_size(tree.root))
        wants_all = target_size is target_slices is None
        while wants_all or tree.max_size() > size or tree.multiplicity < slices:
            further = tree._sliced_further()
            if further is None or further.total_flops() > most_work:
                break
            tree.set_state_from(further)
        return tree

    def slice_and_reconfigure(
        self,
        target_size: float,
        step_size: int = 2,
        *_: object,
        minimize: object = None,
        reslice: bool = False,
        reconf_opts: dict[str, Any] | None = None,
        inplace: bool = False,
        **__: object,
    ) -> "LegoTree":
        tree: LegoTree = self.unslice_all(inplace) if reslice else self if inplace else self.copy()
        options = {"minimize": minimize, **(reconf_opts or {})}
        options.pop("forested", None)
        while tree.max_size() > max(target_size, tree.get_size(tree.root)):
            before = len(tree.sliced_inds), tree.multiplicity
            tree.slice(target_slices=step_size, inplace=True)
            if before == (len(tree.sliced_inds), tree.multiplicity):
                break
            # A new tree is of no use if it undoes the slices' gain.
            other = tree.subtree_reconfigure(**options)
            if other.max_size() <= tree.max_size():
                tree.set_state_from(other)
        return tree

    def unslice_all(self, inplace: bool = False) -> "LegoTree":
        tree: LegoTree = super().unslice_all(inplace)
        tree.sliced_functions = 0
        tree._forget()
        return tree

    def _sliced_further(self) -> "LegoTree | None":
        model = self._model
        if isinstance(model, LegoModel):
            bond = model.bond_to_slice(*self.path_and_slices)
            names = dict(zip(chain(*model.wiring.inputs), chain(*self.inputs), strict=True))
            return None if bond is None else self.remove_ind(names[bond])
        further: LegoTree = self.copy()
        further.sliced_functions += 1
        return further if further.multiplicity > self.multiplicity else None

    slice_ = partialmethod(slice, inplace=True)
    slice_and_reconfigure_ = partialmethod(slice_and_reconfigure, inplace=True)
    slice_and_reconfigure_forest = slice_and_reconfigure
    slice_and_reconfigure_forest_ = slice_and_reconfigure_
    unslice_all_ = partialmethod(unslice_all, inplace=True)


def as_lego_tree(tree: ContractionTree) -> ContractionTree:
    """Turn a tree whose sizes carry a model into a `LegoTree`, in place."""
    if type(tree) is ContractionTree:
        tree.__class__ = LegoTree
        tree.contraction_cores.clear()
    return tree


def dense_tree(tree: ContractionTree) -> ContractionTree:
    """Return a copy with cotengra's own figures, which take every entry for non-zero."""
    dense = object.__new__(ContractionTree)
    dense.set_state_from(tree)
    dense.multiplicity = math.prod(info.size for info in tree.sliced_inds.values())
    return dense


def _perhaps_log(count: int, base: float | None) -> float:
    return count if base is None else math.log(max(count, 1), base)


def _on_a_plain_copy(name: str) -> Callable[..., LegoTree]:
    @wraps(getattr(ContractionTree, name))
    def change(self: LegoTree, *args: Any, inplace: bool = False, **options: Any) -> LegoTree:
        changed = getattr(dense_tree(self), name)(*args, inplace=True, **options)
        functions = max(self.sliced_functions, sliced_functions(changed))
        tree: LegoTree = self if inplace else object.__new__(LegoTree)
        tree.set_state_from(changed)
        tree.sliced_functions = functions
        return tree

    return change


for _name in _CHANGES:
    setattr(LegoTree, _name, _on_a_plain_copy(_name))
    setattr(LegoTree, f"{_name}_", partialmethod(_on_a_plain_copy(_name), inplace=True))
