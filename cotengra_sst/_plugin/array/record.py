"""A record of what cotengra asked for.

The number of lanes, the peak memory and the normalisation depend on the whole network, so the
array functions only write down each step. The work is done when a value is wanted.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.cost.wiring import Path, Term, Wiring, leg_numbers, leg_sizes
from cotengra_sst._plugin.array.lego_scheme import LegoScheme
from cotengra_sst._plugin.array.pieces import Lego, Piece, Site, conjoin_pieces
from cotengra_sst._plugin.array.state import NetworkState


@dataclass(frozen=True, eq=False, repr=False)
class RecordedContraction:
    """Tensors to join along a path. An operand is a piece, or a contraction itself."""

    operands: tuple["Piece | RecordedContraction", ...]
    wiring: Wiring
    path: Path = ()
    sliced: frozenset[int] = frozenset()
    #: The minimal layout is sliced by this many linear functions, and not by legs.
    sliced_functions: int = 0

    #: The size of each axis of the result, and whether any piece is a site of the minimal layout.
    sizes: tuple[int, ...] = field(init=False)
    minimal: bool = field(init=False)
    #: The weights of its pieces. That they agree is checked when it is computed.
    weights: Weights = field(init=False)

    def __post_init__(self) -> None:
        sizes = leg_sizes(self.wiring.inputs, [operand.sizes for operand in self.operands])
        object.__setattr__(self, "sizes", tuple(sizes[leg] for leg in self.wiring.output))
        object.__setattr__(self, "minimal", any(map(is_minimal, self.operands)))
        object.__setattr__(self, "weights", max(operand.weights for operand in self.operands))

    def conjoined(self) -> Lego:
        flat = self.flattened()
        return conjoin_pieces(flat.operands, flat.wiring)

    def state(self) -> NetworkState:
        flat = self.flattened()
        return NetworkState(flat.operands, flat.wiring)

    def scheme(self) -> Scheme:
        flat = self.flattened()
        if self.minimal:
            counts = [len(piece.physical) for piece in flat.operands]
            whole = MinimalScheme(conjoin_pieces(flat.operands, flat.wiring).sum, counts, flat.path)
            return whole.with_more_slices(flat.sliced_functions)
        legos = [piece for piece in flat.operands if isinstance(piece, Lego)]
        return LegoScheme(legos, flat.wiring, flat.path, flat.sliced)

    def flattened(self) -> "FlatContraction":
        """Return the same merges as one contraction of pieces. Uses no recursion.

        Only the slices of the outermost tree are kept: a part's slices would repeat the whole.
        """
        pieces: list[Piece] = []
        functions = 0
        terms: list[Term] = []
        sliced: set[int] | None = None
        merges: list[tuple[int, int]] = []  # Merge i is ~i here: the pieces are yet to be counted.
        fresh = count()
        output = tuple(next(fresh) for _ in self.wiring.output)
        finished: list[int] = []
        # A contraction is visited with its legs, and then without, once its operands are finished.
        pending: list[tuple[Piece | RecordedContraction, Term | None]] = [(self, output)]
        while pending:
            node, legs = pending.pop()
            if isinstance(node, Piece):
                finished.append(len(pieces))
                pieces.append(node)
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
                    functions = node.sliced_functions

        def number(tensor: int) -> int:
            return tensor if tensor >= 0 else len(pieces) + ~tensor

        return FlatContraction(
            tuple(pieces),
            Wiring.of(terms, output),
            tuple((number(i), number(j)) for i, j in merges),
            leg_numbers(terms, sliced or ()),
            functions,
        )

    def __reduce__(self) -> tuple[object, ...]:
        # Pickling a chain of thousands of records as they are would pass the recursion limit.
        flat = self.flattened()
        return FlatContraction, (flat.operands, flat.wiring, *flat.tree)


@dataclass(frozen=True, eq=False, repr=False)
class FlatContraction(RecordedContraction):
    operands: tuple[Piece, ...]

    @property
    def tree(self) -> tuple[Path, frozenset[int], int]:
        return self.path, self.sliced, self.sliced_functions

    def flattened(self) -> "FlatContraction":
        return self


def is_minimal(source: Piece | RecordedContraction) -> bool:
    return source.minimal if isinstance(source, RecordedContraction) else isinstance(source, Site)
