"""The commands. Only the one that is run is imported, since imports are most of a short run."""

import argparse
import importlib
from collections.abc import Collection
from typing import NamedTuple

import cotengra_sst
from cotengra_sst._cli.streams import print_line


class _Command(NamedTuple):
    #: The file with its ``add_options`` and its ``run``.
    module: str
    purpose: str
    example: str


COMMANDS = {
    "analyze": _Command("analyze", "print the distance and the enumerators", "--code steane"),
    "plan": _Command(
        "analyze",
        "print what each method of analyze would take, without counting",
        "--code toric:5",
    ),
    "distance": _Command(
        "distance", "prove the distance, or bounds on it, with a witness", "--code bb:144"
    ),
    "error-rate": _Command(
        "error_rate",
        "print the logical error rate of a code or a circuit",
        "--code steane -p 0.01,0.1",
    ),
    "decode": _Command(
        "decode",
        "predict the observables of each shot in a file, as pymatching predict does",
        "memory.stim --method beam --in events.b8",
    ),
    "search": _Command(
        "search",
        "find the best codes of a family, with their distances proved",
        "bicycle --n 30-72",
    ),
    "circuit": _Command(
        "circuit",
        "find a code's best syndrome circuit, and write its memory experiment for Stim",
        "--code bb:72 --max-depth 7 -o memory.stim",
    ),
    "compile": _Command(
        "compile",
        "compile all kernels now, as for an image or a cluster, and not on first use",
        "--threads 4",
    ),
}


def parser(with_options: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """Return a parser that lists every command, and knows the options of the given ones."""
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
    for name, (module_name, purpose, example) in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            epilog=f"Example: cotengra-sst {name} {example}",
        )
        if name in with_options:
            module = importlib.import_module(f"cotengra_sst._cli.{module_name}")
            module.add_options(command)
            command.set_defaults(run=module.run)
    return program


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: object = None) -> None:
        """argparse would say nothing if the write failed."""
        print_line(self.format_help().removesuffix("\n"))


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print_line(cotengra_sst.__version__)
        parser.exit()
