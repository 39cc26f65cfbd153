"""Slow, obviously right twins of the fast paths. They use nothing from the package.

A Pauli is a string, a group is a set of them, and a network is a list of (generators, legs).
"""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import product
from math import comb, prod

_BITS = {"I": 0, "X": 1, "Z": 2, "Y": 3}


def times(a, b):
    return "".join("IXZY"[_BITS[p] ^ _BITS[q]] for p, q in zip(a, b, strict=True))


def commute(a, b):
    return sum("I" != p != q != "I" for p, q in zip(a, b, strict=True)) % 2 == 0


def weight(pauli):
    return len(pauli) - pauli.count("I")


def group(generators, n=None):
    elements = {"I" * (len(generators[0]) if n is None else n)}
    for generator in generators:
        elements |= {times(element, generator) for element in elements}
    return elements


def histogram(paulis, n):
    counts = Counter(map(weight, paulis))
    return tuple(counts[w] for w in range(n + 1))


def enumerator(generators, n=None):
    n = len(generators[0]) if n is None else n
    return histogram(group(generators, n), n)


def normalizer(generators):
    paulis = map("".join, product("IXYZ", repeat=len(generators[0])))
    return {pauli for pauli in paulis if all(commute(pauli, g) for g in generators)}


def macwilliams(a):
    """B from A, by Krawtchouk polynomials."""
    n = len(a) - 1
    return tuple(
        sum(
            a[w] * (-1) ** s * 3 ** (j - s) * comb(w, s) * comb(n - w, j - s)
            for w in range(n + 1)
            for s in range(j + 1)
        )
        // sum(a)
        for j in range(n + 1)
    )


def row_space(rows):
    """All sums of rows of bits."""
    space = {(0,) * rows.shape[1]}
    for row in rows.tolist():
        space |= {tuple(a ^ b for a, b in zip(v, row, strict=True)) for v in space}
    return space


def rank(numbers):
    """The GF(2) rank of rows written as ints."""
    basis = []
    for number in numbers:
        for vector in basis:
            number = min(number, number ^ vector)
        if number:
            basis.append(number)
    return len(basis)


def _assignments(generators, legs, keep):
    """A lego's stabilizers that agree across its own bonds, as sets of (leg, letter)."""
    pairs = (set(zip(legs, element, strict=True)) for element in group(generators, len(legs)))
    return {
        frozenset(item for item in pair if item[0] in keep and legs.count(item[0]) == 1)
        for pair in pairs
        if len(pair) == len(set(legs))
    }


def _matching_pairs(left, right):
    """The joined assignment of each pair that agrees on the shared legs."""
    bonds = dict(next(iter(left))).keys() & dict(next(iter(right))).keys()
    by_bonds = {}
    for b in right:
        by_bonds.setdefault(frozenset(item for item in b if item[0] in bonds), []).append(b)
    return [
        a ^ b
        for a in left
        for b in by_bonds.get(frozenset(item for item in a if item[0] in bonds), [])
    ]


def free_legs(legos):
    uses = Counter(leg for _, legs in legos for leg in legs)
    return [leg for leg, count in uses.items() if count == 1]


def conjoined(legos, order):
    """The stabilizer group of a network, on its free legs in the given order."""
    whole = {frozenset()}
    for generators, legs in legos:
        whole = set(_matching_pairs(whole, _assignments(generators, legs, legs)))
    return {"".join(dict(element)[leg] for leg in order) for element in whole}


def coset(generators, pauli):
    return {times(element, pauli) for element in group(generators, len(pauli))}


def entries(paulis, legs, max_weight=None):
    """The tensor enumerator of a set of Paulis whose first qubits are open."""
    found = {}
    for pauli in paulis:
        found.setdefault(pauli[:legs], []).append(pauli[legs:])
    length = None if max_weight is None else max_weight + 1
    counts = {key: histogram(rest, len(rest[0]))[:length] for key, rest in found.items()}
    return {key: count for key, count in counts.items() if any(count)}


def tensor_enumerator(legos, open_legs=()):
    physical = [leg for leg in free_legs(legos) if leg not in open_legs]
    return entries(conjoined(legos, [*open_legs, *physical]), len(open_legs))


def merge_costs(legos, open_legs, ssa_path):
    """The matching pairs and the distinct results of each merge, counted one by one."""
    physical = set(free_legs(legos)) - set(open_legs)
    tensors = [_assignments(rows, legs, set(legs) - physical) for rows, legs in legos]
    costs = []
    for i, j in ssa_path:
        pairs = _matching_pairs(tensors[i], tensors[j])
        tensors.append(set(pairs))
        costs.append((len(pairs), len(tensors[-1])))
    return costs


def tally(pauli, weights):
    """The key of a Pauli string in an enumerator."""
    x, y, z = map(pauli.count, "XYZ")
    return {"hamming": x + y + z, "double": (x + y, z + y), "complete": (x, y, z)}[weights]


def counted(paulis, weights="hamming", max_weight=None):
    kept = (pauli for pauli in paulis if max_weight is None or weight(pauli) <= max_weight)
    return dict(Counter(tally(pauli, weights) for pauli in kept))


def harmless_and_undetected(generators, basis=None):
    """The group of any Paulis, and all that commutes with its centre."""
    gauge = group(generators)
    centre = [g for g in gauge if all(commute(g, other) for other in generators)]
    paulis = map("".join, product("I" + (basis or "XYZ"), repeat=len(generators[0])))
    undetected = {pauli for pauli in paulis if all(commute(pauli, s) for s in centre)}
    return gauge & undetected, undetected


def null_words(rows, n):
    """The words that every row is orthogonal to, written with I and X."""
    words = product((0, 1), repeat=n)
    kept = (w for w in words if not any(sum(map(min, row, w)) % 2 for row in rows))
    return {"".join("IX"[bit] for bit in word) for word in kept}


def class_masses(stabilizers, observables, probabilities):
    """The exact probability of each syndrome and class. Each qubit has a dict of letters."""
    masses = {}
    for letters in product(*probabilities):
        error = "".join(letters)
        syndrome = tuple(int(not commute(error, s)) for s in stabilizers)
        number = sum((not commute(error, o)) << j for j, o in enumerate(observables))
        mass = prod(
            Fraction(table[letter]) for table, letter in zip(probabilities, letters, strict=True)
        )
        if mass:
            masses.setdefault(syndrome, Counter())[number] += mass
    return masses


def failure_rate(masses):
    return sum(classes.total() - max(classes.values()) for classes in masses.values())


def exclusive_errors(groups, probabilities):
    """Yield each set of faults that can happen, with its probability: at most one of each group."""
    options = []
    for group in sorted(set(groups)):
        cases = [((j,), Fraction(p)) for j, p in enumerate(probabilities) if groups[j] == group]
        spared = 1 - sum(p for _, p in cases)
        options.append([case for case in [((), spared * (spared > 1e-14)), *cases] if case[1]])
    for choice in product(*options):
        yield sum((faults for faults, _ in choice), ()), prod(p for _, p in choice)


def symptom(model, faults):
    """Return the syndrome of some faults, and the number of their class."""
    syndrome, flips = (
        m[:, list(faults)].sum(axis=1) % 2 for m in (model.checks, model.observables)
    )
    return tuple(syndrome.tolist()), sum(bit << j for j, bit in enumerate(flips.tolist()))


def model_masses(model, probabilities=None):
    """Do `class_masses` for an error model, perhaps under other probabilities."""
    groups = range(model.n) if model.exclusive is None else model.exclusive.tolist()
    masses = defaultdict(Counter)
    for faults, probability in exclusive_errors(
        groups, model.probabilities if probabilities is None else probabilities
    ):
        syndrome, number = symptom(model, faults)
        masses[syndrome][number] += probability
    return dict(masses)
