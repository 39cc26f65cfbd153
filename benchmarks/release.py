"""The checkout beside the release 099cccd: ``python -m benchmarks.release [JOB ...]``.

A job is a named code, ``bicycle-56``, ``gross-sector`` or ``happy-5``.
"""

import json
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks import peer
from benchmarks.report import print_table

RELEASE = "099cccd"
QUICK = ["rotated-surface:19", "color:19", "toric:7", "bb:54", "bicycle-56"]
_HERE = Path(__file__).resolve().parent


def results(python: str | Path, jobs: list[str]) -> list[Any]:
    output = subprocess.check_output([python, _HERE / "release_worker.py", *jobs], text=True)
    return list(map(json.loads, output.splitlines()))


if __name__ == "__main__":
    names, rows = sys.argv[1:] or QUICK, []
    released = peer.python("release", f"git+{_HERE.parent.as_uri()}@{RELEASE}")
    both = zip(names, results(released, names), results(sys.executable, names), strict=True)
    for name, (expected, before, _, _), (answer, seconds, predicted, work) in both:
        if answer != expected:
            raise SystemExit(f"the two disagree on {name}")
        rows.append([name, before, seconds, predicted, work, before / seconds])
    header = ["job", "release, s", "s", "count predicted, s", "multiplications", "times faster"]
    print_table(header, rows)
    print(f"The geometric mean is {statistics.geometric_mean(row[-1] for row in rows):.2f}.")
