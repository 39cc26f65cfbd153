"""Times `analyze` in whichever release is installed, on the job that is named."""

import hashlib
import json
import sys
import time
from collections.abc import Callable

import cotengra_sst as sst

try:
    from cotengra_sst._questions.counting.job import Job
except ImportError:  # The release has another layout.
    from cotengra_sst._analysis.job import Job

_COUNT_STARTS: list[float] = []


def build(name: str) -> object:
    if name == "bicycle-56":
        a, b = ([(e % 4, e % 7) for e in exponents] for exponents in ((0, 1, 3), (0, 4, 12)))
        return sst.codes.bivariate_bicycle(4, 7, a, b)
    if name == "gross-sector":
        return [row for row in sst.codes.named("bb:144").stabilizers if "Z" not in row]
    return sst.layouts.happy(5) if name == "happy-5" else sst.codes.named(name)


def _timed_run(job: Job, run: Callable[[Job], object] = Job.run) -> object:
    _COUNT_STARTS.append(time.perf_counter())
    return run(job)


if __name__ == "__main__":
    Job.run = _timed_run
    for warming in ("rotated-surface:17", "bb:42"):
        sst.analyze(build(warming))
    x, start = build(sys.argv[1]), time.perf_counter()
    result = sst.analyze(x, max_seconds=None)
    end, plan = time.perf_counter(), result.plan
    figures = {
        "answer": hashlib.sha256(repr(list(result.A)).encode()).hexdigest()[:12],
        "seconds": end - start,
        "count": end - _COUNT_STARTS[-1],
        "predicted": plan.seconds,
        "multiplications": float(plan.multiplications),
        "MB": plan.memory / 1e6,
        "distance": result.distance,
    }
    print(json.dumps(figures))
