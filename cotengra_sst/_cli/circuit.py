"""``circuit``."""

from argparse import Namespace
from functools import partial

from cotengra_sst import noise
from cotengra_sst._base.checks import whole_number
from cotengra_sst._cli import inputs_and_outputs
from cotengra_sst._cli.messages import say
from cotengra_sst._cli.tables import as_csv, as_json, input_fields, input_lines
from cotengra_sst._io.parsed import Reading
from cotengra_sst._questions.circuits.schedule import SyndromeSchedule
from cotengra_sst._questions.circuits.search import syndrome_schedule

CIRCUIT_NOISES = {"si1000": noise.si1000, "uniform": noise.uniform}


def run(arguments: Namespace) -> int:
    reading = inputs_and_outputs.given_input(arguments)
    circuit_noise = CIRCUIT_NOISES[arguments.noise](arguments.p)
    if arguments.rounds is not None:
        whole_number("rounds", arguments.rounds, least=1)
    schedule = _schedule(arguments, reading, circuit_noise)
    distance = schedule.distance
    if arguments.schedule_file is not None:
        with inputs_and_outputs.writing(arguments.schedule_file):
            schedule.save(arguments.schedule_file)

    basis = None if arguments.basis == "NONE" else arguments.basis
    circuit = f"# {schedule}\n{schedule._circuit_text(circuit_noise, arguments.rounds, basis)}"
    if arguments.output is not None or arguments.form is None:
        inputs_and_outputs.deliver(circuit, arguments.output)
    code = schedule.code
    fields: dict[str, object] = {"n": code.n, "k": code.k, "depth": schedule.depth}
    fields |= {"distance": distance.value, "lower": distance.lower, "upper": distance.upper}
    fields["status"] = schedule.status
    if arguments.output is None:
        fields["circuit"] = circuit
    if arguments.form == "json":
        inputs_and_outputs.print_line(as_json(fields | input_fields(reading)))
    elif arguments.form == "csv":
        inputs_and_outputs.print_line(as_csv([list(fields), list(fields.values())]))
    elif arguments.output is None:
        say(str(schedule))
    else:
        inputs_and_outputs.print_line("\n".join([str(schedule), *input_lines(reading)]))
    return inputs_and_outputs.exit_code([schedule.status])


def _schedule(
    arguments: Namespace, reading: Reading, circuit_noise: noise.CircuitNoise
) -> SyndromeSchedule:
    if reading.schedule is not None:
        reason = "is for a search, and this file has its schedule already"
        inputs_and_outputs.refuse_unused(
            arguments, reason, "max_depth", "target", "checkpoint", "scheduler"
        )
        return SyndromeSchedule._of_record(reading.value, reading.schedule)
    options = inputs_and_outputs.options_of(arguments, "max_depth", "target", "checkpoint")
    del options["optimize"]
    with inputs_and_outputs.cluster(arguments.scheduler) as executor:
        call = partial(syndrome_schedule, reading.value, noise=circuit_noise, executor=executor)
        return inputs_and_outputs.best_effort(partial(call, **options))
