"""From the counts to the result, which is checked against all that is known of enumerators."""

from collections.abc import Sequence

from cotengra_sst._analysis.plan import Plan
from cotengra_sst._analysis.problem import Problem
from cotengra_sst._analysis.result import Analysis, TensorAnalysis
from cotengra_sst._enumerators.entries import Entries
from cotengra_sst._enumerators.enumerator import Enumerator, macwilliams_sums


def checked_result(
    counts: Sequence[Entries], problem: Problem, plan: Plan
) -> Analysis | TensorAnalysis:
    """``counts`` has A. A second one is B if the plan is pruned, and else the twisted A."""
    n, k = problem.n, problem.code.k
    length = n + 1 if problem.max_weight is None else problem.max_weight + 1
    if problem.open_legs:
        (entries,) = counts
        size = 1 << (problem.whole.rank - len(entries.basis))
        _require(
            plan.pruned or {*map(sum, entries.distinct)} == {size}, "each entry sums to its coset"
        )
        distinct = [Enumerator(entry[:length], n) for entry in entries.distinct]
        kept = {key: value for key, value in entries.by_pauli(distinct).items() if any(value)}
        return TensorAnalysis(n, problem.open_legs, kept, plan, problem.coset)

    a, b = counts[0].distinct[0], counts[-1].distinct[0]
    if not plan.pruned:
        b = normalizer_counts(a, b, n, k)
    _require(problem.coset is not None or a[0] == 1, "A[0] = 1")
    _require(all(0 <= a[w] <= b[w] for w in range(len(a))), "B >= A")
    lightest = (w for w in range(1, length) if b[w] > (a[w] if k else 0))
    distance = next(lightest, None) if problem.coset is None else None
    return Analysis(
        n, k, distance, Enumerator(a[:length], n), Enumerator(b[:length], n), plan, problem.coset
    )


def normalizer_counts(a: Sequence[int], twisted: Sequence[int], n: int, k: int) -> tuple[int, ...]:
    """Return B, by the MacWilliams identity. Without a coset the twisted count is A itself."""
    size = 1 << (n - k)
    _require(len(a) == n + 1, "A has n + 1 coefficients")
    _require(twisted[0] == 1, "A[0] = 1")
    _require(sum(a) == size, "A(1) = 2^(n-k)")
    sums = macwilliams_sums(twisted)
    _require(all(total >= 0 and total % size == 0 for total in sums), "B counts operators")
    return tuple(total // size for total in sums)


def _require(holds: bool, identity: str) -> None:
    if not holds:
        raise ArithmeticError(f"internal error: the result fails the check that {identity}")
