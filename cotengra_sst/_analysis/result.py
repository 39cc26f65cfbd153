"""What `analyze` returns, and the checks that every result passes."""

from dataclasses import dataclass, field

from cotengra_sst._analysis.plan import Plan
from cotengra_sst.codes._enumerator import Enumerator, macwilliams_sums


@dataclass(frozen=True)
class Analysis:
    """The parameters and the weight enumerators of a code. Equal results compare equal."""

    n: int
    k: int
    #: The least weight of a logical operator, or for k = 0 of a stabilizer. None without qubits.
    distance: int | None
    #: The stabilizers, by weight.
    A: Enumerator
    #: The normalizer, by weight.
    B: Enumerator
    #: How it was computed.
    plan: Plan = field(compare=False)


def checked_analysis(a: Enumerator, n: int, k: int, plan: Plan) -> Analysis:
    """Derive B and the distance from A, or raise if A is not a stabilizer code's enumerator."""
    size = 1 << (n - k)
    _require(len(a.coefficients) == n + 1, "A has n + 1 coefficients")
    _require(a[0] == 1, "A[0] = 1")
    _require(a(1) == size, "A(1) = 2^(n-k)")
    sums = macwilliams_sums(a)
    _require(all(total >= 0 and total % size == 0 for total in sums), "B counts operators")
    b = Enumerator(total // size for total in sums)
    _require(all(b[w] >= a[w] for w in range(n + 1)), "B >= A")
    distance = next((w for w in range(1, n + 1) if b[w] > (a[w] if k else 0)), None)
    return Analysis(n, k, distance, a, b, plan)


def _require(holds: bool, identity: str) -> None:
    if not holds:
        raise ArithmeticError(f"internal error: the result fails the check that {identity}")
