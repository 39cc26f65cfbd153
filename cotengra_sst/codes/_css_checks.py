"""The checks of a CSS code as sparse matrices, whose memory is linear in the qubits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst.codes._paulis import css_matrix


@dataclass(frozen=True, eq=False)
class CssChecks:
    x: Sparse
    z: Sparse

    @classmethod
    def of(cls, x: Bits, z: Bits) -> "CssChecks":
        return cls(*map(_as_sparse, (x, z)))

    @property
    def n(self) -> int:
        return int(self.x.shape[1])

    def matrix(self) -> Bits:
        return css_matrix(self.x.toarray(), self.z.toarray())

    def commute(self) -> bool:
        return not sparse.product(self.x, Sparse(self.z.T)).nnz

    @property
    def are_graphs(self) -> bool:
        """Whether each qubit is in at most two checks of each letter, as in a surface code."""
        return all(np.diff(checks.indptr).max(initial=0) <= 2 for checks in (self.x, self.z))

    @cached_property
    def tree_cotree(self) -> tuple[Integers, Integers, Integers]:
        """Disjoint spanning forests of the X graph and of the Z graph, and the k other qubits.

        Each other qubit closes a cycle in the first forest, which is a logical Z, and one in the
        second, which is its logical X. See Eppstein, SODA 2003, arXiv:cs/0207082.
        """
        tree = _spanning_forest(self.x, np.arange(self.n))
        rest = np.setdiff1d(np.arange(self.n), tree)
        cotree = _spanning_forest(self.z, rest)
        return tree, cotree, np.setdiff1d(rest, cotree)


def _as_sparse(bits: Bits) -> Sparse:
    """numpy finds the ones of flat flags many times as fast as SciPy does in a matrix."""
    places = np.divmod(np.flatnonzero(bits.view(bool)), max(1, bits.shape[1]))
    return Sparse((np.ones(len(places[0]), np.uint8), places), bits.shape)


def _spanning_forest(graph: Sparse, edges: Integers) -> Integers:
    vertices = graph.shape[0] + 1
    ends = sparse.ends_of_edges(graph)[:, edges]
    # SciPy would add up parallel edges. An edge's weight is its number, from 1.
    _, kept = np.unique(vertices * ends.min(axis=0) + ends.max(axis=0), return_index=True)
    numbered = Sparse((edges[kept] + 1, ends[:, kept].astype(np.int32)), (vertices, vertices))
    return np.asarray(scipy.sparse.csgraph.minimum_spanning_tree(numbered).data - 1, np.int64)
