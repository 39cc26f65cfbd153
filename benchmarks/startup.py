"""The command line beside an import of quimb: ``python -m benchmarks.startup``."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.report import print_table

COMMANDS = [
    "analyze examples/five_qubit.txt",
    "analyze --code toric:7",
    "distance --code bb:144",
    "distance --code color:15 --count",
    "error-rate --code rotated-surface:9 --noise depolarizing -p 0.1",
]


def first_and_later(*arguments: str) -> tuple[float, float]:
    """Time a command with no kernel compiled, ours or quimb's, and then the least of three runs."""
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (seconds(cache, *arguments) for _ in range(4))
    return first, min(later)


def seconds(cache: str, *arguments: str) -> float:
    # An installed package has its bytecode.
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def row(options: str, quimb: float) -> list[object]:
    first, later = first_and_later("-m", "cotengra_sst", *options.split())
    return [options, first, first - later, later / quimb]


if __name__ == "__main__":
    cold, warm = first_and_later("-c", "import quimb.tensor")
    print(f"quimb's import takes {cold:.1f} s the first time, and then {warm:.1f} s.")
    header = ["command", "first run, s", "of which compiling", "later runs over the import"]
    print_table(header, (row(options, warm) for options in COMMANDS))
