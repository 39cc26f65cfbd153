"""``circuit``."""

from argparse import ArgumentParser, Namespace
from functools import partial

from cotengra_sst import noise
from cotengra_sst._base.checks import whole_number
from cotengra_sst._cli import inputs_and_outputs, options, streams
from cotengra_sst._cli.messages import say
from cotengra_sst._cli.tables import as_csv, as_json, input_fields, input_lines
from cotengra_sst._io.parsed import Reading
from cotengra_sst._questions.circuits.schedule import SyndromeSchedule
from cotengra_sst._questions.circuits.search import syndrome_schedule

CIRCUIT_NOISES = {"si1000": noise.si1000, "uniform": noise.uniform}


def add_options(command: ArgumentParser) -> None:
    options.add_input(command.add_argument_group("input").add_argument)
    add = command.add_argument_group("circuit").add_argument
    add("--noise", choices=CIRCUIT_NOISES, default="si1000", help="default: %(default)s")
    add("-p", type=float, default=0.001, help="its strength (default: %(default)s)")
    add("--rounds", type=int, metavar="N", help="default: the distance of the code")
    add(
        "--basis",
        type=str.upper,
        choices=("X", "Z", "NONE"),
        default="Z",
        help="none has perfect ends, and watches all logical operators (default: Z)",
    )
    add("--max-depth", type=int, metavar="N", help="the most layers of two-qubit gates in a round")
    add("--target", type=int, metavar="D", help="stop at this circuit distance")
    add("--save", dest="schedule_file", metavar="FILE", help="write the schedule there, as JSON")
    add = command.add_argument_group("how to run").add_argument
    options.add_machine(add)
    options.add_long_run(add, 60)
    options.add_output(command)
    command.set_defaults(optimize=None)


def run(arguments: Namespace) -> int:
    reading = inputs_and_outputs.given_input(arguments)
    circuit_noise = CIRCUIT_NOISES[arguments.noise](arguments.p)
    if arguments.rounds is not None:
        whole_number("rounds", arguments.rounds, least=1)
    schedule = _schedule(arguments, reading, circuit_noise)
    distance = schedule.distance
    if arguments.schedule_file is not None:
        with streams.writing(arguments.schedule_file):
            schedule.save(arguments.schedule_file)

    basis = None if arguments.basis == "NONE" else arguments.basis
    circuit = f"# {schedule}\n{schedule._circuit_text(circuit_noise, arguments.rounds, basis)}"
    if arguments.output is not None or arguments.form is None:
        streams.deliver(circuit, arguments.output)
    code = schedule.code
    fields: dict[str, object] = {"n": code.n, "k": code.k, "depth": schedule.depth}
    fields |= {"distance": distance.value, "lower": distance.lower, "upper": distance.upper}
    fields["status"] = schedule.status
    if arguments.output is None:
        fields["circuit"] = circuit
    if arguments.form == "json":
        streams.print_line(as_json(fields | input_fields(reading)))
    elif arguments.form == "csv":
        streams.print_line(as_csv([list(fields), list(fields.values())]))
    elif arguments.output is None:
        say(str(schedule))
    else:
        streams.print_line("\n".join([str(schedule), *input_lines(reading)]))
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
