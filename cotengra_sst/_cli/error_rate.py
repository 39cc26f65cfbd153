"""``error-rate``."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import Any

from cotengra_sst import noise, plot
from cotengra_sst._base.checks import positive_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._cli import inputs_and_outputs
from cotengra_sst._cli.messages import say
from cotengra_sst._cli.tables import as_columns, as_csv, as_json, input_fields, input_lines
from cotengra_sst._io.parsed import Reading
from cotengra_sst._questions.rates.budget import error_budget
from cotengra_sst._questions.rates.jobs import Job, RateOptions
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._error_model import ErrorModel

_NOISES = {
    "depolarizing": noise.depolarizing,
    "bit-flip": noise.bit_flip,
    "phase-flip": noise.phase_flip,
}
NOISE_NAMES = (*_NOISES, "biased")
_FIELDS = ("value", "standard_error", "exact", "shots")
_BRACKET = ("lower", "lower_standard_error")
_SAMPLING = ("sampler", "trusted")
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


def run(arguments: Namespace) -> int:
    reading = inputs_and_outputs.given_input(arguments)
    if arguments.rounds is not None:
        positive_number("--rounds", arguments.rounds)
    strengths, jobs = _jobs(arguments, reading.value)
    if arguments.budget is not None:
        return _run_budget(arguments, reading, jobs)

    rates: list[ErrorRate] = []
    try:
        with inputs_and_outputs.cluster(arguments.scheduler) as executor:
            # Each value of -p has the whole time limit, and the factors of --scale share it.
            for together in [jobs] if arguments.scale else [[job] for job in jobs]:
                settings = Settings.of(
                    executor=executor, **inputs_and_outputs.options_of(arguments, "method")
                )
                own = {name: getattr(arguments, name) for name in _RATE_OPTIONS}
                curve = RateOptions.of(settings, **own).rates_of(together)
                try:
                    curve.run()
                except KeyboardInterrupt:
                    if curve.results():
                        say("the last rate is the estimate so far")
                    raise
                finally:
                    rates += [_per_round(rate, arguments) for rate in curve.results()]
    finally:
        # What is done is not lost with a later point.
        if rates:
            points = list(zip(strengths, rates, strict=False))
            inputs_and_outputs.deliver(_report(points, reading, arguments), arguments.output)
    inputs_and_outputs.deliver_picture(arguments, partial(_draw, strengths, rates, arguments))
    return inputs_and_outputs.DONE


def _per_round(rate: ErrorRate, arguments: Namespace) -> ErrorRate:
    return rate if arguments.rounds is None else rate.per_round(arguments.rounds)


def _draw(strengths: list[Any], rates: list[ErrorRate], arguments: Namespace, ax: Any) -> None:
    plot.error_rates(strengths, rates, ax)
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
        budget = error_budget(*jobs[0], by=arguments.budget, executor=executor, **options)
    rate = _per_round(budget.rate, arguments)
    header = ["group", "share", "standard_error"]
    rows: list[list[object]] = [
        [group, share, budget.standard_errors[group]] for group, share in budget.shares.items()
    ]
    if arguments.form == "json":
        fields = {name: getattr(rate, name) for name in (*_FIELDS, *_BRACKET, *_SAMPLING)}
        shares = [dict(zip(header, row, strict=True)) for row in rows]
        report = as_json({"rates": [fields], "budget": shares} | input_fields(reading))
    elif arguments.form == "csv":
        report = as_csv([[*header], *rows])
    else:
        report = "\n".join([*input_lines(reading), "", str(replace(budget, rate=rate))])
    inputs_and_outputs.deliver(report, arguments.output)
    inputs_and_outputs.deliver_picture(arguments, partial(plot.budget, budget))
    return inputs_and_outputs.DONE


def noises_of(arguments: Namespace) -> list[tuple[float, noise.PauliNoise]]:
    if not arguments.p:
        raise InputError("give the strength of the noise, as in -p 0.01,0.03,0.1")
    if arguments.checkpoint and len(arguments.p) > 1:
        raise InputError("a checkpoint holds one run, so it takes one value of -p")
    if (arguments.noise == "biased") != (arguments.eta is not None):
        raise InputError("--noise biased and --eta go together")
    if arguments.noise == "biased":
        return [(p, noise.biased(p, arguments.eta, arguments.axis)) for p in arguments.p]
    return [(p, _NOISES[arguments.noise or "depolarizing"](p)) for p in arguments.p]


def _report(points: list[_Point], reading: Reading, arguments: Namespace) -> str:
    is_bracket = arguments.method == "beam"
    may_split = (is_bracket or arguments.decoder) and arguments.shots is None
    fields = _FIELDS + _BRACKET * is_bracket + _SAMPLING * bool(may_split)
    strength = "scale" if arguments.scale else "p"
    rows = [{strength: p, **{name: getattr(rate, name) for name in fields}} for p, rate in points]
    if arguments.form == "json":
        return as_json({"rates": rows} | input_fields(reading))
    if arguments.form == "csv":
        return as_csv([list(rows[0]), *([*row.values()] for row in rows)])

    title = "the beam's rate" if is_bracket else "rate"
    title += "" if arguments.rounds is None else " per round"
    header = [strength, title, "standard error", "shots"]
    table: list[list[object]] = [[*header, *["optimal at least", "standard error"] * is_bracket]]
    for p, rate in points:
        cells = _cells(rate.value, rate.standard_error, rate.exact)
        if not rate.trusted:
            cells = [f"below {rate.upper:.2g}", "too few failures"]
        bound = _cells(rate.lower, rate.lower_standard_error, rate.exact) if is_bracket else []
        shots = f"{rate.shots}, split" if rate.sampler == "splitting" else rate.shots or None
        table.append([p, *cells, shots, *bound])
    return "\n".join([*input_lines(reading), "", as_columns(table)])


def _cells(rate: float | None, error: float | None, is_exact: bool) -> list[str]:
    return [f"{rate:.10g}", "exact"] if is_exact else [f"{rate:.4g}", f"{error:.2g}"]
