"""A result as text. Integers are written in full, whatever their size."""

from collections.abc import Sequence

from cotengra_sst._analysis.result import Analysis
from cotengra_sst._units import magnitude
from cotengra_sst.codes._enumerator import decimal


def as_table(result: Analysis) -> str:
    plan = result.plan
    method = f"brute force, {magnitude(plan.brute_force)} stabilizers"
    if plan.method != "brute-force":
        method = f"{plan.method}, {magnitude(plan.multiplications)} multiplications ({method})"
    counts = enumerate(zip(result.A, result.B, strict=True))
    rows = [[decimal(value) for value in (w, a, b, b - a)] for w, (a, b) in counts if b]
    parameters = (result.n, result.k, result.distance)
    heading = f"[[{','.join(str(value) for value in parameters if value is not None)}]]"
    return "\n".join(
        [heading, f"method: {method}", "", _columns([["weight", "A", "B", "B - A"], *rows])]
    )


def as_json(result: Analysis) -> str:
    fields = {
        "n": result.n,
        "k": result.k,
        "distance": "null" if result.distance is None else result.distance,
        "A": f"[{', '.join(map(decimal, result.A))}]",
        "B": f"[{', '.join(map(decimal, result.B))}]",
    }
    return "{" + ", ".join(f'"{key}": {value}' for key, value in fields.items()) + "}"


def _columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)
