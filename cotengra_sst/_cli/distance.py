"""``distance``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from textwrap import indent

from cotengra_sst._base.errors import InputError, TooExpensiveError, marked
from cotengra_sst._base.status import INTERRUPTED, status_of
from cotengra_sst._cli import inputs_and_outputs, options, streams
from cotengra_sst._cli.messages import say, with_flags
from cotengra_sst._cli.tables import Table, as_columns, as_csv, as_json, input_fields, input_lines
from cotengra_sst._io.parsed import Reading
from cotengra_sst._questions.distance.distance import METHOD_NAMES, distance
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._runtime.workers import AnyExecutor

_FIELDS = ("n", "k", "distance", "lower", "upper", "witness", "count", "status")
_COLUMNS = ("file", *_FIELDS, "error")


def add_options(command: ArgumentParser) -> None:
    add = options.add_question(command, "distance")
    options.add_weights(METHOD_NAMES, add)
    add(
        "--observables",
        type=options.list_of(int),
        metavar="I,J",
        help="only errors that flip one of these",
    )
    add("--count", action="store_true", help="count the lightest logical errors too")
    add("--each", nargs="+", metavar="FILE", help="print a row for each of these files")


def run(arguments: Namespace) -> int:
    if arguments.each:
        return _run_each(arguments)
    reading = inputs_and_outputs.given_input(arguments)
    with inputs_and_outputs.cluster(arguments.scheduler) as executor:
        result = _prove(arguments, reading, executor)
    fields = _fields(result)
    if arguments.form == "json":
        text = as_json(fields | input_fields(reading))
    elif arguments.form == "csv":
        text = as_csv([list(_FIELDS), _cells(fields, _FIELDS)])
    else:
        text = "\n".join([str(result), *input_lines(reading), *_lines(result, arguments.count)])
    streams.deliver(text, arguments.output)
    return _exit_code(result)


def _run_each(arguments: Namespace) -> int:
    """Rows for programs are printed as they come. The exit code is that of the worst."""
    if arguments.file or arguments.code or arguments.checkpoint:
        raise InputError("--each takes all the files after it, and no --code or --checkpoint")
    rows = []
    codes = set()
    is_streamed = arguments.output is None and arguments.form is not None
    if is_streamed and arguments.form == "csv":
        streams.print_line(as_csv([list(_COLUMNS)]))
    with suppress(KeyboardInterrupt):
        for row, code in _each(arguments):
            rows.append(row)
            codes.add(code)
            if is_streamed:
                is_json = arguments.form == "json"
                line = as_json(row) if is_json else as_csv([_cells(row, _COLUMNS)])
                streams.print_line(line)
    if arguments.form == "json":
        text = "\n".join(map(as_json, rows))
    else:
        columns = [name for name in _COLUMNS if arguments.form or name != "witness"]
        table: Table = [columns, *(_cells(row, tuple(columns)) for row in rows)]
        text = as_csv(table) if arguments.form else as_columns(table)
    if not is_streamed:
        streams.deliver(text, arguments.output)
    if len(rows) < len(arguments.each):
        raise KeyboardInterrupt
    return min(codes - {streams.DONE}, default=streams.DONE)


def _each(arguments: Namespace) -> Iterator[tuple[dict[str, object], int]]:
    with inputs_and_outputs.cluster(arguments.scheduler) as executor:
        for name in arguments.each:
            try:
                reading = inputs_and_outputs.file_input(arguments, name)
                result = _prove(arguments, reading, executor)
            except (InputError, TooExpensiveError, MemoryError) as error:
                cause = with_flags(marked(error).removeprefix(f"{name}: ") or "out of memory")
                say(f"error: {name}: {cause}")
                row = {"file": name, **dict.fromkeys(_FIELDS), "error": cause}
                yield row, streams.BAD_INPUT
                continue
            yield {"file": name, **_fields(result)}, _exit_code(result)
            if result.status == INTERRUPTED:
                return


def _prove(arguments: Namespace, reading: Reading, executor: AnyExecutor) -> Distance:
    own = "method", "basis", "count", "max_weight", "checkpoint", "observables"
    options = inputs_and_outputs.options_of(arguments, *own)
    return inputs_and_outputs.best_effort(
        partial(distance, reading.value, executor=executor, **options)
    )


def _exit_code(result: Distance) -> int:
    """Bounds are no distance, even where --max-weight asked for no more."""
    has_only_bounds = result.lower != result.upper
    return inputs_and_outputs.exit_code([result.status, status_of(not has_only_bounds)])


def _fields(result: Distance) -> dict[str, object]:
    fields = {name: getattr(result, "value" if name == "distance" else name) for name in _FIELDS}
    if result.symptoms is not None:
        fields["symptoms"] = result.symptoms
    if result.reductions:
        fields["reductions"] = result.reductions
    if result.basis is not None:
        fields["basis"] = result.basis
    if result.observables is not None:
        fields["observables"] = result.observables
    return fields


def _cells(fields: dict[str, object], names: tuple[str, ...]) -> list[object]:
    values = map(fields.get, names)
    return [" ".join(map(str, value)) if isinstance(value, tuple) else value for value in values]


def _lines(result: Distance, is_counted: bool) -> list[str]:
    if result.witness is None:
        return []
    how = "" if result.method is None else f", by {result.method}"
    if result.reductions:
        how += f" on {', '.join(result.reductions)}"
    if result.value is None:
        lines = [f"not settled: at least {result.lower}{how}, and at most {result.upper}"]
    else:
        lines = [f"proved: nothing is lighter than {result.value}{how}"]
    witness = result.explain()
    lines.append(f"witness:\n{indent(witness, '  ')}" if result.symptoms else f"witness: {witness}")
    if is_counted:
        lines.append(f"count: {'not reached' if result.count is None else result.count}")
    return lines
