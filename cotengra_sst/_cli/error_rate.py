"""``error-rate``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from cotengra_sst import noise, plot
from cotengra_sst._base.checks import positive_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.status import with_status
from cotengra_sst._cli import inputs_and_outputs, options, streams
from cotengra_sst._cli.tables import as_columns, as_csv, as_json, input_fields, input_lines
from cotengra_sst._io.parsed import Reading
from cotengra_sst._questions.rates.budget import error_budget
from cotengra_sst._questions.rates.jobs import RATE_METHODS, Job
from cotengra_sst._questions.rates.noise_groups import GROUPINGS
from cotengra_sst._questions.rates.rate import logical_error_rates
from cotengra_sst._questions.rates.result import EXACT_DECODER, ErrorRate
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.noise._channel import CodeNoise

_NOISES: dict[str, Callable[[float], CodeNoise]] = {
    "depolarizing": noise.depolarizing,
    "bit-flip": noise.bit_flip,
    "phase-flip": noise.phase_flip,
    "amplitude-damping": noise.amplitude_damping,
}
NOISE_NAMES = (*_NOISES, "biased", "rotation")
_FIELDS = (
    *("value", "standard_error", "exact", "shots", "lower", "lower_standard_error", "sampler"),
    *("trusted", "upper", "decoder", "status", "discard_rate", "last_resorts", "caveat"),
)
_RATE_OPTIONS = (
    "decoder",
    "beam",
    "max_states",
    "shots",
    "relative_error",
    "observables",
    "checkpoint",
)
#: A strength of the noise, or a factor on a circuit's own, with what is found there.
_Point = tuple[float | None, ErrorRate]


def add_options(command: ArgumentParser) -> None:
    add = options.add_question(command, "error-rate")
    options.add_decoder(add, RATE_METHODS)
    add("--decoder", metavar="NAME", help="the rate of a decoder of sinter, such as pymatching")
    add_noise(add)
    add("--scale", type=options.list_of(float), metavar="F,G", help="factors on a circuit's noise")
    add("--rounds", type=float, metavar="N", help="give the rate of one of so many rounds")
    add("--budget", choices=GROUPINGS, help="tell where the failures come from")
    add("--shots", type=int, metavar="N", help="sample so many syndromes")
    add(
        "--relative-error",
        type=options.number_or_none,
        default=0.05,
        metavar="E",
        help="the standard error to reach, over the rate; none is exact (default: 0.05)",
    )
    add("--observables", type=options.list_of(int), metavar="I,J", help="decode only these")
    add("--plot", metavar="FILE", help=options.PLOT_HELP)


def add_noise(add: options.Add) -> None:
    add("--noise", choices=NOISE_NAMES, help="default: depolarizing")
    add(
        "-p",
        type=options.list_of(float),
        metavar="P,Q",
        help="the probabilities of an error on a qubit, or the angles of a rotation in radians",
    )
    add("--eta", type=float, help="for biased noise: its axis over the other two together")
    add(
        "--axis",
        type=letter_or_direction,
        default="Z",
        help="the likely letter of biased noise, or the axis of a rotation, which may be a "
        "direction such as 1,1,1 (default: Z)",
    )


def letter_or_direction(text: str) -> str | list[float]:
    return text.upper() if text.upper() in ("X", "Y", "Z") else list(map(float, text.split(",")))


def run(arguments: Namespace) -> int:
    reading = inputs_and_outputs.given_input(arguments)
    if arguments.rounds is not None:
        positive_number("--rounds", arguments.rounds)
    strengths, jobs = _jobs(arguments, reading.value)
    if arguments.budget is not None:
        return _run_budget(arguments, reading, jobs)

    options = inputs_and_outputs.options_of(arguments, "method", *_RATE_OPTIONS)
    with inputs_and_outputs.cluster(arguments.scheduler) as executor:
        call = partial(logical_error_rates, jobs, executor=executor, **options)
        rates = [_per_round(rate, arguments) for rate in inputs_and_outputs.best_effort(call)]
    points = list(zip(strengths, rates, strict=True))
    streams.deliver(_report(points, reading, arguments), arguments.output)
    inputs_and_outputs.deliver_picture(arguments, partial(_draw, strengths, rates, arguments))
    return inputs_and_outputs.exit_code(rate.status for rate in rates)


def _fields(rate: ErrorRate) -> dict[str, object]:
    """NaN is not JSON, so a figure that is not known is None."""
    values = {name: getattr(rate, name) for name in _FIELDS}
    return {name: None if value != value else value for name, value in values.items()}


def _per_round(rate: ErrorRate, arguments: Namespace) -> ErrorRate:
    return rate if arguments.rounds is None else rate.per_round(arguments.rounds)


def _draw(strengths: list[Any], rates: list[ErrorRate], arguments: Namespace, ax: Any) -> None:
    plot.error_rates(strengths, rates, ax)
    if arguments.noise == "rotation":
        ax.set_xlabel("angle")
    if arguments.scale:
        ax.set_xlabel("factor on the noise")
    if arguments.rounds is not None:
        ax.set_ylabel("logical error rate per round")


def _jobs(arguments: Namespace, x: object) -> tuple[list[float | None], list[Job]]:
    if not isinstance(x, ErrorModel):
        if arguments.scale:
            raise InputError("--scale is for circuits and error models: give a code several -p")
        noises = noises_of(arguments)
        return [p for p, _ in noises], [(x, each) for _, each in noises]
    has_nothing_to_plot = arguments.plot and not (arguments.scale or arguments.budget)
    if arguments.p or arguments.noise or arguments.eta is not None or has_nothing_to_plot:
        raise InputError(
            "an error model brings its own noise: it takes no --noise or -p, and --plot only with "
            "--scale or --budget"
        )
    if not arguments.scale:
        return [None], [(x, None)]
    return arguments.scale, [(x.scaled(factor), None) for factor in arguments.scale]


def _run_budget(arguments: Namespace, reading: Reading, jobs: list[Job]) -> int:
    if len(jobs) > 1:
        raise InputError("--budget is for one noise, so it takes one value of -p or --scale")
    options = inputs_and_outputs.options_of(arguments, "method", *_RATE_OPTIONS)
    with inputs_and_outputs.cluster(arguments.scheduler) as executor:
        call = partial(error_budget, *jobs[0], by=arguments.budget, executor=executor, **options)
        budget = inputs_and_outputs.best_effort(call)
    rate = _per_round(budget.rate, arguments)
    header = ["group", "share", "standard_error"]
    rows: list[list[object]] = [
        [group, share, budget.standard_errors[group]] for group, share in budget.shares.items()
    ]
    if arguments.form == "json":
        shares = [dict(zip(header, row, strict=True)) for row in rows]
        report = as_json({"rates": [_fields(rate)], "budget": shares} | input_fields(reading))
    elif arguments.form == "csv":
        report = as_csv([[*header, "status"], *([*row, budget.status] for row in rows)])
    else:
        report = "\n".join([*input_lines(reading), "", str(replace(budget, rate=rate))])
    streams.deliver(report, arguments.output)
    inputs_and_outputs.deliver_picture(arguments, partial(plot.budget, budget))
    return inputs_and_outputs.exit_code([budget.status])


def noises_of(arguments: Namespace) -> list[tuple[float, CodeNoise]]:
    if not arguments.p:
        raise InputError("give the strength of the noise, as in -p 0.01,0.03,0.1")
    if (arguments.noise == "biased") != (arguments.eta is not None):
        raise InputError("--noise biased and --eta go together")
    if arguments.noise == "rotation":
        return [(angle, noise.rotation(angle, arguments.axis)) for angle in arguments.p]
    if arguments.noise == "biased":
        return [(p, noise.biased(p, arguments.eta, arguments.axis)) for p in arguments.p]
    return [(p, _NOISES[arguments.noise or "depolarizing"](p)) for p in arguments.p]


def _report(points: list[_Point], reading: Reading, arguments: Namespace) -> str:
    strength = "scale" if arguments.scale else "p"
    rows = [{strength: p, **_fields(rate)} for p, rate in points]
    if arguments.form == "json":
        return as_json({"rates": rows} | input_fields(reading))
    if arguments.form == "csv":
        return as_csv([list(rows[0]), *([*row.values()] for row in rows)])

    rates = [rate for _, rate in points]
    is_bracket = any(rate.decoder != EXACT_DECODER and rate.lower is not None for rate in rates)
    title = "rate" if arguments.rounds is None else "rate per round"
    header = [strength, title, "standard error", "shots"]
    table: list[list[object]] = [[*header, *["optimal at least", "standard error"] * is_bracket]]
    for p, rate in points:
        cells = _cells(rate.value, rate.standard_error, rate.exact)
        bound = _cells(rate.lower, rate.lower_standard_error, rate.exact)
        if not rate.trusted:
            cells = [f"below {rate.upper:.2g}", "too few failures"]
            bound = ["", ""]
        cells[1] = with_status(cells[1], rate.status)
        table.append([p, *cells, rate.shots or None, *bound * is_bracket])
    notes = dict.fromkeys(note for rate in rates for note in _notes(rate))
    return "\n".join([*input_lines(reading), *notes, "", as_columns(table)])


def _notes(rate: ErrorRate) -> Iterator[str]:
    if rate.decoder != EXACT_DECODER:
        yield f"decoder: {rate.decoder}"
    if rate.caveat:
        yield f"caveat: {rate.caveat}"
    if rate.last_resorts:
        yield f"last resorts of the beam: {rate.last_resorts:,} of {rate.shots:,} shots"
    if rate.discard_rate:
        yield f"discarded: a share of {rate.discard_rate:.3g}"


def _cells(rate: float | None, error: float | None, is_exact: bool) -> list[str]:
    if rate is None or error is None:
        return ["", ""]
    return [f"{rate:.10g}", "exact"] if is_exact else [f"{rate:.4g}", f"{error:.2g}"]
