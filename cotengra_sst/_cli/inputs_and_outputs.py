"""What every command has around it: its input, its output files, and its cluster."""

from __future__ import annotations

import logging
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from cotengra_sst import codes
from cotengra_sst._base import status
from cotengra_sst._base.errors import InputError, Interrupted
from cotengra_sst._base.extras import require
from cotengra_sst._base.files import check_writable, is_stream, write_atomically
from cotengra_sst._base.interrupts import INTERRUPTED
from cotengra_sst._base.status import Status
from cotengra_sst._cli import pictures
from cotengra_sst._cli.messages import say
from cotengra_sst._cli.streams import DONE, TOO_EXPENSIVE, writing
from cotengra_sst._cli.tables import skipped_lines
from cotengra_sst._io.load import read
from cotengra_sst._io.parsed import Options, Reading
from cotengra_sst._runtime.workers import AnyExecutor

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONNECT_SECONDS = 10
_Result = TypeVar("_Result")


def options_of(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Return the named arguments, and the ones that every call takes."""
    shared = ("optimize", "seed", "threads", "max_memory", "max_seconds")
    return {name: getattr(arguments, name) for name in (*names, *shared)}


def best_effort(call: Callable[[], _Result]) -> _Result:
    """Return what a long call gives or, on Ctrl-C, the best that it has so far."""
    try:
        return call()
    except Interrupted as interrupt:
        if interrupt.result is None:
            raise
        say("interrupted; this is the result so far")
        return cast(_Result, interrupt.result)


def exit_code(statuses: Iterable[Status]) -> int:
    codes = {status.DONE: DONE, status.OUT_OF_TIME: TOO_EXPENSIVE, status.INTERRUPTED: INTERRUPTED}
    return max(map(codes.__getitem__, statuses), default=DONE)


def refuse_unused(arguments: Namespace, reason: str, *names: str) -> None:
    """Refuse any of these options that was given, since it would have no effect."""
    for name in names:
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def deliver_picture(arguments: Namespace, draw: Callable[[Axes], object]) -> None:
    if arguments.plot is not None:
        picture = pictures.picture(arguments, draw)
        with writing(arguments.plot):
            write_atomically(arguments.plot, picture)


def given_input(arguments: Namespace) -> Reading:
    if (arguments.file is None) == (arguments.code is None):
        raise InputError("give either a FILE or --code NAME")
    if arguments.code is not None:
        refuse_unused(arguments, "is for a file", "reading", "qubits", "first_qubit", "rows_first")
        return Reading(codes.named(arguments.code), f"the named code {arguments.code}")
    return file_input(arguments, arguments.file, arguments.hz_file)


def file_input(arguments: Namespace, name: str, hz_name: str | None = None) -> Reading:
    file, hz_file = (sys.stdin.buffer if each == "-" else each for each in (name, hz_name))
    options = Options(
        arguments.reading, arguments.qubits, arguments.first_qubit, arguments.rows_first
    )
    reading = read(file, hz_file, options)
    if arguments.command != "circuit":
        reading = reading.without_schedule()
    if any(reading.skipped) and (arguments.form == "csv" or arguments.each):
        say(f"{name}: {skipped_lines(reading)}")
    return reading


def check_outputs(arguments: Namespace) -> None:
    """Find out before a long count that its result could not be kept, or would destroy a file."""
    inputs = (
        getattr(arguments, name) for name in ("file", "hz_file", "checkpoint", "dem", "shots_file")
    )
    others = [name for name in (*inputs, *(arguments.each or ())) if name]
    for name in (arguments.output, arguments.plot, arguments.schedule_file):
        if name is None:
            continue
        with writing(name):
            check_writable(name)
        if not is_stream(name) and any(Path(name).resolve() == Path(o).resolve() for o in others):
            raise InputError(f"{name} is named twice, and would be overwritten")
        others.append(name)
    if arguments.plot is not None:
        pictures.check(arguments)


@contextmanager
def cluster(address: str | None) -> Iterator[AnyExecutor]:
    if address is None:
        yield None
        return
    distributed = require("distributed", "--scheduler")
    # dask logs a traceback for each lost connection, where one line of ours says it all.
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {address}: {error}") from None
    with client:
        yield client
