"""The options that several commands share, and the readers of their values."""

import argparse
import re
from collections.abc import Callable

from cotengra_sst._io.reading import READINGS
from cotengra_sst._runtime.settings import ONE_HOUR

PLOT_HELP = "draw a picture: .png, .svg or .pdf"
Add = Callable[..., object]
_SIZE = re.compile(r"(.*?)\s*(?:([kmgt])(i?))?b?", re.I)


def add_question(command: argparse.ArgumentParser, name: str) -> Add:
    """Add the input, the limits and the output, and return what adds the question's own options."""
    add_input(command.add_argument_group("input").add_argument)
    own = command.add_argument_group(name)
    add_limits(command.add_argument_group("how to run").add_argument)
    add_output(command)
    return own.add_argument


def add_input(add: Add) -> None:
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


def add_weights(methods: tuple[str, ...], add: Add) -> None:
    add("--basis", type=str.upper, choices=("X", "Z"), help="only operators of this letter")
    add("--max-weight", type=int, metavar="W", help="go only up to this weight")
    add("--method", choices=methods, default="auto", help="default: auto, the quickest")


def add_decoder(add: Add, methods: tuple[str, ...]) -> None:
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


def add_machine(add: Add) -> None:
    add("--seed", type=int, help="varies the random choices")
    add("--threads", type=int, help="default: one for each core")
    add(
        "--max-memory",
        type=byte_count,
        metavar="SIZE",
        help="such as 8GB (default: half of what is free)",
    )


def add_limits(add: Add) -> None:
    add("--optimize", metavar="PRESET", help="a preset of cotengra to find the tree")
    add_machine(add)
    add_long_run(add, ONE_HOUR)


def add_long_run(add: Add, seconds: float) -> None:
    add(
        "--max-seconds",
        type=number_or_none,
        default=seconds,
        metavar="S",
        help=f"the time limit, or none (default: {seconds:g})",
    )
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run on the dask cluster of this scheduler")


def add_output(command: argparse.ArgumentParser) -> None:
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


def list_of(kind: Callable[[str], object]) -> Callable[[str], list[object]]:
    def comma_separated(text: str) -> list[object]:
        return list(map(kind, text.split(",")))

    return comma_separated
