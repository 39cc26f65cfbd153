"""The checkout beside the release 099cccd: ``python -m benchmarks.release [--alone] [JOB ...]``.

A job is a named code, ``bicycle-56``, ``gross-sector`` or ``happy-5``. With ``--alone`` the
release is left out, for jobs that take it hours.
"""

import argparse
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


def figures(python: str | Path, job: str) -> Any:
    found = json.loads(subprocess.check_output([python, _HERE / "release_worker.py", job]))
    print(job, found, file=sys.stderr)
    return found


def row(job: str, released: Path | None) -> list[Any]:
    ours = figures(sys.executable, job)
    shown = [
        job,
        *(ours[key] for key in ("multiplications", "MB", "predicted", "count", "seconds")),
    ]
    if released is None:
        return shown
    theirs = figures(released, job)
    if theirs["answer"] != ours["answer"]:
        raise SystemExit(f"the two disagree on {job}")
    return [*shown, theirs["seconds"], theirs["seconds"] / ours["seconds"]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=QUICK)
    parser.add_argument("--alone", action="store_true")
    options, source = parser.parse_args(), f"git+{_HERE.parent.as_uri()}@{RELEASE}"
    released = None if options.alone else peer.python("release", source)
    rows = [row(job, released) for job in options.jobs]
    header = ["job", "multiplications", "MB", "count predicted, s", "count, s", "whole call, s"]
    print_table(header + ([] if options.alone else ["release, s", "times faster"]), rows)
    if not options.alone:
        print(f"The geometric mean is {statistics.geometric_mean(each[-1] for each in rows):.2f}.")
