"""The errors and the warning that users catch.

A message that advises an argument has it in backticks, so that the command line can name its flag.
The error takes them off, and carries the arguments.
"""

import inspect
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cotengra_sst._base.interrupts import plain_interrupts
from cotengra_sst._base.public import public

#: An argument in backticks, perhaps with its value, or a named code.
ARGUMENT = re.compile(r"`(\w+)(?:=\"?([\w-]*)\"?)?`|`codes\.named\(\"(.*?)\"\)`")


class _Advising(Exception):
    def __init__(self, message: object = "") -> None:
        text = str(message)
        # A message may quote that of the error which is being handled.
        self._advised: set[str] = getattr(sys.exception(), "_advised", set()) | {
            match[0].strip("`") for match in ARGUMENT.finditer(text)
        }
        super().__init__(ARGUMENT.sub(lambda match: match[0].strip("`"), text))


def marked(error: BaseException) -> str:
    """Return an error's message, with the arguments that it advises in backticks."""
    advised = sorted(getattr(error, "_advised", ()), key=len, reverse=True)
    if not advised:
        return str(error)
    return re.sub(rf"(?<![^\s(])({'|'.join(map(re.escape, advised))})(?!\w)", r"`\1`", str(error))


@public
class InputError(_Advising, ValueError):
    """Bad input. The message names the cause and the place. It is a ``ValueError``.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.StabilizerCode(["XI", "ZI"])
    Traceback (most recent call last):
    cotengra_sst.InputError: ...
    """

    #: The argument whose name the message starts with, if it is one that has a bad value.
    _argument: str | None = None


def bad_value(argument: str, wanted: str, value: object) -> InputError:
    error = InputError(f"{argument} must be {wanted}, not {value!r}")
    error._argument = argument
    return error


@public
class TooExpensiveError(_Advising, RuntimeError):
    """The job is out of reach. It is a ``RuntimeError``.

    It is raised before the work starts, with the predicted cost and what to try.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.analyze(sst.codes.toric(8), method="brute-force")
    Traceback (most recent call last):
    cotengra_sst.TooExpensiveError: ...
    """


@public
class InputWarning(UserWarning):
    """A warning that the input was read, but that something in it looks wrong.

    The file states another distance, the signs contradict each other, or a checkpoint was set
    aside. The message names the cause.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> import warnings
    >>> with warnings.catch_warnings(action="error"):
    ...     sst.StabilizerCode(["ZZ", "-ZZ"])
    Traceback (most recent call last):
    cotengra_sst.InputWarning: ...
    """


@public
class Interrupted(KeyboardInterrupt):
    """The ``KeyboardInterrupt`` that a long call raises on Ctrl-C, with what it has so far.

    Attributes
    ----------
    result : object
        What the call would return, with the status "interrupted", or None if it has nothing yet.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> try:
    ...     found = sst.distance(sst.codes.named("bb:72"))
    ... except sst.Interrupted as interrupt:
    ...     found = interrupt.result
    """

    def __init__(self, result: Any = None) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        if self.result is None:
            return "there is no result yet"
        results = self.result if isinstance(self.result, list) else [self.result]
        return "the best so far is " + "; ".join(map(str, results))


@contextmanager
def interruptible() -> Iterator[None]:
    """Make Ctrl-C an `Interrupted`, in work that is of no use half done."""
    try:
        with plain_interrupts():
            yield
    except KeyboardInterrupt:
        raise Interrupted from None


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line of the user's program that called into the package."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "cotengra_sst":
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def as_input_error(name: str, verdict: str = "is damaged") -> Iterator[None]:
    """Turn the errors that other libraries raise on bad input into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} {verdict}: {error}") from None


class ImpossibleShot(Exception):
    """No error has the syndrome of a shot. Its argument is that shot's number in its batch."""
