"""Running a command."""

import logging
import os
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cotengra_sst import codes
from cotengra_sst._analysis.analyze import analyze, plan
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.files import check_writable, is_stream, write_atomically
from cotengra_sst._cli import pictures, reports
from cotengra_sst._cli.arguments import parser
from cotengra_sst._cli.messages import notices, say
from cotengra_sst._io.found import Options, Reading
from cotengra_sst._io.load import read
from cotengra_sst._runtime.cluster import ClusterLost

_BAD_INPUT, _TOO_EXPENSIVE, _CLUSTER_LOST, _INTERRUPTED, _PIPE_CLOSED = 2, 3, 4, 130, 141
_PASSED_ON = (
    "method",
    "basis",
    "weights",
    "coset",
    "max_weight",
    "open_legs",
    "optimize",
    "seed",
    "threads",
    "max_memory",
    "max_seconds",
    "checkpoint",
)
_CONNECT_SECONDS = 10


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit code."""
    arguments = parser().parse_args(argv)
    try:
        with notices():
            _run(arguments)
    except InputError as error:
        return _fail(f"error: {error}", _BAD_INPUT)
    except (TooExpensiveError, MemoryError) as error:
        return _fail(f"too expensive: {error or 'out of memory'}", _TOO_EXPENSIVE)
    except ClusterLost as error:
        return _fail(f"error: {error}".replace("same call", "same command"), _CLUSTER_LOST)
    except KeyboardInterrupt:
        resume = "; the same command resumes from the checkpoint" * bool(arguments.checkpoint)
        return _fail(f"interrupted{resume}", _INTERRUPTED)
    except BrokenPipeError:
        # Python flushes stdout once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return 0


def _run(arguments: Namespace) -> None:
    _check_outputs(arguments)
    reading = _input(arguments)
    with _cluster(arguments.scheduler) as executor:
        options = {name: getattr(arguments, name) for name in _PASSED_ON}
        command = analyze if arguments.command == "analyze" else plan
        result = command(reading.value, progbar=sys.stderr.isatty(), executor=executor, **options)
    if arguments.form == "csv" and any(reading.skipped):
        say(reports.skipped_lines(reading))
    _deliver(reports.report(result, reading, arguments.form), arguments.output)
    if arguments.plot is not None:
        picture = pictures.picture(arguments, reading.value, result)
        with _writing(arguments.plot):
            write_atomically(arguments.plot, picture)


def _input(arguments: Namespace) -> Reading:
    if (arguments.file is None) == (arguments.code is None):
        raise InputError("give either a FILE or --code NAME")
    if arguments.code is not None:
        return Reading(codes.named(arguments.code), f"the named code {arguments.code}")
    file, hz_file = (
        sys.stdin.buffer if name == "-" else name for name in (arguments.file, arguments.hz_file)
    )
    return read(file, hz_file, Options(arguments.reading, arguments.qubits, arguments.first_qubit))


def _check_outputs(arguments: Namespace) -> None:
    """Find out before a long count that its result could not be kept, or would destroy a file."""
    others = [name for name in (arguments.file, arguments.hz_file, arguments.checkpoint) if name]
    for name in (arguments.output, arguments.plot):
        if name is None:
            continue
        with _writing(name):
            check_writable(name)
        if not is_stream(name) and any(Path(name).resolve() == Path(o).resolve() for o in others):
            raise InputError(f"{name} is named twice, and would be overwritten")
        others.append(name)
    if arguments.plot is not None:
        pictures.check(arguments)


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{name} cannot be written: {error.strerror}") from None


def _deliver(text: str, name: str | None) -> None:
    """Write a result to its file. If that fails after all, stdout gets it."""
    if name is None:
        print(text, flush=True)
        return
    try:
        with _writing(name):
            write_atomically(name, f"{text}\n".encode())
    except InputError:
        print(text, flush=True)
        raise


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs dask: install the extra cotengra-sst[dask]") from None
    # dask logs a traceback for each lost connection, where one line of ours says it all.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


def _fail(message: str, exit_code: int) -> int:
    say(message)
    return exit_code
