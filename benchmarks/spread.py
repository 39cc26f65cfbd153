"""Plans of isomorphic codes beside each other: ``python -m benchmarks.spread [JOB ...]``.

The jobs are those of `benchmarks.release`. Each plan has its own seed and order of the qubits.
"""

import random
import sys
from typing import Any

import cotengra_sst as sst
from benchmarks.release import QUICK
from benchmarks.release_worker import build
from benchmarks.report import print_table

_PLANS = 5


def spread(job: str) -> list[Any]:
    code, plans = sst.load(build(job)), []
    for seed in range(_PLANS):
        order = random.Random(seed).sample(range(code.n), code.n)
        shuffled = ["".join(row[qubit] for qubit in order) for row in code.stabilizers]
        plans.append(sst.plan(shuffled, seed=seed, max_seconds=None))
    figures = [plan.seconds for plan in plans], [plan.multiplications for plan in plans]
    return [job, *(max(each) / min(each) for each in figures)]


if __name__ == "__main__":
    jobs = sys.argv[1:] or [*QUICK, "rotated-surface:21", "color:21", "gross-sector", "bb:72"]
    print_table(["job", "most / least: predicted time", "multiplications"], map(spread, jobs))
