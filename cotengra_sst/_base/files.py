"""Writing files so that a crash or an error loses nothing."""

import errno
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

#: Another name for a file that is open already, such as that of a shell's ">>".
_DESCRIPTOR = re.compile(r"/dev/std(?:out|err)|/(?:dev|proc/\w+)/fd/[0-9]+")


def write_atomically(path: FilePath, data: bytes) -> None:
    """Replace a file with ``data`` in one step, or leave it as it was.

    A pipe or a device is written into.
    """
    if is_stream(path):
        with open(path, "ab") as stream:
            stream.write(data)
        return
    target = Path(path).resolve()
    with _scratch_file(target, path) as partial:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)


def check_writable(path: FilePath) -> None:
    """Raise the `OSError` that `write_atomically` would, and change nothing."""
    with suppress(FileNotFoundError):
        mode = os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if stat.S_ISSOCK(mode) or not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    if is_stream(path):
        os.stat(path)
    else:
        with _scratch_file(Path(path).resolve(), path) as partial:
            partial.touch()


def is_stream(path: FilePath) -> bool:
    """Whether a path is that of a pipe, a device or an open descriptor."""
    is_special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return is_special or bool(_DESCRIPTOR.fullmatch(os.fspath(path)))


@contextmanager
def _scratch_file(target: Path, given: FilePath) -> Iterator[Path]:
    """Give a scratch name in the target's folder. Errors name the path that the user gave."""
    partial = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        yield partial
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(given)) from None
    finally:
        with suppress(OSError):
            partial.unlink()
