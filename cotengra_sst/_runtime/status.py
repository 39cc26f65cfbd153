"""The line of progress of work whose length is not known beforehand."""

import sys


def show_status(text: str = "") -> None:
    """Write over the last line on stderr."""
    print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)
