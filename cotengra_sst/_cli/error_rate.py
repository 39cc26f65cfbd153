"""``error-rate``."""

from argparse import Namespace

from cotengra_sst import noise, plot
from cotengra_sst._base.errors import InputError
from cotengra_sst._cli import inputs_and_outputs
from cotengra_sst._cli.messages import say
from cotengra_sst._cli.tables import as_columns, as_csv, as_json, input_fields, input_lines
from cotengra_sst._io.parsed import Reading
from cotengra_sst._questions.decoding.estimation import ErrorRate
from cotengra_sst._questions.decoding.rate import estimation_of
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._error_model import ErrorModel

_NOISES = {
    "depolarizing": noise.depolarizing,
    "bit-flip": noise.bit_flip,
    "phase-flip": noise.phase_flip,
}
NOISE_NAMES = (*_NOISES, "biased")
_FIELDS = ("value", "standard_error", "exact", "shots")


def run(arguments: Namespace) -> int:
    reading = inputs_and_outputs.given_input(arguments)
    noises = _noises(arguments, isinstance(reading.value, ErrorModel))
    own = arguments.shots, arguments.relative_error, arguments.observables, arguments.checkpoint
    rates: list[tuple[float | None, ErrorRate]] = []
    try:
        with inputs_and_outputs.cluster(arguments.scheduler) as executor:
            for p, each in noises:
                settings = Settings.of(
                    executor=executor, **inputs_and_outputs.options_of(arguments)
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
    rows = [{"p": p, **{name: getattr(rate, name) for name in _FIELDS}} for p, rate in rates]
    if form == "json":
        return as_json({"rates": rows} | input_fields(reading))
    if form == "csv":
        return as_csv([list(rows[0]), *([*row.values()] for row in rows)])
    table = [
        [
            p,
            f"{rate.value:.{10 if rate.exact else 4}g}",
            f"{rate.standard_error:.2g}"
            if rate.shots
            else "exact"
            if rate.exact
            else "approximate",
            rate.shots or None,
        ]
        for p, rate in rates
    ]
    return "\n".join(
        [*input_lines(reading), "", as_columns([["p", "rate", "standard error", "shots"], *table])]
    )
