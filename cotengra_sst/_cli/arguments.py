"""The commands and their options."""

import argparse
import re
from collections.abc import Callable
from functools import partial

import cotengra_sst
from cotengra_sst._algebra.enumerators.weights import NAMES
from cotengra_sst._cli.circuit import CIRCUIT_NOISES
from cotengra_sst._cli.error_rate import NOISE_NAMES
from cotengra_sst._cli.inputs_and_outputs import print_line
from cotengra_sst._cli.search import FAMILY_NAMES
from cotengra_sst._io.reading import READINGS
from cotengra_sst._io.stim_formats.shots import SHOT_FORMATS
from cotengra_sst._questions.counting.methods import COUNTING_METHODS
from cotengra_sst._questions.decoding.choice import DECODING_METHODS
from cotengra_sst._questions.distance.distance import METHOD_NAMES
from cotengra_sst._questions.rates.jobs import RATE_METHODS
from cotengra_sst._questions.rates.noise_groups import GROUPINGS
from cotengra_sst._runtime.settings import ONE_HOUR

PLOTS = ("weights", "network", "schedule")
_PLOT_HELP = "draw a picture: .png, .svg or .pdf"
_Add = Callable[..., object]
_SIZE = re.compile(r"(.*?)\s*(?:([kmgt])(i?))?b?", re.I)


def parser() -> argparse.ArgumentParser:
    program = _Parser(
        prog="cotengra-sst",
        description="Enumerators, distances and decoders of quantum codes, and a search for codes.",
        epilog="Exit codes: 0 done, 2 bad input, 3 too expensive or out of time, 4 cluster lost, "
        "130 interrupted.",
    )
    program.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    program.set_defaults(each=None, plot=None, open_legs=None, dem=None, shots_file=None)
    program.set_defaults(schedule_file=None)
    commands = program.add_subparsers(dest="command", required=True)

    def add_command(name: str, purpose: str, example: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            epilog=f"Example: cotengra-sst {name} {example}",
        )

    for name, purpose, example, add_own in (
        (
            "analyze",
            "print the distance and the enumerators",
            "--code steane",
            partial(_add_counts, PLOTS),
        ),
        (
            "plan",
            "print what each method of analyze would take, without counting",
            "--code toric:5",
            partial(_add_counts, PLOTS[:0:-1]),
        ),
        (
            "distance",
            "prove the distance, or bounds on it, with a witness",
            "--code bb:144",
            _add_distance,
        ),
        (
            "error-rate",
            "print the logical error rate of a code or a circuit",
            "--code steane -p 0.01,0.1",
            _add_error_rate,
        ),
    ):
        command = add_command(name, purpose, example)
        _add_input(command.add_argument_group("input").add_argument)
        add_own(command.add_argument_group(name).add_argument)
        _add_limits(command.add_argument_group("how to run").add_argument)
        _add_output(command)
    purpose = "predict the observables of each shot in a file, as pymatching predict does"
    _add_decode(add_command("decode", purpose, "memory.stim --method beam --in events.b8"))
    purpose = "find the best codes of a family, with their distances proved"
    _add_search(add_command("search", purpose, "bicycle --n 30-72"))
    purpose = "find a code's best syndrome circuit, and write its memory experiment for Stim"
    _add_circuit(add_command("circuit", purpose, "--code bb:72 --max-depth 7 -o memory.stim"))
    purpose = "compile all kernels now, as for an image or a cluster, and not on first use"
    _add_compile(add_command("compile", purpose, "--threads 4"))
    return program


def _add_compile(command: argparse.ArgumentParser) -> None:
    command.add_argument("--threads", type=int, help="default: one for each core")
    command.set_defaults(file=None, hz_file=None, checkpoint=None, output=None)


def _add_circuit(command: argparse.ArgumentParser) -> None:
    _add_input(command.add_argument_group("input").add_argument)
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
    _add_machine(add)
    _add_long_run(add, 60)
    _add_output(command)
    command.set_defaults(optimize=None)


def _add_input(add: _Add) -> None:
    add(
        "file",
        metavar="FILE",
        nargs="?",
        help="a code, network or circuit in any format; - is stdin",
    )
    add("hz_file", metavar="HZ_FILE", nargs="?", help="Hz, if FILE is Hx")
    add("--code", metavar="NAME", help="in place of a file: steane, toric:4, bb:72, ...")
    add("--reading", choices=READINGS, help="how to read a matrix (default: xz)")
    add("--qubits", "--n", "-n", type=int, metavar="N", help="n, for products such as X0*Z3")
    add("--first-qubit", type=int, choices=(0, 1), help="where such products count from")
    add("--rows-first", action="store_true", default=None, help="for an alist file")
    add("--columns-first", dest="rows_first", action="store_false", help="its usual order")


def _add_weights(methods: tuple[str, ...], add: _Add) -> None:
    add("--basis", type=str.upper, choices=("X", "Z"), help="only operators of this letter")
    add("--max-weight", type=int, metavar="W", help="go only up to this weight")
    add("--method", choices=methods, default="auto", help="default: auto, the quickest")


def _add_counts(plots: tuple[str, ...], add: _Add) -> None:
    _add_weights(COUNTING_METHODS, add)
    add("--weights", choices=NAMES, help="what to count by (default: hamming)")
    add(
        "--approximate-disjoint-errors",
        action="store_true",
        help="take faults that exclude each other for independent ones",
    )
    add("--coset", metavar="PAULI", help="count this Pauli times each stabilizer")
    add(
        "--open-legs",
        type=_list_of(str),
        metavar="A,B",
        help="an enumerator for each Pauli on these legs",
    )
    add("--plot", metavar="FILE", help=_PLOT_HELP)
    add("--plot-kind", choices=plots, default=plots[0], help="default: %(default)s")


def _add_distance(add: _Add) -> None:
    _add_weights(METHOD_NAMES, add)
    add(
        "--observables",
        type=_list_of(int),
        metavar="I,J",
        help="only errors that flip one of these",
    )
    add("--count", action="store_true", help="count the lightest logical errors too")
    add("--each", nargs="+", metavar="FILE", help="print a row for each of these files")


def _add_decoder(add: _Add, methods: tuple[str, ...]) -> None:
    add(
        "--method",
        choices=methods,
        default=methods[0],
        help="beam is approximate, and reaches large circuits; marginal takes each logical qubit "
        "by itself (default: %(default)s)",
    )
    add(
        "--beam",
        type=float,
        metavar="W",
        help="drop what is below e^-W of the best (default: chosen shot by shot)",
    )
    add("--max-states", type=int, metavar="N", help="bound the beam's work (default: 8192)")


def _add_decode(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    source = command.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", metavar="CIRCUIT", nargs="?", help="a Stim circuit, or any error model"
    )
    source.add_argument("--dem", "--circuit", metavar="FILE", help="the same, as an option")
    add("--in", dest="shots_file", metavar="FILE", help="the detection events (default: stdin)")
    add("--out", dest="output", metavar="FILE", help="the predictions (default: stdout)")
    add("--in_format", choices=SHOT_FORMATS, help="default: b8")
    add("--out_format", choices=SHOT_FORMATS, default="01", help="default: %(default)s")
    add(
        "--in_includes_appended_observables",
        action="store_true",
        help="skip the observables after each shot's detectors",
    )
    add(
        "--enable_correlations",
        action="store_true",
        help="as PyMatching takes it; correlations are always used",
    )
    _add_decoder(add, DECODING_METHODS)
    _add_machine(add)
    command.set_defaults(hz_file=None, checkpoint=None)


def _add_search(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the family").add_argument
    add("family", choices=FAMILY_NAMES, help="two-block codes, all codes, or networks of legos")
    add(
        "--n",
        "-n",
        dest="lengths",
        type=ranges,
        required=True,
        metavar="N",
        help="the qubits, as in 72,144 or 30-200",
    )
    add("--k", "-k", type=ranges, metavar="K", help="the logical qubits, in the same form")
    add(
        "--weights",
        type=_list_of(int),
        metavar="A,B",
        help="bicycle: the terms of each polynomial (default: 3,3)",
    )
    add("--css", action="store_true", help="stabilizer: only CSS codes")
    add(
        "--max-check-weight",
        type=int,
        metavar="W",
        help="stabilizer: a cap on the weight of the checks",
    )
    add(
        "--pieces",
        type=_list_of(str),
        metavar="A,B",
        help="legos: names such as CODE_603, or files",
    )
    add = command.add_argument_group(
        "the order: by distance, or with -p by undetected logical errors"
    ).add_argument
    _add_noise(add)
    add(
        "--target",
        type=float,
        metavar="D",
        help="stop at this distance or, with -p, at this probability",
    )
    add = command.add_argument_group("how to run each search").add_argument
    _add_machine(add)
    _add_long_run(add, 60)
    add("--save", metavar="FOLDER", help="write each code there")
    add("--plot", metavar="FILE", help=_PLOT_HELP)
    _add_output(command)
    command.set_defaults(file=None, hz_file=None, optimize=None)


def _add_noise(add: _Add) -> None:
    add("--noise", choices=NOISE_NAMES, help="default: depolarizing")
    add("-p", type=_list_of(float), metavar="P,Q", help="the probabilities of an error on a qubit")
    add("--eta", type=float, help="for biased noise: its axis over the other two together")
    add(
        "--axis",
        type=str.upper,
        choices=("X", "Y", "Z"),
        default="Z",
        help="for biased noise: the likely letter (default: Z)",
    )


def _add_error_rate(add: _Add) -> None:
    _add_decoder(add, RATE_METHODS)
    add("--decoder", metavar="NAME", help="the rate of a decoder of sinter, such as pymatching")
    _add_noise(add)
    add("--scale", type=_list_of(float), metavar="F,G", help="factors on a circuit's noise")
    add("--rounds", type=float, metavar="N", help="give the rate of one of so many rounds")
    add("--budget", choices=GROUPINGS, help="tell where the failures come from")
    add("--shots", type=int, metavar="N", help="sample so many syndromes")
    add(
        "--relative-error",
        type=number_or_none,
        default=0.05,
        metavar="E",
        help="the standard error to reach, over the rate; none is exact (default: 0.05)",
    )
    add("--observables", type=_list_of(int), metavar="I,J", help="decode only these")
    add("--plot", metavar="FILE", help=_PLOT_HELP)


def _add_machine(add: _Add) -> None:
    add("--seed", type=int, help="varies the random choices")
    add("--threads", type=int, help="default: one for each core")
    add(
        "--max-memory",
        type=byte_count,
        metavar="SIZE",
        help="such as 8GB (default: half of what is free)",
    )


def _add_limits(add: _Add) -> None:
    add("--optimize", metavar="PRESET", help="a preset of cotengra to find the tree")
    _add_machine(add)
    _add_long_run(add, ONE_HOUR)


def _add_long_run(add: _Add, seconds: float) -> None:
    add(
        "--max-seconds",
        type=number_or_none,
        default=seconds,
        metavar="S",
        help=f"the time limit, or none (default: {seconds:g})",
    )
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run on the dask cluster of this scheduler")


def _add_output(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("output")
    forms = group.add_mutually_exclusive_group()
    for form in ("json", "csv"):
        forms.add_argument(
            f"--{form}", dest="form", action="store_const", const=form, help=f"print {form.upper()}"
        )
    group.add_argument("--output", "-o", metavar="FILE", help="write there in place of stdout")


def byte_count(text: str) -> float:
    """Read a number of bytes.

    >>> byte_count("1.5GB"), byte_count("2 MiB"), byte_count("1e6")
    (1500000000.0, 2097152.0, 1000000.0)
    """
    match = _SIZE.fullmatch(text)
    if match is None:
        raise ValueError(text)
    power = " kmgt".index((match[2] or " ").lower())
    return float(match[1]) * float(1024 if match[3] else 1000) ** power


def ranges(text: str) -> list[range]:
    """Read whole numbers, and ranges of them.

    >>> ranges("4,8-10")
    [range(4, 5), range(8, 11)]
    """
    ends = [
        re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", item.strip()) for item in text.split(",")
    ]
    found = [range(int(end[1]), int(end[2] or end[1]) + 1) for end in ends if end]
    if len(found) < len(ends) or not all(found):
        raise ValueError(text)
    return found


def number_or_none(text: str) -> float | None:
    return None if text.lower() == "none" else float(text)


def _list_of(kind: Callable[[str], object]) -> Callable[[str], list[object]]:
    def comma_separated(text: str) -> list[object]:
        return list(map(kind, text.split(",")))

    return comma_separated


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: object = None) -> None:
        """argparse would say nothing if the write failed."""
        print_line(self.format_help().removesuffix("\n"))


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print_line(cotengra_sst.__version__)
        parser.exit()
