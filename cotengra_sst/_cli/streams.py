"""What a command leaves behind: bytes in a file or on stdout, and an exit code."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import write_atomically

DONE, BAD_INPUT, TOO_EXPENSIVE, CLUSTER_LOST, PIPE_CLOSED = 0, 2, 3, 4, 141


@contextmanager
def writing(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{name} cannot be written: {error.strerror}") from None


def deliver(text: str, name: str | None) -> None:
    """Write a result to its file. If that fails after all, stdout gets it."""
    if name is None:
        print_line(text)
        return
    try:
        deliver_bytes(f"{text}\n".encode(), name)
    except InputError:
        print_line(text)
        raise


def deliver_bytes(data: bytes, name: str | None) -> None:
    if name is None:
        _write_to_stdout(data)
        return
    with writing(name):
        write_atomically(name, data)


def print_line(text: str) -> None:
    if sys.stdout is None:
        _write_to_stdout(text.encode())
    elif hasattr(sys.stdout, "buffer"):
        line = f"{text}\n".replace("\n", os.linesep)
        _write_to_stdout(line.encode(sys.stdout.encoding, "backslashreplace"))
    else:
        print(text, flush=True)


def _write_to_stdout(data: bytes) -> None:
    try:
        with writing("the standard output"):
            if sys.stdout is None:
                raise OSError(errno.EBADF, os.strerror(errno.EBADF))
            sys.stdout.flush()
            # Where Python is told not to buffer, a write may take only a part, and say no more.
            rest = memoryview(data)
            while rest:
                rest = rest[sys.stdout.buffer.write(rest) or 0 :]
            sys.stdout.flush()
    except (InputError, BrokenPipeError):
        _discard_stdout()
        raise


def _discard_stdout() -> None:
    """Python flushes stdout once more as it exits, which would fail again."""
    with suppress(OSError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
