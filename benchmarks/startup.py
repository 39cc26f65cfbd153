"""The command line beside an import of quimb: ``python -m benchmarks.startup``."""

import os
import shutil
import subprocess
import sys
import tempfile
import time

from benchmarks.report import print_table

COMMANDS = [
    "analyze --code steane",
    "analyze --code toric:7",
    "distance --code bb:144",
    "distance --code color:15 --count",
    "error-rate --code rotated-surface:9 --noise depolarizing -p 0.1",
]


def row(options: str, compiled_by_quimb: str, quimb: float) -> list[object]:
    with tempfile.TemporaryDirectory() as cache:
        shutil.copytree(compiled_by_quimb, cache, dirs_exist_ok=True)
        first, later = (seconds(cache, "-m", "cotengra_sst", *options.split()) for _ in range(2))
    return [options, first, first - later, later / quimb]


def seconds(cache: str, *arguments: str) -> float:
    start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        cold, *warm = (seconds(folder, "-c", "import quimb.tensor") for _ in range(3))
        print(f"quimb's import takes {cold:.1f} s the first time, and then {min(warm):.1f} s.")
        header = ["command", "first run, s", "of which compiling", "later runs over the import"]
        print_table(header, (row(options, folder, min(warm)) for options in COMMANDS))
