"""Running a command."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numba.core import event

from cotengra_sst import codes
from cotengra_sst._analysis.analyze import analyze, plan
from cotengra_sst._cli import pictures, reports
from cotengra_sst._cli.arguments import parser
from cotengra_sst._errors import InputError, TooExpensiveError
from cotengra_sst._files import write_atomically
from cotengra_sst._io.load import read
from cotengra_sst._io.reading import Reading

_BAD_INPUT, _TOO_EXPENSIVE, _INTERRUPTED, _PIPE_CLOSED = 2, 3, 130, 141
_PASSED_ON = (
    "method",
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
        with event.install_listener("numba:compile", _CompileNotice()):
            _run(arguments)
    except InputError as error:
        return _fail(f"error: {error}", _BAD_INPUT)
    except (TooExpensiveError, MemoryError) as error:
        return _fail(f"too expensive: {error or 'out of memory'}", _TOO_EXPENSIVE)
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
    text = reports.report(result, reading, arguments.form)
    if arguments.output is None:
        print(text, flush=True)
    else:
        _write(arguments.output, f"{text}\n".encode())
    if arguments.plot is not None:
        _write(arguments.plot, pictures.picture(arguments, reading.value, result))


def _input(arguments: Namespace) -> Reading:
    if (arguments.file is None) == (arguments.code is None):
        raise InputError("give either a FILE or --code NAME")
    if arguments.code is not None:
        return Reading(codes.named(arguments.code), f"the named code {arguments.code}")
    file, hz_file = (
        sys.stdin.buffer if name == "-" else name for name in (arguments.file, arguments.hz_file)
    )
    return read(file, hz_file, arguments.reading, arguments.qubits)


def _check_outputs(arguments: Namespace) -> None:
    """Find out before a long count that its result could not be kept, or would destroy a file."""
    others = [name for name in (arguments.file, arguments.hz_file, arguments.checkpoint) if name]
    for name in (arguments.output, arguments.plot):
        if name is None:
            continue
        path = Path(name).resolve()
        if path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            raise InputError(
                f"{name} cannot be written: it needs a file's name in a writable folder"
            )
        if any(path == Path(other).resolve() for other in others):
            raise InputError(f"{name} is named twice, and would be overwritten")
        others.append(name)
    if arguments.plot is not None:
        pictures.check(arguments)


def _write(name: str, data: bytes) -> None:
    try:
        write_atomically(name, data)
    except OSError as error:
        raise InputError(f"{name} cannot be written: {error.strerror}") from None


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs dask: install the extra cotengra-sst[dask]") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


def _fail(message: str, exit_code: int) -> int:
    print(f"cotengra-sst: {message}", file=sys.stderr)
    return exit_code


class _CompileNotice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            print("cotengra-sst: compiling kernels; later runs will reuse them", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass
