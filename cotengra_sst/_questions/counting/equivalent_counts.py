"""Counts that a permutation of the sites shows to be equal, such as the sectors of many codes."""

from collections import defaultdict
from collections.abc import Sequence

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.symmetry.maps import Structure, isomorphism
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.problem import SMALL_RANK, Factor

#: A count is compared with at most this many others of its size.
_MOST_COMPARISONS = 3


def find_equivalent_counts(counts: Sequence[Count]) -> list[int]:
    """Return for each count the first one that is the same."""
    firsts_alike = []
    firsts = defaultdict[object, list[int]](list)
    structures = [Structure([count.space], [count.rows]) for count in counts]
    for number, count in enumerate(counts):
        space = count.space
        first_alike = number
        is_plain = count.weights is Weights.HAMMING and count.shift is None and not space.outputs
        if is_plain and space.rank > SMALL_RANK:
            alike = firsts[space.basis.shape, space.site_bits, count.max_weight]
            maps = ((i, isomorphism(structures[i], structures[number])) for i in alike)
            first_alike = next((i for i, image in maps if image is not None), number)
            if first_alike == number and len(alike) < _MOST_COMPARISONS:
                alike.append(number)
        firsts_alike.append(first_alike)
    return firsts_alike


def merge_equivalent_counts(
    counts: Sequence[Count], factors: Sequence[Factor], firsts_alike: Sequence[int]
) -> tuple[list[Count], list[Factor]]:
    """Keep the first of each set of equal counts, and point the factors of all at it."""
    kept: dict[int, Count] = {}
    for count, first_alike in zip(counts, firsts_alike, strict=True):
        kept[first_alike] = kept.get(first_alike, count).with_sides_of(count)
    places = {first_alike: place for place, first_alike in enumerate(kept)}
    return [*kept.values()], [f._replace(source=places[firsts_alike[f.source]]) for f in factors]
