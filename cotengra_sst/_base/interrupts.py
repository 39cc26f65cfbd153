"""Ctrl-C where libraries would lose it or turn it into another error, and during our imports.

It imports nothing slow, since the package's ``__init__`` needs it first.
"""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

#: The exit code of a program that Ctrl-C has stopped.
INTERRUPTED = 130


def is_command_line() -> bool:
    """Whether this process is our own program."""
    program = os.path.basename(sys.argv[0]).removesuffix(".exe") if sys.argv else ""
    module = sys.orig_argv[-len(sys.argv)].removeprefix("-m") if program == "-m" else ""
    return program == "cotengra-sst" or module == "cotengra_sst"


def guard_the_imports() -> None:
    """Let Ctrl-C end the process at once. There is nothing to save."""
    if _may_handle():
        signal.signal(signal.SIGINT, _exit_at_once)


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """Make Ctrl-C a `KeyboardInterrupt`, whichever library's code it arrives in."""
    if not _may_handle():
        yield
        return
    was_pressed = False
    usual_hook = sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal was_pressed
        was_pressed = True
        raise KeyboardInterrupt

    def press_again(lost: "sys.UnraisableHookArgs") -> None:
        # An exception is lost in a destructor, and in LLVM's callbacks while numba compiles.
        if issubclass(lost.exc_type, KeyboardInterrupt):
            threading.Timer(0.01, _thread.interrupt_main).start()
        elif not was_pressed:
            usual_hook(lost)

    usual = signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = press_again
    try:
        yield
    except Exception:
        # An extension module that is interrupted as it loads raises an error of its own.
        if was_pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, usual)
        sys.unraisablehook = usual_hook


def _may_handle() -> bool:
    """A shell starts its background jobs with Ctrl-C ignored, and that must stay so."""
    is_usual = signal.getsignal(signal.SIGINT) in (signal.default_int_handler, _exit_at_once)
    return is_usual and threading.current_thread() is threading.main_thread()


def _exit_at_once(*_: object) -> None:
    os.write(2, b"cotengra-sst: interrupted\n")
    os._exit(INTERRUPTED)
