"""A result or a plan as a table, as JSON or as CSV. Integers are written in full."""

import csv
import io
import json
from collections.abc import Sequence
from typing import Any

from cotengra_sst._analysis.plan import Option, Plan
from cotengra_sst._analysis.result import Analysis, TensorAnalysis
from cotengra_sst._base.units import byte_size, duration, magnitude
from cotengra_sst._cli.messages import with_flags
from cotengra_sst._enumerators.enumerator import Enumerator, decimal
from cotengra_sst._io.found import Reading

_OPTION_FIELDS = (
    "method",
    "pruned",
    "multiplications",
    "seconds",
    "memory",
    "slices",
    "tasks",
    "workers",
)
_Table = list[list[Any]]


def report(result: Analysis | TensorAnalysis | Plan, reading: Reading, form: str | None) -> str:
    if form == "json":
        fields = _fields(result) | ({"read_as": reading.how} if reading.guessed else {})
        skipped = reading.skipped[0] if len(reading.skipped) == 1 else reading.skipped
        return _json(fields | ({"skipped_lines": skipped} if any(reading.skipped) else {}))
    if form == "csv":
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(_texts(_rows(result)))
        return text.getvalue().rstrip("\n")
    if isinstance(result, Plan):
        return "\n".join([*_input_lines(reading), *_plan_lines(result)])
    header, *rows = _rows(result)
    lines = [_heading(result), *_input_lines(reading), f"method: {_method(result.plan)}"]
    lines += [f"coset: {result.coset}"] * (result.coset is not None)
    return "\n".join([*lines, "", _columns([header, *(row for row in rows if any(row[1:]))])])


def skipped_lines(reading: Reading) -> str:
    places = [""] if len(reading.skipped) == 1 else [" of Hx", " of Hz"]
    lists = [
        f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}{place}"
        for numbers, place in zip(reading.skipped, places, strict=True)
        if numbers
    ]
    return f"skipped: {'; '.join(lists)}"


def _input_lines(reading: Reading) -> list[str]:
    return [f"read as: {reading.how}", *([skipped_lines(reading)] if any(reading.skipped) else [])]


def _heading(result: Analysis | TensorAnalysis) -> str:
    if isinstance(result, Analysis):
        return str(result)
    return f"{result.n} qubits, with the open legs {json.dumps(result.open_legs)}"


def _method(plan: Plan) -> str:
    brute_force = f"{magnitude(plan.brute_force)} stabilizers"
    if plan.method == "brute-force" and not plan.pruned:
        return f"brute force, {brute_force}"
    work = (
        f"about {magnitude(plan.multiplications)} light entries"
        if plan.pruned
        else f"{magnitude(plan.multiplications)} multiplications"
    )
    return f"{plan.method}, {work} (brute force: {brute_force})"


def _plan_lines(plan: Plan) -> list[str]:
    chosen = _option_fields(plan)
    rows = [
        [
            "* " * (_option_fields(option) == chosen) + option.method + ", pruned" * option.pruned,
            magnitude(option.multiplications),
            duration(option.seconds),
            byte_size(option.memory),
            *map(magnitude, (option.slices, option.tasks)),
        ]
        for option in plan.options
    ]
    header = ["method", "multiplications", "time", "memory", "slices", "tasks"]
    return ["", _columns([header, *rows]), "", f"* {plan.method}: {with_flags(plan.reason)}"]


def _option_fields(option: Option) -> dict[str, Any]:
    return {name: getattr(option, name) for name in _OPTION_FIELDS}


def _fields(result: Analysis | TensorAnalysis | Plan) -> dict[str, Any]:
    if isinstance(result, Plan):
        options = list(map(_option_fields, result.options))
        return _option_fields(result) | {
            "brute_force": result.brute_force,
            "reason": with_flags(result.reason),
            "options": options,
        }
    coset = {} if result.coset is None else {"coset": result.coset}
    if isinstance(result, TensorAnalysis):
        return {"n": result.n, "open_legs": result.open_legs, "A": result.A} | coset
    fields = {name: getattr(result, name) for name in ("n", "k", "distance", "A", "B")}
    return fields | coset | ({"max_weight": result.A.max_weight} if result.A.is_truncated else {})


def _rows(result: Analysis | TensorAnalysis | Plan) -> _Table:
    if isinstance(result, Plan):
        return [
            list(_OPTION_FIELDS),
            *([*_option_fields(option).values()] for option in result.options),
        ]
    if isinstance(result, TensorAnalysis):
        terms = (
            [key, *term] for key, entry in result.A.items() for term in entry.to_dict().items()
        )
        return [["pauli", "weight", "A"], *terms]
    counts = enumerate(zip(result.A, result.B, strict=True))
    return [["weight", "A", "B", "B - A"], *([w, a, b, b - a] for w, (a, b) in counts)]


def _json(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{json.dumps(key)}: {_json(item)}" for key, item in value.items())
            + "}"
        )
    if isinstance(value, list | tuple | Enumerator):
        return "[" + ", ".join(map(_json, value)) + "]"
    return decimal(value) if type(value) is int else json.dumps(value)


def _texts(rows: _Table) -> list[list[str]]:
    return [[decimal(cell) if type(cell) is int else str(cell) for cell in row] for row in rows]


def _columns(rows: Sequence[list[Any]]) -> str:
    texts = _texts(list(rows))
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in texts)
