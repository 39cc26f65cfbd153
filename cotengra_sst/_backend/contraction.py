"""A record of what cotengra asked for.

The number of lanes, the peak memory and the normalisation depend on the whole network, so the
array functions only write down each step. The work is done when a value is wanted.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import Any

from cotengra_sst._backend.lego import Lego
from cotengra_sst._cost.wiring import Path, Term, Wiring, leg_numbers


@dataclass(frozen=True, eq=False, repr=False)
class Contraction:
    """Tensors to join along a path. Each operand is a lego or the result of a contraction."""

    operands: tuple["Lego | Contraction", ...]
    wiring: Wiring
    path: Path = ()
    sliced: frozenset[int] = frozenset()

    def flattened(self) -> "FlatContraction":
        """Return the same merges as one contraction of legos. Uses no recursion.

        Only the slices of the outermost tree are kept: those of a part would repeat the whole.
        """
        legos: list[Lego] = []
        terms: list[Term] = []
        sliced: set[int] | None = None
        merges: list[tuple[int, int]] = []  # Merge i is ~i here: the legos are yet to be counted.
        fresh = count()
        output = tuple(next(fresh) for _ in self.wiring.output)
        finished: list[int] = []
        # A contraction is visited with its legs, and then without, once its operands are finished.
        pending: list[tuple[Lego | Contraction, Term | None]] = [(self, output)]
        while pending:
            node, legs = pending.pop()
            if isinstance(node, Lego):
                finished.append(len(legos))
                legos.append(node)
                terms.append(legs or ())
            elif legs is None:
                tensors = finished[-len(node.operands) :]
                for i, j in node.path:
                    tensors.append(~len(merges))
                    merges.append((tensors[i], tensors[j]))
                finished[-len(node.operands) :] = tensors[-1:]
            else:
                names = defaultdict(fresh.__next__, zip(node.wiring.output, legs, strict=True))
                inputs = [tuple(names[leg] for leg in term) for term in node.wiring.inputs]
                pending += [(node, None), *zip(node.operands[::-1], inputs[::-1], strict=True)]
                if sliced is None and node.path:
                    sliced = {names[leg] for leg in node.sliced}

        def number(tensor: int) -> int:
            return tensor if tensor >= 0 else len(legos) + ~tensor

        return FlatContraction(
            tuple(legos),
            Wiring.of(terms, output),
            tuple((number(i), number(j)) for i, j in merges),
            leg_numbers(terms, sliced or ()),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling a chain of thousands of records as they are would pass the recursion limit.
        flat = self.flattened()
        return FlatContraction, (flat.operands, flat.wiring, flat.path, flat.sliced)


@dataclass(frozen=True, eq=False, repr=False)
class FlatContraction(Contraction):
    operands: tuple[Lego, ...]
