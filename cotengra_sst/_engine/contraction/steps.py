"""The tensors of a contraction, in whichever bases their layout gave them.

An entry's *position* spells its coordinates in the basis of its tensor, the first the highest bit.
"""

from typing import NamedTuple

from cotengra_sst._algebra.gf2 import Bits


class Leaf(NamedTuple):
    #: The first row of its table among the program's polynomials.
    table: int
    #: For each basis vector, its row in that table.
    rows: Bits
    #: If so, its table is a tensor that an earlier stage has left in the arena.
    is_kept: bool = False

    @property
    def dimension(self) -> int:
        return len(self.rows)


class Merge(NamedTuple):
    """A basis of the matching pairs, each as its position in ``left`` and then in ``right``."""

    left: int
    right: int
    #: One pair for each basis vector of the output.
    kept: Bits
    #: A basis of the pairs that add to the same entry.
    summed: Bits

    @property
    def dimension(self) -> int:
        return len(self.kept)
