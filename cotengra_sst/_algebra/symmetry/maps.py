"""Maps of sites that keep spaces. On qubits they may also relabel each qubit's three Paulis.

A map is a permutation of the moves (see `gf2.walk`): it holds the move that each becomes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import BIT, Space, letters
from cotengra_sst._algebra.gf2.walk import words_of_moves
from cotengra_sst._algebra.symmetry.graph import Graph
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline


class Structure(NamedTuple):
    """Spaces on the same sites, and sets of words that a map of them is likely to keep.

    The words may go on over further sites, such as the bonds of a network.
    """

    spaces: Sequence[Space]
    words: Sequence[Bits]


def automorphisms(structure: Structure) -> list[Integers]:
    """Return generators of maps that keep each space."""
    return _checked(_graph(structure), structure)


def global_automorphisms(structure: Structure) -> Iterator[list[Integers]]:
    """Yield such generators without those of small regions, which can be countless, and with."""
    graph = _graph(structure)
    marked = replace(graph).without_local_symmetries()
    if not np.array_equal(marked.colours, graph.colours):
        yield _checked(marked, structure)
    yield _checked(graph, structure)


def _checked(graph: Graph, structure: Structure) -> list[Integers]:
    return [image for image in graph.automorphisms() if _sends(image, structure, structure)]


def isomorphism(source: Structure, target: Structure) -> Integers | None:
    """Return a map that takes each space of ``source`` to that of ``target``, if one is found."""
    shapes = [
        [(space.basis.shape, space.site_bits) for space in each.spaces] for each in (source, target)
    ]
    image = _graph(target).isomorphism_from(_graph(source)) if shapes[0] == shapes[1] else None
    return image if image is not None and _sends(image, source, target) else None


def mapped(words: Bits, image: Integers, site_bits: int) -> Bits:
    moves = np.zeros((len(words), len(image)), np.uint8)
    # A word is a sum of the moves 1, or of X and Z.
    moves[:, image if site_bits == BIT else image.reshape(-1, 3)[:, :2].ravel()] = words
    return words_of_moves(moves, site_bits)


def _sends(image: Integers, source: Structure, target: Structure) -> bool:
    check_deadline()
    site_bits = source.spaces[0].site_bits
    sites = image.reshape(-1, (1 << site_bits) - 1) // ((1 << site_bits) - 1)
    return bool((sites == sites[:, :1]).all()) and not any(
        gf2.remainders(mapped(first.basis, image, site_bits), second.basis).any()
        for first, second in zip(source.spaces, target.spaces, strict=True)
    )


def _graph(structure: Structure) -> Graph:
    """Join each word to its moves, and each qubit to its three."""
    site_bits = structure.spaces[0].site_bits
    mapped_sites = structure.spaces[0].n
    each = (1 << site_bits) - 1
    n = max([mapped_sites, *(w.shape[1] // site_bits for w in structure.words)])
    moves = np.arange(each * n)
    ends = [(moves, len(moves) + moves // each)]
    sizes = [len(moves), n]
    for words in structure.words:
        values = letters(words[words.any(axis=1)], site_bits)
        rows, sites = np.nonzero(values)
        ends.append((each * sites + values[rows, sites] - 1, sum(sizes) + rows))
        sizes.append(len(values))
    first, second = np.hstack(ends)
    edges = np.concatenate([first, second]), np.concatenate([second, first])
    adjacency = scipy.sparse.csr_array((np.ones(2 * len(first), bool), edges), (sum(sizes),) * 2)
    colours = np.repeat(2 * np.arange(len(sizes)), sizes)
    colours[each * mapped_sites : len(moves)] = -2
    return Graph(adjacency, colours, each * mapped_sites)
