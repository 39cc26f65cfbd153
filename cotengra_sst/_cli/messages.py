"""What goes to stderr, with the arguments of Python in a message spelled as flags."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from cotengra_sst._base.errors import ARGUMENT, InputWarning

#: The arguments that are not spelled as their flags.
_FLAGS = {"executor": "--scheduler", "n": "--qubits", "rows_first=False": "--columns-first"}


def with_flags(message: str) -> str:
    """Spell the arguments that a message has in backticks as flags.

    >>> with_flags('`max_seconds` is 9. Try `max_seconds=None`, `executor=`, or `reading="css"`')
    '--max-seconds is 9. Try --max-seconds none, --scheduler, or --reading css'
    """

    def spelled(match: re.Match[str]) -> str:
        name, value, code = match.groups()
        if code is not None:
            return f"--code {code}"
        value = {"None": "none", "True": ""}.get(value, value or "")
        return _FLAGS.get(f"{name}={value}", f"{flag_of(name)} {value}".rstrip())

    return ARGUMENT.sub(spelled, message)


def flag_of(argument: str) -> str:
    return _FLAGS.get(argument, "--" + argument.replace("_", "-"))


def say(message: str) -> None:
    print(f"cotengra-sst: {with_flags(message)}", file=sys.stderr)


@contextmanager
def notices() -> Iterator[None]:
    """Say when kernels are compiled, and print each `InputWarning` as one line."""
    from numba.core import event

    class CompileNotice(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                say("compiling kernels; later runs will reuse them")

        def on_end(self, _: object) -> None:
            pass

    with warnings.catch_warnings(), event.install_listener("numba:compile", CompileNotice()):
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: object) -> None:
            if issubclass(category, InputWarning):
                say(f"warning: {message}")
            else:
                usual(message, category, *place)  # type: ignore[arg-type]

        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield
