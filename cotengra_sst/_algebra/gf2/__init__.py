"""Linear algebra over GF(2).

`kernels` works on rows packed into 64-bit words. `matrices` offers it to Python on arrays of bits.
"""

from cotengra_sst._algebra.gf2.matrices import (
    Bits,
    Block,
    Words,
    count_leading,
    eliminate,
    identity,
    independent_rows,
    intersection,
    intersection_chain,
    minimal_span,
    null_space,
    pack,
    pivots,
    product,
    remainders,
    row_reduce,
    span,
    tagged,
    to_integers,
    unique_rows,
    unpack,
)

__all__ = [
    "Bits",
    "Block",
    "Words",
    "count_leading",
    "eliminate",
    "identity",
    "independent_rows",
    "intersection",
    "intersection_chain",
    "minimal_span",
    "null_space",
    "pack",
    "pivots",
    "product",
    "remainders",
    "row_reduce",
    "span",
    "tagged",
    "to_integers",
    "unique_rows",
    "unpack",
]
