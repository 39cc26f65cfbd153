"""The SST cost of a contraction tree, as users see it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

from cotengra import ContractionTree

from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.formatting import short_number
from cotengra_sst._base.public import public
from cotengra_sst._engine.cost.minimal_model import MinimalModel
from cotengra_sst._engine.cost.paths import chain_path
from cotengra_sst._engine.cost.wiring import leg_sizes
from cotengra_sst._plugin.array.array import LegoArray
from cotengra_sst._plugin.array.lego_scheme import LegoScheme
from cotengra_sst._plugin.array.operations import cost_model, without_path
from cotengra_sst._plugin.array.pieces import Site
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._plugin.optimizers.trees import read_tree, tree_cost

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.quimb_tensors import TensorNetwork


@public
@dataclass(frozen=True)
class Step:
    """One contraction of two tensors, in `Cost.steps`.

    Attributes
    ----------
    legs : tuple of str
        The legs of the tensor that it makes.
    size : int
        The non-zero entries of that tensor.
    density : float
        Their share of all its entries.
    multiplications : int
        The polynomial multiplications that it takes, over all slices.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> tn = sst.layouts.concatenated(2)
    >>> sst.cost(tn, tn.contraction_tree([(0, 1), (0, 2), (0, 1)])).steps[0].size
    4
    """

    legs: tuple[str, ...]
    size: int
    density: float
    multiplications: int


def _leaf_rank(array: LegoArray) -> int:
    source = array._source
    # However many generators act on a site, it has at most the four Paulis of its qubit.
    return min(2, len(set(source.paulis))) if isinstance(source, Site) else array._lego.rank


@public
class Cost:
    """What contracting a network along a tree takes.

    Parameters
    ----------
    network, tree
        As for `cost`, which makes it.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> tn = sst.layouts.concatenated(2)
    >>> sst.cost(tn, tn.contraction_tree("sst")).brute_force
    256
    """

    def __init__(self, network: TensorNetwork, tree: ContractionTree) -> None:
        self._arrays, self._wiring = arrays_and_wiring(network)
        self._path, self._sliced = read_tree(tree, self._wiring)
        model = cost_model(self._arrays, self._wiring)
        self._cost = tree_cost(tree, model)
        self._is_minimal = isinstance(model, MinimalModel)
        self._indices = [tensor.inds for tensor in getattr(network, "tensors", [network])]

    @property
    def multiplications(self) -> int:
        """The polynomial multiplications of all the merges: the SST cost."""
        return self._cost.multiplications

    @cached_property
    def multiplications_with_reuse(self) -> int:
        """The multiplications that the kernel performs, since it contracts equal subtrees once.

        Subtrees are equal if they merge equal legos by the same axes in the same order. A sliced
        tree, or one of the minimal layout, reuses nothing.
        """
        if self._is_minimal:
            return self.multiplications
        legos = [array._lego for array in self._arrays]
        return LegoScheme(legos, self._wiring, self._path, self._sliced, reuse=True).multiplications

    @property
    def leaf_terms(self) -> int:
        """The stabilizers of the legos themselves, from which their tensors are built."""
        return sum(1 << _leaf_rank(array) for array in self._arrays)

    @property
    def total(self) -> int:
        """The sum of `multiplications` and `leaf_terms`: the cost in the paper's tables."""
        return self.multiplications + self.leaf_terms

    @property
    def max_size(self) -> int:
        """The non-zero entries of the largest tensor that a step makes."""
        return self._cost.max_size

    @cached_property
    def brute_force(self) -> int:
        """The stabilizers of the conjoined code: 2^(n - k)."""
        return 1 << without_path(self._arrays, self._wiring).conjoined().rank

    @cached_property
    def steps(self) -> Sequence[Step]:
        """The contractions, each a `Step`, in the order of the tree's path."""
        inputs, output = self._wiring
        names = dict(zip(chain(*inputs), chain(*self._indices), strict=True))
        sizes = leg_sizes(inputs, [array.shape for array in self._arrays])
        uses = Counter(chain(*inputs, output))
        fixed = {leg for leg in self._sliced if leg not in output and not self._is_minimal}
        tensors = list(map(Counter, inputs))
        steps = []
        for (i, j), pairs in zip(self._path, self._cost.pairs, strict=True):
            size = 1 << self._cost.dimensions[len(tensors)]
            both = (tensors[i] + tensors[j]).items()
            tensors.append(Counter({leg: count for leg, count in both if count < uses[leg]}))
            legs = [leg for leg in tensors[-1] if leg not in fixed]
            density = size / math.prod(sizes[leg] for leg in legs)
            multiplications = 1 << (pairs + self._cost.slices)
            steps.append(Step(tuple(names[leg] for leg in legs), size, density, multiplications))
        return tuple(steps)

    def __repr__(self) -> str:
        fields = ("total", "multiplications", "leaf_terms", "max_size")
        return (
            f"<Cost {' '.join(f'{name}={short_number(getattr(self, name))}' for name in fields)}>"
        )


def tensor_size(tn: TensorNetwork, tensors: Iterable[int]) -> int:
    """Return the non-zero entries of the tensor that contracting some of a network's tensors gives.

    This is the size that ``"sst-greedy"`` uses in place of the dense 4^legs.

    Parameters
    ----------
    tn : TensorNetwork
        A network of legos.
    tensors : iterable of int
        Positions in ``tn.tensors``, as in a contraction path.

    Returns
    -------
    int
        A power of two.

    Raises
    ------
    InputError
        If a tensor is no lego, or a position is out of range.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.tensor_size(sst.layouts.rotated_surface(3), [0, 1, 2])  # The top row.
    8
    """
    model = cost_model(*arrays_and_wiring(tn))
    chosen = sorted({whole_number("a position", i, least=0) for i in tensors})
    if not chosen or chosen[-1] >= model.size:
        raise InputError(f"expected some positions below {model.size}, not {chosen}")
    path = chain_path(chosen, model.size)
    return 1 << model.cost(path).dimensions[-1 if path else chosen[0]]


def cost(tn: TensorNetwork, tree: ContractionTree) -> Cost:
    """Return the Sparse Stabilizer Tensor cost of contracting a network of legos along a tree.

    Parameters
    ----------
    tn : TensorNetwork
        A network of legos.
    tree : cotengra.ContractionTree
        A tree of this network, or of another one with the same graph. It may be sliced.

    Returns
    -------
    Cost
        The exact cost, from ranks alone: nothing is contracted.

    Raises
    ------
    InputError
        If a tensor is no lego, or the tree is of another graph.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> tn = sst.layouts.concatenated(2)
    >>> sst.cost(tn, tn.contraction_tree([(0, 1), (0, 2), (0, 1)]))
    <Cost total=62 multiplications=10 leaf_terms=52 max_size=4>
    """
    return Cost(tn, tree)
