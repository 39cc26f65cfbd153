"""The commands and their options."""

import argparse
import re

from cotengra_sst._analysis.routes import METHODS
from cotengra_sst._enumerators.weights import NAMES
from cotengra_sst._io.reading import READINGS
from cotengra_sst._runtime.settings import ONE_HOUR

PLOTS = ("weights", "network", "schedule")
_SIZE = re.compile(r"(.*?)\s*(?:([kmgt])(i?))?b?", re.I)


def parser() -> argparse.ArgumentParser:
    program = argparse.ArgumentParser(
        prog="cotengra-sst",
        description="Exact weight enumerators and distances of stabilizer codes.",
        epilog="Exit codes: 0 done, 2 bad input, 3 too expensive, 4 cluster lost, 130 interrupted.",
    )
    program.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = program.add_subparsers(dest="command", required=True)
    for name, purpose, plots in (
        ("analyze", "print the distance and the enumerators", PLOTS),
        ("plan", "print what each method would take, without counting", PLOTS[:0:-1]),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        _add_input(command)
        _add_method(command)
        _add_output(command, plots)
    return program


def _add_input(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("what to count").add_argument
    add("file", metavar="FILE", nargs="?", help="a code or a network in any format; - is stdin")
    add("hz_file", metavar="HZ_FILE", nargs="?", help="Hz, if FILE is Hx")
    add("--code", metavar="NAME", help="in place of a file: steane, toric:4, bb:72, ...")
    add("--reading", choices=READINGS, help="how to read a matrix (default: xz)")
    add("--qubits", "--n", "-n", type=int, metavar="N", help="n, for sparse Pauli products")
    add("--first-qubit", type=int, choices=(0, 1), help="where sparse products count from")
    add("--basis", type=str.upper, choices=("X", "Z"), help="only operators of this letter")
    add("--weights", choices=NAMES, help="default: hamming")
    add("--coset", metavar="PAULI", help="count this Pauli times the group")
    add("--max-weight", type=int, metavar="W", help="count only up to this weight")
    add("--open-legs", type=_names, metavar="A,B", help="give the tensor enumerator on these legs")


def _add_method(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("how to count").add_argument
    add("--method", choices=METHODS, default="auto")
    add("--optimize", metavar="PRESET", help="a preset of cotengra in place of the search")
    add("--seed", type=int, help="varies the search")
    add("--threads", type=int, help="default: one for each core")
    add(
        "--max-memory",
        type=byte_count,
        metavar="SIZE",
        help="such as 8GB (default: half of what is free)",
    )
    add(
        "--max-seconds", type=seconds, default=ONE_HOUR, metavar="S", help="or none (default: 3600)"
    )
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run on the dask cluster of this scheduler")


def _add_output(command: argparse.ArgumentParser, plots: tuple[str, ...]) -> None:
    group = command.add_argument_group("output")
    forms = group.add_mutually_exclusive_group()
    for form in ("json", "csv"):
        forms.add_argument(
            f"--{form}", dest="form", action="store_const", const=form, help=f"print {form.upper()}"
        )
    group.add_argument("--output", "-o", metavar="FILE", help="write there in place of stdout")
    group.add_argument("--plot", metavar="FILE", help="draw a picture: .png, .svg or .pdf")
    group.add_argument("--plot-kind", choices=plots, default=plots[0], help=f"default: {plots[0]}")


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


def seconds(text: str) -> float | None:
    return None if text.lower() == "none" else float(text)


def _names(text: str) -> list[str]:
    return text.split(",")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(version("cotengra-sst"))
        parser.exit()
