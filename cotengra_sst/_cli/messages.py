"""What goes to stderr. The package's messages name arguments of Python, and these name flags."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from cotengra_sst._base.errors import InputWarning

_FLAGS = {"executor": "--scheduler", "n": "--qubits"}
_ANYWHERE = "max_weight|max_states|max_seconds|max_memory|open_legs|first_qubit|relative_error"
_ANYWHERE += "|rows_first|approximate_disjoint_errors(?==True$)"
_WITH_EQUALS = "reading|method|beam|checkpoint|executor|optimize|basis|weights|observables|shots|n"
_ARGUMENT = re.compile(
    rf"""(?<![^\s(])(?:({_ANYWHERE})|({_WITH_EQUALS})(?==))(?:=(["']?)([\w-]*)\3)?(?![\w/]|\.\w)"""
)


def with_flags(message: str) -> str:
    """Rewrite the arguments in a message as the flags of the command line.

    >>> with_flags('max_seconds is 9. Try max_seconds=None, executor=, or reading="self-dual"')
    '--max-seconds is 9. Try --max-seconds none, --scheduler, or --reading self-dual'
    """

    def flag(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if (name, match[4]) == ("rows_first", "False"):
            return "--columns-first"
        value = {"None": "none", "True": ""}.get(match[4], match[4])
        return f"{_FLAGS.get(name, '--' + name.replace('_', '-'))} {value or ''}".rstrip()

    return _ARGUMENT.sub(flag, re.sub(r'codes\.named\("(.*?)"\)', r"--code \1", message))


def say(message: str) -> None:
    print(f"cotengra-sst: {with_flags(message)}", file=sys.stderr)


@contextmanager
def notices() -> Iterator[None]:
    """Say when kernels are compiled, and print each `InputWarning` as one line."""
    with warnings.catch_warnings(), event.install_listener("numba:compile", _CompileNotice()):
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: object) -> None:
            if issubclass(category, InputWarning):
                say(f"warning: {message}")
            else:
                usual(message, category, *place)  # type: ignore[arg-type]

        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


class _CompileNotice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            say("compiling kernels; later runs will reuse them")

    def on_end(self, _: object) -> None:
        pass
