"""The plan for the [[72,12,6]] code, timed on a few tasks: ``python -m benchmarks.bicycle_72``.

With ``--run FILE`` it computes the full enumerator, with FILE as its checkpoint.
"""

import argparse
import time

import numpy as np

import cotengra_sst as sst
from benchmarks.machine import computation
from benchmarks.report import fastest, print_table

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", metavar="FILE")
    checkpoint, code = parser.parse_args().run, sst.codes.named("bb:72")
    if checkpoint is None:
        plan, count = computation(code)
        sample, stop = range(0, count.tasks, count.tasks // 20), np.zeros(1, np.int64)
        each = fastest(lambda: [count.task(task, stop) for task in sample]) / len(sample)
        header = ["multiplications", "slices", "tasks", "MB a worker", "s a task", "core-hours"]
        figures = [
            float(plan.multiplications),
            plan.slices,
            plan.tasks,
            plan.memory / plan.workers / 1e6,
        ]
        print_table(header, [[*figures, each, each * plan.tasks / 3600]])
    else:
        start = time.perf_counter()
        result = sst.analyze(code, max_seconds=None, checkpoint=checkpoint, progbar=True)
        print(f"{result} in {time.perf_counter() - start:.0f} s, {result.plan}\nA = {result.A}")
