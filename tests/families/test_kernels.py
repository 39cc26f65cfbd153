"""The families' kernels, against listing every polynomial and against the rest of the package."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, families, legos, noise
from cotengra_sst.families._family import Batch
from cotengra_sst.families._small_codes import Scorer, code_of, score
from tests import reference, strategies

NEVER = np.zeros(1, np.int64)


def plain_classes(size, m, weights):
    """Return k and all members of each class of connected pairs, by applying every equivalence."""
    group = list(itertools.product(range(size // m), range(m)))

    def add(g, h, times=(1, 1)):
        return tuple(
            (times[0] * a + times[1] * b) % order
            for a, b, order in zip(g, h, (size // m, m), strict=True)
        )

    def unshifted(terms):
        return min(tuple(sorted(add(term, origin, (1, -1)) for term in terms)) for origin in terms)

    maps = [
        {g: add(x, y, g) for g in group}
        for x in group
        for y in group
        if add(y, y, (m, 0)) == (0, 0)
    ]
    maps = [each for each in maps if len(set(each.values())) == size]
    pairs, classes = (
        {
            *itertools.product(
                *({*map(unshifted, itertools.combinations(group, w))} for w in weights)
            )
        },
        [],
    )
    while pairs:
        a, b = min(pairs)
        members = {tuple(unshifted([each[g] for g in p]) for p in (a, b)) for each in maps}
        pairs -= (members := members | {pair[::-1] for pair in members})
        reached = {(0, 0)}
        for _ in group:
            reached |= {add(g, term) for g in reached for term in a + b}
        if len(reached) == size and (k := codes.bivariate_bicycle(size // m, m, a, b).k):
            classes.append((k, members))
    return classes, unshifted


@pytest.mark.parametrize(
    ("n", "weights", "k"),
    [
        (18, (3, 3), None),
        (24, (3, 3), None),
        (28, (3, 3), 6),
        (16, (4, 4), None),
        (24, (4, 2), range(3, 9)),
        (18, (3, 4), None),
        (32, (2, 2), None),
    ],
)
def test_each_class_of_bicycles_stands_once(n, weights, k):
    family, size = families.bicycle(n, weights, k), n // 2
    found = [
        family._arguments(key) for number in range(family.batches) for key in family._keys(number)
    ]
    assert found
    for m in (m for m in range(1, size) if size % m**2 == 0):
        classes, unshifted = plain_classes(size, m, sorted(weights))
        ours = [(unshifted(a), unshifted(b)) for _, own, a, b in found if own == m]
        wanted = [members for own, members in classes if own in family.ks]
        assert [sum(pair in members for pair in ours) for members in wanted] == [1] * len(ours)


def test_a_candidate_is_never_better_than_its_bounds_say():
    family = families.bicycle(90)
    for candidate in family.propose(Batch(0, 0), NEVER).candidates[:25]:
        truth = sst.distance(family.code(candidate.key), basis="X", count=True)
        while candidate.looks is not None:
            assert candidate.rank[:2] <= (-truth.value, 2 * truth.count)
            candidate = family.closer_look(candidate, NEVER)
        assert (candidate.k, candidate.distance) == (truth.k, truth.value)
        assert 0 < candidate.lightest <= 2 * truth.count


@given(rng=strategies.randoms)
def test_the_score_agrees_with_the_enumerators(rng):
    n = rng.randint(2, 11)
    code = sst.StabilizerCode(strategies.random_generators(rng, n, rng.randint(1, n)))
    basis = code._basis @ (1 << np.append(np.arange(n), 32 + np.arange(n)))
    assert code_of(basis, n) == code
    truth, pauli = sst.distance(code, count=True), noise.pauli(0.01, 0.03, 0.1)
    lightest = truth.count if code.k else sst.analyze(code).A[truth.value]
    assert score(Scorer.of(n, code.k, None), basis)[1:] == (truth.value, lightest)
    if code.k:
        cost = score(Scorer.of(n, code.k, pauli), basis)[0]
        assert math.exp(cost) == pytest.approx(sst.detection(code, pauli).logical, rel=1e-6)


@pytest.mark.parametrize("has_objective", [False, True])
@given(rng=strategies.randoms)
def test_stabilizer_codes_keep_their_rules(has_objective, rng, monkeypatch):
    monkeypatch.setattr("cotengra_sst.families._stabilizer._BATCH_WORK", 600_000)
    monkeypatch.setattr("cotengra_sst.families._stabilizer._EPISODE_WORK", 40_000)
    n, css, cap = rng.randint(2, 10), rng.random() < 0.5, rng.choice([None, 1, 3, 4])
    family = families.stabilizer(n, k := rng.randrange(n), css=css, max_check_weight=cap)
    candidates = family.propose(Batch(0, rng.randrange(99)), NEVER).candidates
    candidates += family.propose(
        Batch(1, 0, None, has_objective, {k: candidates[0]}), NEVER
    ).candidates[-2:]
    for candidate in candidates[:2] + candidates[-3:]:
        code = sst.StabilizerCode(rows := family.code(candidate.key).stabilizers)
        assert (code.n, code.k, sst.distance(code).value) == (n, k, candidate.distance)
        assert max(map(reference.weight, rows)) <= (cap or n)
        assert not css or all({*row} <= {"I", "X"} or {*row} <= {"I", "Z"} for row in rows)


def test_a_wiring_has_the_code_of_its_network(monkeypatch):
    monkeypatch.setattr("cotengra_sst.families._legos._BATCH_WORK", 1)
    for pieces in (
        [legos.CODE_604, legos.HADAMARD],
        [legos.CODE_422, legos.bit_flip(3)],
        legos.CODE_512,
    ):
        family = families.legos(pieces, 8, 2)
        candidates = family.propose(Batch(0, 0, None, True), NEVER).candidates
        assert candidates
        for candidate in candidates:
            truth = sst.distance(family.network(candidate.key), count=True)
            assert (truth.n, truth.k, truth.value, truth.count) == (
                8,
                2,
                candidate.distance,
                candidate.lightest,
            )
