"""``analyze`` and ``plan``, and their reports."""

import json
from argparse import ArgumentParser, Namespace
from functools import partial

from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import JointEnumerator
from cotengra_sst._algebra.enumerators.weights import NAMES
from cotengra_sst._base.formatting import byte_size, duration, short_number
from cotengra_sst._cli import inputs_and_outputs, options, pictures, streams
from cotengra_sst._cli.messages import with_flags
from cotengra_sst._cli.tables import Table, as_columns, as_csv, as_json, input_fields, input_lines
from cotengra_sst._io.parsed import Reading
from cotengra_sst._questions.counting.analyze import analyze, plan
from cotengra_sst._questions.counting.methods import COUNTING_METHODS
from cotengra_sst._questions.counting.result import Analysis, CountResult, TensorAnalysis
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._questions.subject import CLASSICAL_CODE, STABILIZER_CODE

_OPTION_FIELDS = (
    "method",
    "pruned",
    "symmetric",
    "multiplications",
    "seconds",
    "memory",
    "slices",
    "tasks",
    "workers",
)
_EXPONENTS = {"hamming": ["weight"], "double": ["x_weight", "z_weight"], "complete": [*"XYZ"]}


def report(result: CountResult | Plan, reading: Reading, form: str | None) -> str:
    if form == "json":
        return as_json(_fields(result) | input_fields(reading))
    if form == "csv":
        return as_csv(_rows(result))
    if isinstance(result, Plan):
        return "\n".join([*input_lines(reading), *_plan_lines(result)])
    header, *rows = _rows(result)
    lines = [_heading(result), *input_lines(reading), f"method: {_method(result)}"]
    if result.coset is not None:
        lines.append(f"coset: {result.coset}")
    return "\n".join(
        [*lines, "", as_columns([header, *(row for row in rows if any(row[header.index("A") :]))])]
    )


def _heading(result: CountResult) -> str:
    if isinstance(result, Analysis):
        return str(result)
    return f"{result.n} qubits, with the open legs {json.dumps(result.open_legs)}"


def _method(result: CountResult) -> str:
    plan = result.plan
    is_group = isinstance(result, TensorAnalysis) or result._kind == STABILIZER_CODE
    words = "stabilizers" if is_group else "words"
    brute_force = f"{short_number(plan.brute_force)} {words}"
    if plan.method == "brute-force" and not plan.pruned:
        return f"brute force, {brute_force}"
    work = (
        f"about {short_number(plan.multiplications)} light entries"
        if plan.pruned
        else f"{short_number(plan.multiplications)} multiplications"
    )
    return f"{plan.method}, {work} (brute force: {brute_force})"


def _option_name(option: Option, is_chosen: bool) -> str:
    name = f"* {option.method}" if is_chosen else option.method
    if option.pruned:
        name += ", pruned"
    if option.symmetric:
        name += ", by symmetry"
    return name


def _plan_lines(plan: Plan) -> list[str]:
    chosen = _option_fields(plan)
    rows = [
        [
            _option_name(option, is_chosen=_option_fields(option) == chosen),
            short_number(option.multiplications),
            duration(option.seconds),
            byte_size(option.memory),
            *map(short_number, (option.slices, option.tasks)),
        ]
        for option in plan.options
    ]
    header = ["method", "multiplications", "time", "memory", "slices", "tasks"]
    return ["", as_columns([header, *rows]), "", f"* {plan.method}: {with_flags(plan.reason)}"]


def _option_fields(option: Option) -> dict[str, object]:
    return {name: getattr(option, name) for name in _OPTION_FIELDS}


def _fields(result: CountResult | Plan) -> dict[str, object]:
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
    if result.basis is not None:
        fields["basis"] = result.basis
    if isinstance(result.A, JointEnumerator):
        fields["weights"] = result.A.weights
    fields |= coset
    if result._is_approximate:
        fields["approximate_disjoint_errors"] = True
    if result.A.is_truncated:
        fields["max_weight"] = result.A.max_weight
    return fields


def _rows(result: CountResult | Plan) -> Table:
    if isinstance(result, Plan):
        return [
            list(_OPTION_FIELDS),
            *([*_option_fields(option).values()] for option in result.options),
        ]
    if isinstance(result, TensorAnalysis):
        terms = [[pauli, *key, count] for pauli, a in result.A.items() for key, count in _terms(a)]
        return [["pauli", *_exponents(next(iter(result.A.values()), None)), "A"], *terms]
    a, b = (dict(_terms(each)) for each in (result.A, result.B))
    keys = (
        list(b)
        if isinstance(result.A, JointEnumerator)
        else [(w,) for w in range(result.A.max_weight + 1)]
    )
    rows = [[*key, a.get(key, 0), b.get(key, 0)] for key in keys]
    if result._kind == CLASSICAL_CODE:
        return [["weight", "A", "B"], *rows]
    return [
        [*_exponents(result.A), "A", "B", "B - A"],
        *([*row, row[-1] - row[-2]] for row in rows),
    ]


def _exponents(enumerator: Enumerator | JointEnumerator | None) -> list[str]:
    return _EXPONENTS[getattr(enumerator, "weights", "hamming")]


def _terms(enumerator: Enumerator | JointEnumerator) -> list[tuple[tuple[int, ...], int]]:
    if isinstance(enumerator, JointEnumerator):
        return sorted(enumerator.to_dict().items())
    return [((weight,), count) for weight, count in enumerator.to_dict().items()]


_OWN = ("method", "basis", "weights", "coset", "max_weight", "open_legs", "signed", "checkpoint")


def add_options(command: ArgumentParser) -> None:
    name = command.prog.split()[-1]
    plots = ("weights", "network", "schedule") if name == "analyze" else ("schedule", "network")
    add = options.add_question(command, name)
    options.add_weights(COUNTING_METHODS, add)
    add("--weights", choices=NAMES, help="what to count by (default: hamming)")
    add(
        "--approximate-disjoint-errors",
        action="store_true",
        help="take faults that exclude each other for independent ones",
    )
    add("--signed", action="store_true", help="let A count each operator with its sign")
    add("--coset", metavar="PAULI", help="count this Pauli times each stabilizer")
    add(
        "--open-legs",
        type=options.list_of(str),
        metavar="A,B",
        help="an enumerator for each Pauli on these legs",
    )
    add("--plot", metavar="FILE", help=options.PLOT_HELP)
    add("--plot-kind", choices=plots, default=plots[0], help="default: %(default)s")


def run(arguments: Namespace) -> int:
    reading = inputs_and_outputs.given_input(arguments)
    options = inputs_and_outputs.options_of(arguments, *_OWN, "approximate_disjoint_errors")
    with inputs_and_outputs.cluster(arguments.scheduler) as executor:
        command = analyze if arguments.command == "analyze" else plan
        result = command(reading.value, executor=executor, **options)
    streams.deliver(report(result, reading, arguments.form), arguments.output)
    draw = partial(pictures.draw_analysis, arguments.plot_kind, reading.value, result)
    inputs_and_outputs.deliver_picture(arguments, draw)
    return streams.DONE
