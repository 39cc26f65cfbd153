"""``error-rate``."""

from argparse import Namespace

from cotengra_sst import noise, plot
from cotengra_sst._base.errors import InputError
from cotengra_sst._cli import inputs_and_outputs
from cotengra_sst._cli.messages import say
from cotengra_sst._cli.tables import as_columns, as_csv, as_json, input_fields, input_lines
from cotengra_sst._io.parsed import Reading
from cotengra_sst._questions.rates.rate import estimation_of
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


def run(arguments: Namespace) -> int:
    reading = inputs_and_outputs.given_input(arguments)
    noises = _noises(arguments, isinstance(reading.value, ErrorModel))
    own = (
        arguments.beam,
        arguments.max_states,
        arguments.shots,
        arguments.relative_error,
        arguments.observables,
        arguments.checkpoint,
    )
    rates: list[tuple[float | None, ErrorRate]] = []
    try:
        with inputs_and_outputs.cluster(arguments.scheduler) as executor:
            for p, each in noises:
                settings = Settings.of(
                    executor=executor, **inputs_and_outputs.options_of(arguments, "method")
                )
                estimation = estimation_of(reading.value, each, *own, settings)
                try:
                    rates.append((p, estimation.run()))
                except KeyboardInterrupt:
                    if (so_far := estimation.result()) is not None:
                        say("the last rate is the estimate so far")
                        rates.append((p, so_far))
                    raise
    finally:
        # What is done is not lost with a later point.
        if rates:
            inputs_and_outputs.deliver(_report(rates, reading, arguments.form), arguments.output)
    chances, results = zip(*rates, strict=True)
    inputs_and_outputs.deliver_picture(arguments, lambda ax: plot.error_rates(chances, results, ax))
    return inputs_and_outputs.DONE


def _noises(
    arguments: Namespace, has_its_own: bool
) -> list[tuple[float | None, noise.PauliNoise | None]]:
    if has_its_own:
        if arguments.p or arguments.noise or arguments.eta is not None or arguments.plot:
            raise InputError(
                "an error model brings its own noise: it takes no --noise, -p or --plot"
            )
        return [(None, None)]
    return list(noises_of(arguments))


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


def _report(rates: list[tuple[float | None, ErrorRate]], reading: Reading, form: str | None) -> str:
    is_bracket = rates[0][1]._is_bracket
    fields = _FIELDS + _BRACKET * is_bracket
    rows = [{"p": p, **{name: getattr(rate, name) for name in fields}} for p, rate in rates]
    if form == "json":
        return as_json({"rates": rows} | input_fields(reading))
    if form == "csv":
        return as_csv([list(rows[0]), *([*row.values()] for row in rows)])
    header = ["p", "the beam's rate" if is_bracket else "rate", "standard error", "shots"]
    table: list[list[object]] = [[*header, *["optimal at least", "standard error"] * is_bracket]]
    for p, rate in rates:
        bound = _cells(rate.lower, rate.lower_standard_error, rate.exact) * is_bracket
        table.append(
            [p, *_cells(rate.value, rate.standard_error, rate.exact), rate.shots or None, *bound]
        )
    return "\n".join([*input_lines(reading), "", as_columns(table)])


def _cells(rate: float, error: float, is_exact: bool) -> list[str]:
    return [f"{rate:.10g}", "exact"] if is_exact else [f"{rate:.4g}", f"{error:.2g}"]
