"""Groups of symmetries that a schedule can have, each given by its orbits of gates."""

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.symmetry.graph import Graph, orbit_labels
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._questions.circuits.gates import Gates, GateSchedule

#: Groups are grown _TRIES times, each from _DRAWS random elements.
_TRIES, _DRAWS = 16, 48
#: How many of the largest groups are kept.
_MOST_GROUPS = 4
#: A smaller group is kept too, with about this multiple of their orbits.
_LOOSER = 4


def invariant_orbits(gates: Gates, rng: np.random.Generator) -> list[Integers]:
    """Return the orbits of some groups, the largest first. The trivial one is last.

    No two gates of a check, or of a qubit, may be in one orbit: they would share a layer.
    """
    generators = _automorphisms(gates)
    found: dict[bytes, Integers] = {}
    for number in range(_TRIES if generators else 0):
        # The translations of a two-block code commute, and so every other try keeps to that.
        for orbits in _growing_orbits(gates, generators, number % 2 == 0, rng):
            found.setdefault(orbits.tobytes(), orbits)
    ranked = sorted(found.values(), key=_count)
    trivial = np.arange(len(gates))
    if not ranked:
        return [trivial]
    fewest = _count(ranked[0])
    largest = [orbits for orbits in ranked[:_MOST_GROUPS] if _count(orbits) <= 2 * fewest]
    looser = [orbits for orbits in ranked if _count(orbits) > 2 * fewest]
    looser.sort(key=lambda orbits: abs(np.log(_count(orbits) / (_LOOSER * fewest))))
    return [*largest, *looser[:1], trivial]


def orbits_keeping(gates: Gates, schedule: GateSchedule) -> Integers:
    """Return the orbits of the symmetries of one schedule."""
    return orbit_labels(_automorphisms(gates, schedule), len(gates))


def _count(orbits: Integers) -> int:
    return int(np.count_nonzero(orbits == np.arange(len(orbits))))


def _automorphisms(gates: Gates, schedule: GateSchedule | None = None) -> list[Integers]:
    """Return maps of the gates that keep the checks, the qubits, the letters and any layers."""
    if not len(gates):
        return []
    kinds = gates.letter if gates.bases is None else gates.bases.of_check[gates.check]
    colours = kinds if schedule is None else kinds + 4 * schedule
    owners = len(gates) + np.append(gates.check, gates.checks + gates.qubit)
    own = np.tile(np.arange(len(gates)), 2)
    size = len(gates) + gates.checks + gates.code.n
    edges = np.append(own, owners), np.append(owners, own)
    adjacency = scipy.sparse.csr_array((np.ones(len(edges[0]), bool), edges), (size, size))
    colours = np.concatenate([2 * colours, np.full(gates.checks, -2), np.full(gates.code.n, -4)])
    maps = Graph(adjacency, colours, len(gates)).automorphisms()
    return [image for image in maps if _keeps(gates, colours[: len(gates)], image)]


def _keeps(gates: Gates, colours: Integers, image: Integers) -> bool:
    """Check a map exactly. The graph finds maps by hashes, on which no proof may rest."""
    owners = (gates.check, gates.pairs_at_a_check), (gates.qubit, gates.pairs_at_a_qubit)
    return np.array_equal(colours[image], colours) and all(
        np.array_equal(owner[image[first]], owner[image[second]])
        for owner, (first, second) in owners
    )


def _growing_orbits(
    gates: Gates, generators: list[Integers], must_commute: bool, rng: np.random.Generator
) -> list[Integers]:
    """Add random elements to a group while its orbits stay fit for a schedule."""
    chosen: list[Integers] = []
    chain = [np.arange(len(gates))]
    element = chain[0]
    for _ in range(_DRAWS):
        check_deadline()
        for number in rng.integers(len(generators), size=rng.integers(4, 12)):
            element = generators[number][element]
        if must_commute and any(not np.array_equal(element[g], g[element]) for g in chosen):
            continue
        if np.array_equal(chain[-1][element], chain[-1]):
            continue
        orbits = orbit_labels([*chosen, element], len(gates))
        if _are_fit(gates, orbits):
            chosen.append(element)
            chain.append(orbits)
    return chain[1:]


def _are_fit(gates: Gates, orbits: Integers) -> bool:
    pairs = gates.pairs_at_a_check, gates.pairs_at_a_qubit
    return not any(((orbits[a] == orbits[b]) & (a != b)).any() for a, b in pairs)
