"""The command line."""

import argparse
import sys
from collections.abc import Sequence

from cotengra_sst import _report
from cotengra_sst._analysis.analyze import analyze
from cotengra_sst._analysis.problem import METHODS
from cotengra_sst._errors import InputError, TooExpensiveError

_BAD_INPUT, _TOO_EXPENSIVE, _INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit code."""
    options = vars(_parser().parse_args(argv))
    del options["command"]
    file, report = options.pop("file"), options.pop("report")
    try:
        print(report(analyze(file, progbar=sys.stderr.isatty(), **options)))
    except InputError as error:
        return _fail(f"error: {error}", _BAD_INPUT)
    except TooExpensiveError as error:
        return _fail(f"too expensive: {error}", _TOO_EXPENSIVE)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    return 0


def _fail(message: str, exit_code: int) -> int:
    print(f"cotengra-sst: {message}", file=sys.stderr)
    return exit_code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cotengra-sst", description="Exact weight enumerators of stabilizer codes."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser("analyze", help="print the distance and the enumerators")
    command.add_argument("file", metavar="FILE", help="Pauli strings, or a network file")
    command.add_argument("--method", choices=METHODS, default="auto")
    command.add_argument("--optimize", metavar="PRESET", help="a cotengra preset, such as greedy")
    command.add_argument("--seed", type=int, help="makes the search repeatable")
    command.add_argument("--threads", type=int, help="default: one for each core")
    command.add_argument(
        "--json",
        dest="report",
        action="store_const",
        const=_report.as_json,
        default=_report.as_table,
        help="print one JSON object",
    )
    return parser
