"""From the enumerators of the counts to the result."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import fmpz_mpoly_ctx, fmpz_poly

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import (
    Exponents,
    JointEnumerator,
    enumerator_of,
    of_complete,
    terms_of,
)
from cotengra_sst._algebra.enumerators.macwilliams import padded, require
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._questions.counting.problem import PLAIN_A, PLAIN_B, A, B, Factor, Problem
from cotengra_sst._questions.counting.result import Analysis, CountResult, TensorAnalysis
from cotengra_sst._questions.plan import Plan
from cotengra_sst.codes._linear_code import LinearCode

#: A factor, its number of sites, and its enumerator.
Found: TypeAlias = tuple[Factor, int, Entries]


def assemble_result(found: Sequence[Found], problem: Problem, plan: Plan) -> CountResult:
    if problem.open_legs:
        return _tensor(found[0][2], problem, plan)
    subject = problem.subject
    of = {t: [each for each in found if each[0].target == t] for t in (A, B, PLAIN_A, PLAIN_B)}
    a, b = (_product(of[target], problem) for target in (A, B))
    is_classical = isinstance(subject.source, LinearCode)
    if not is_classical:
        counts = b.to_dict()
        require(all(0 <= c <= counts.get(key, 0) for key, c in a.to_dict().items()), "B >= A")  # type: ignore[arg-type]

    plain = None
    if isinstance(a, Enumerator) and isinstance(b, Enumerator):
        plain = a, b
    elif of[PLAIN_A]:
        plain = _hamming(of[PLAIN_A], problem), _hamming(of[PLAIN_B], problem)
    elif problem.counted_weights is Weights.COMPLETE:
        plain = _by_weight(of[A], problem), _by_weight(of[B], problem)
    distance = None
    if problem.coset is None:
        # A CSS code has a lightest logical of one letter.
        pairs = [plain] if plain else [_sector(of, variable, problem) for variable in range(2)]
        is_any_word = is_classical or (subject.is_quantum and not subject.k)
        require(all(first[0] == 1 for first, _ in pairs), "A[0] = 1")
        weights = (w for pair in pairs for w in _logical_weights(*pair, is_any_word))
        distance = min(weights, default=None)
        unseen = math.inf if problem.max_weight is None else problem.max_weight + 1
        subject.check_stated_distance(distance or unseen, distance or math.inf)
    if impossible := subject.source.n - subject.n:
        plain = a, b = _with_idle_sites(a, impossible), _with_idle_sites(b, impossible)
    return Analysis(
        subject.source.n,
        subject.k,
        distance,
        a,
        b,
        plan,
        problem.coset,
        subject.basis,
        subject.kind,
        subject.r,
        plain,
        impossible,
        subject.groups is not None,
    )


def _with_idle_sites(counts: Enumerator | JointEnumerator, idle: int) -> Enumerator:
    """Return the enumerator on more sites, on which no word acts."""
    assert isinstance(counts, Enumerator)
    zeros = () if counts.is_truncated else (0,) * idle
    return Enumerator(counts.coefficients + zeros, counts.n + idle)


def _logical_weights(a: Enumerator, b: Enumerator, is_any_word: bool) -> list[int]:
    counts = enumerate(zip(a, b, strict=True))
    return [
        w for w, (harmless, all_) in counts if w and (harmless if is_any_word else all_ > harmless)
    ]


def _tensor(entries: Entries, problem: Problem, plan: Plan) -> TensorAnalysis[Any]:
    n = problem.n
    weights = problem.weights
    limit = problem.max_weight
    distinct = [enumerator_of(entry, weights, n, limit) for entry in entries.distinct]
    kept = {key: value for key, value in entries.by_pauli(distinct).items() if value.to_dict()}
    return TensorAnalysis(n, problem.open_legs, kept, plan, problem.coset)


def _product(factors: Sequence[Found], problem: Problem) -> Enumerator | JointEnumerator:
    n = problem.n
    weights = problem.weights
    if weights is Weights.HAMMING:
        return _hamming(factors, problem)
    if problem.counted_weights is Weights.COMPLETE:
        return of_complete(_joint_terms(factors, problem), weights, n, problem.max_weight)
    if factors[0][0].variable is None:
        return JointEnumerator._trusting(_joint_terms(factors, problem), n, weights)
    x, z = (_hamming(factors, problem, variable).to_dict() for variable in range(2))
    terms: dict[Exponents, int] = {(i, j): u * v for i, u in x.items() for j, v in z.items()}
    return JointEnumerator._trusting(terms, n, weights)


def _hamming(factors: Sequence[Found], problem: Problem, variable: int | None = None) -> Enumerator:
    length = 1 + (problem.n if problem.max_weight is None else problem.max_weight)
    counts = [e.distinct[0][:length] for factor, _, e in factors if factor.variable == variable]
    if len(counts) == 1:
        return Enumerator(counts[0], problem.n)
    product = math.prod((fmpz_poly(list(each)) for each in counts), start=fmpz_poly([1]))
    return Enumerator(padded(product.coeffs()[:length], length), problem.n)


def _sector(
    of: dict[int, list[Found]], variable: int, problem: Problem
) -> tuple[Enumerator, Enumerator]:
    return _hamming(of[A], problem, variable), _hamming(of[B], problem, variable)


def _joint_terms(factors: Sequence[Found], problem: Problem) -> dict[Exponents, int]:
    weights = problem.counted_weights
    limit = problem.max_weight
    product, *others = (
        terms_of(entries.distinct[0], weights, n if limit is None else min(n, limit))
        for _, n, entries in factors
    )
    ring = fmpz_mpoly_ctx.get(("x", weights.value))
    for terms in others:
        both = (ring.from_dict(product) * ring.from_dict(terms)).to_dict().items()
        product = {
            tuple(map(int, key)): int(count)
            for key, count in both
            if limit is None or sum(key) <= limit
        }
    return product


def _by_weight(factors: Sequence[Found], problem: Problem) -> Enumerator:
    """Return the Hamming enumerator of complete ones, whose terms come in order of weight."""
    plain = []
    for factor, n, entries in factors:
        ends = [0, *map(Weights.COMPLETE.size, range(n + 1))]
        counts = tuple(sum(entries.distinct[0][ends[w] : ends[w + 1]]) for w in range(n + 1))
        plain.append((factor, n, Entries(entries.basis, [counts], entries.which)))
    return _hamming(plain, problem)
