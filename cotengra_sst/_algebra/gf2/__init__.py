"""Linear algebra over GF(2).

`matrices` works on arrays with a byte for each bit, and is what this package exports; `kernels`
does its elimination on packed rows. `sparse` is for circuits, and `integers` for a few vectors.
`space` adds the sites (qubits or bits). `walk`, `low_weight_basis` and `geometry` look for words of
low weight, which show which sites are near each other.
"""

from cotengra_sst._algebra.gf2.matrices import (
    Bits,
    Block,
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
