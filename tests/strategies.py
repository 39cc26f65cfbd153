"""Random codes, networks and trees."""

import random
from contextlib import suppress
from typing import NamedTuple

import cotengra as ctg
import numpy as np
import stim
from hypothesis import strategies as st

import cotengra_sst as sst
from tests import reference

#: Drawing a whole structure from one seed gives richer cases than drawing its letters one by one.
randoms = st.integers(0, 2**32).map(random.Random)


def random_generators(rng, n, rank, redundant=0):
    """Z on the first qubits, through a random Clifford circuit."""
    xs = [[0] * n for _ in range(rank)]
    zs = [[int(q == row) for q in range(n)] for row in range(rank)]
    gates = rng.choice(["C", "HC", "HSC", "HSC"])
    for q in range(n):
        if rng.random() < 0.5:
            for x, z in zip(xs, zs, strict=True):
                x[q], z[q] = z[q], x[q]
    for _ in range(rng.choice([1, 4, 12]) * n):
        gate, a, b = rng.choice(gates), rng.randrange(n), rng.randrange(n)
        for x, z in zip(xs, zs, strict=True):
            if gate == "H":
                x[a], z[a] = z[a], x[a]
            elif gate == "S":
                z[a] ^= x[a]
            elif a != b:
                x[b] ^= x[a]
                z[a] ^= z[b]
    rows = [
        "".join("IXZY"[p + 2 * q] for p, q in zip(x, z, strict=True))
        for x, z in zip(xs, zs, strict=True)
    ] or ["I" * n]
    rows += [reference.times(rng.choice(rows), rng.choice(rows)) for _ in range(redundant)]
    rng.shuffle(rows)
    return rows


@st.composite
def generators(draw, max_qubits=7, max_rank=12):
    rng = draw(randoms)
    n = rng.randint(1, max_qubits)
    return random_generators(rng, n, rng.randint(0, min(n, max_rank)), rng.choice([0, 0, 1, 3]))


def symmetric_generators(rng, least=4):
    """Orbits of light Paulis under a map of shuffled qubits, which may relabel their letters."""
    order = rng.choice([2, 2, 3, 4, 6])
    cycles = -(-rng.randint(least, least + 6) // order)
    n = order * cycles + rng.randint(0, 2)
    before = [q - q % order + (q + 1) % order if q < order * cycles else q for q in range(n)]
    letters = str.maketrans("XYZ", rng.choice(["XYZ", "XYZ", "YZX" if order % 2 else "ZYX"]))
    rows = ["I" * n]
    for _ in range(60):
        support, kinds = rng.sample(range(n), rng.randint(2, 4)), rng.choice(["X", "Z", "XYZ"])
        orbit = ["".join(rng.choice(kinds) if q in support else "I" for q in range(n))]
        while (image := "".join(orbit[-1][q] for q in before).translate(letters)) != orbit[0]:
            orbit.append(image)
        is_commuting = all(reference.commute(a, b) for a in orbit for b in rows + orbit)
        rows += orbit if is_commuting and len(rows + orbit) <= 13 else []
    shuffle = rng.sample(range(n), n)
    return ["".join(row[q] for q in shuffle) for row in rows]


def chain_generators(rng, n, k):
    """Random Paulis on a few neighbours each. In half of the codes all weights are even."""
    rows, numbers, step = [], [], rng.choice([1, 2])
    for _ in range(30 * n + 100):
        first = rng.randrange(n - 1)
        row = ("I" * first + "".join(rng.choices("IXYZ", k=rng.randint(2, 4))) + "I" * n)[:n]
        if len(rows) == max(1, n - k) or reference.weight(row) % step:
            continue
        number = int(row.translate(str.maketrans("IXZY", "0123")), 4)
        window = slice(first, first + 4)
        is_commuting = all(reference.commute(row[window], other[window]) for other in rows)
        if is_commuting and reference.rank([*numbers, number]) > len(rows):
            rows.append(row)
            numbers.append(number)
    return rows


def random_pauli(rng, n):
    return "".join(rng.choices("IIXYZ", k=n))


def disguised(rng, code):
    """The same code on shuffled qubits, with their Paulis relabelled and the generators mixed."""
    rows = list(code.stabilizers)
    for _ in range(20 * len(rows)):
        i, j = rng.sample(range(len(rows)), 2)
        rows[i] = reference.times(rows[i], rows[j])
    order = rng.sample(range(code.n), code.n)
    letters = [dict(zip("IXYZ", ["I", *rng.sample("XYZ", 3)], strict=True)) for _ in order]
    return ["".join(letters[q][row[q]] for q in order) for row in rows]


class Network(NamedTuple):
    legos: list
    open_legs: list

    def build(self):
        return sst.LegoNetwork.from_legos(self.legos, self.open_legs)

    def expected(self):
        return reference.tensor_enumerator(self.legos, self.open_legs)


def random_network(rng, tensors, bonds, free, max_open=0, max_legs=5):
    """Parallel bonds, loops, separate parts and legos without legs all occur."""
    legs = [[] for _ in range(tensors)]

    def attach(name, ends):
        sites = [rng.randrange(tensors) for _ in range(ends)]
        if all(len(legs[site]) + sites.count(site) <= max_legs for site in sites):
            for site in sites:
                legs[site].insert(rng.randint(0, len(legs[site])), name)

    for i in range(free):
        attach(f"f{i}", 1)
    for i in range(bonds):
        attach(f"b{i}", 2)
    legos = [
        (
            random_generators(rng, len(names), max(0, len(names) - rng.choice([0, 0, 0, 1, 2]))),
            names,
        )
        for names in legs
    ]
    names = reference.free_legs(legos)
    return Network(legos, rng.sample(names, rng.randint(0, min(max_open, len(names)))))


@st.composite
def networks(draw, min_tensors=1, max_tensors=6, max_open=3):
    rng = draw(randoms)
    tensors = rng.randint(min_tensors, max_tensors)
    return random_network(rng, tensors, rng.randint(0, 2 * tensors), rng.randint(0, 7), max_open)


def random_path(rng, tensors):
    alive, path = list(range(tensors)), []
    while len(alive) > 1:
        path.append(tuple(alive.pop(rng.randrange(len(alive))) for _ in range(2)))
        alive.append(tensors + len(path) - 1)
    return path


def random_tree(rng, tn, slices=0):
    inputs, output, sizes = tn.get_inputs_output_size_dict(getattr(tn, "open_legs", None))
    tree = ctg.ContractionTree.from_path(
        inputs, output, sizes, ssa_path=random_path(rng, tn.num_tensors)
    )
    if tn.num_tensors > 1:
        for leg in rng.sample(sorted(sizes), min(slices, len(sizes))):
            tree.remove_ind_(leg)
    return tree


def entries(result):
    """A result of ``contract`` in the form of `reference.tensor_enumerator`."""
    array = getattr(result, "data", result)
    if not array.ndim:
        return {"": array.coefficients}
    return {key: value.coefficients for key, value in array.to_dict().items()}


def random_bits(rng, rows, columns):
    density = rng.choice([0.2, 0.35, 0.5])
    return [[int(rng.random() < density) for _ in range(columns)] for _ in range(rows)]


def random_css(rng, n):
    hx = np.array(random_bits(rng, rng.randint(1, n // 2 + 1), n))
    dual = sorted(reference.null_words(hx.tolist(), n))
    z_rows = [rng.choice(dual).replace("X", "Z") for _ in range(rng.randint(0, n // 2 + 1))]
    return ["".join("IX"[bit] for bit in row) for row in hx] + z_rows


def direct_sum(rng, first, second):
    """Two sets of Paulis side by side, on shuffled qubits."""
    a, b = len(first[0]), len(second[0])
    rows = [row + "I" * b for row in first] + ["I" * a + row for row in second]
    order = rng.sample(range(a + b), a + b)
    return ["".join(row[q] for q in order) for row in rows]


class Case(NamedTuple):
    """Something to count, with its two sets of words as the reference lists them."""

    x: object
    basis: str | None
    harmless: set
    undetected: set

    @property
    def logicals(self):
        """The errors whose least weight is the distance."""
        is_quantum = not isinstance(self.x, sst.LinearCode | sst.ErrorModel)
        code = self.x.code() if isinstance(self.x, sst.LegoNetwork) else self.x
        if isinstance(self.x, sst.LinearCode) or (is_quantum and not code.k):
            return {word for word in self.harmless if reference.weight(word)}
        return self.undetected - self.harmless


KINDS = ("stabilizer", "css", "sum", "subsystem", "network", "classical", "model")


def random_case(rng, kind, basis=None, most=6):
    n = rng.randint(2, most)
    if kind in ("classical", "model"):
        n += rng.randint(0, most)
        checks = random_bits(rng, rng.randint(1, n), n)
        words = reference.null_words(checks, n)
        if kind == "classical":
            dual = reference.group(["".join("IX"[bit] for bit in row) for row in checks])
            return Case(sst.LinearCode(checks), None, words, dual)
        observables = random_bits(rng, rng.randint(1, 3), n)
        probabilities = [rng.choice([0.001, 0.1, 0.3, 0.7]) for _ in range(n)]
        model = sst.ErrorModel(checks, observables, probabilities)
        return Case(model, None, reference.null_words(checks + observables, n), words)
    if kind == "subsystem":
        rows = [random_pauli(rng, n) for _ in range(rng.randint(1, n + 1))]
        rows = (
            [row.replace("Y", "I").replace(rng.choice("XZ"), "I") for row in rows]
            if n % 2
            else rows
        )
        return Case(sst.SubsystemCode(rows), basis, *reference.harmless_and_undetected(rows, basis))
    if kind == "sum":
        rows = direct_sum(rng, random_css(rng, n // 2), random_generators(rng, n - n // 2, n // 2))
    elif kind == "css":
        rows = random_css(rng, n)
    else:
        rows = random_generators(rng, n, rng.randint(max(0, n - 3), n), rng.choice([0, 1]))
    x = sst.layouts.tanner(rows) if kind == "network" else sst.StabilizerCode(rows)
    return Case(x, basis, *reference.harmless_and_undetected(rows, basis))


def memory_circuit(d, rounds, p=0.003, task="surface_code:rotated_memory_z"):
    noises = ["after_clifford_depolarization", "before_round_data_depolarization"]
    noises += ["before_measure_flip_probability", "after_reset_flip_probability"]
    return stim.Circuit.generated(task, distance=d, rounds=rounds, **dict.fromkeys(noises, p))


def random_probabilities(rng, groups):
    """Return tiny, ordinary, large and certain ones, which sum to at most 1 in each group."""
    probabilities = np.array(
        [rng.choice([0, 1e-9, 0.01, 0.1, 0.1, 0.25, 0.5, 0.9, 1]) for _ in groups]
    )
    totals = np.bincount(groups, probabilities)
    scales = [1 if total <= 1 else rng.choice([1, 0.5]) / total for total in totals]
    return probabilities * np.array(scales)[groups]


def random_model(rng, has_groups, most=9):
    """Return an error model, perhaps with faults that exclude each other."""
    n = rng.randint(1, most)
    groups = np.array([rng.randint(0, n // 2) if has_groups else j for j in range(n)])
    rows = (random_bits(rng, rng.randint(1, count), n) for count in (5, 3))
    return sst.ErrorModel(*rows, random_probabilities(rng, groups), exclusive=groups)


def with_weak_chain(circuit, probability):
    """Add three faults with the tag "weak", of which any two are a failure."""
    a, b, c = range(circuit.num_qubits, circuit.num_qubits + 3)
    return circuit + stim.Circuit(f"""
        X_ERROR[weak]({probability}) {a} {b} {c}
        M {a} {b} {c}
        DETECTOR rec[-1] rec[-2]
        DETECTOR rec[-2] rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)


def with_random_signs(rng, strings):
    return [rng.choice("+-") + text for text in strings]


def random_states(rng, logical=0):
    """Return legos that are states with random signs, on a few qubits, and their logical legs."""
    legs = [[] for _ in range(rng.randint(1, 3))]
    inputs = [f"l{i}" for i in range(logical)]
    for i, own in enumerate(legs):
        own.append(f"q{i}")
    for leg in [*inputs, "r0", "r1", *(f"b{i // 2}" for i in range(2 * rng.randint(0, 3)))]:
        own = rng.choice(legs)
        own.insert(rng.randint(0, len(own)), leg)
    states = (with_random_signs(rng, random_generators(rng, len(own), len(own))) for own in legs)
    return list(zip(states, legs, strict=True)), rng.sample(inputs, logical)


def random_encoder(rng):
    """Return a network that encodes its logical legs, or None after some tries."""
    for _ in range(20):
        legos, inputs = random_states(rng, rng.randint(1, 2))
        network = sst.LegoNetwork.from_legos(legos, logical_legs=inputs)
        with suppress(sst.InputError):
            network.code()
            return network
    return None
