"""The errors and the warning that users catch."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from cotengra_sst._base.public import public


@public
class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


@public
class TooExpensiveError(RuntimeError):
    """The job is out of reach. Raised before the work starts, with its cost and what to try."""


@public
class InputWarning(UserWarning):
    """The input was read, but there is a doubt, such as another reading that is as likely.

    The message names it, and what settles it.
    """


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line of the user's program that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "cotengra_sst":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def as_input_error(name: str, verdict: str = "is damaged") -> Iterator[None]:
    """Other libraries raise errors of their own on bad input. Make those an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} {verdict}: {error}") from None


class ImpossibleShot(Exception):
    """No error has the syndrome of a shot. Its argument is that shot's number in its batch."""
