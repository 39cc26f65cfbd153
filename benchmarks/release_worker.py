"""Times `analyze` in whichever release is installed, on the jobs that are named."""

import hashlib
import json
import sys
import time

import cotengra_sst as sst


def build(name: str) -> object:
    if name == "bicycle-56":
        a, b = ([(e % 4, e % 7) for e in exponents] for exponents in ((0, 1, 3), (0, 4, 12)))
        return sst.codes.bivariate_bicycle(4, 7, a, b)
    if name == "gross-sector":
        return [row for row in sst.codes.named("bb:144").stabilizers if "Z" not in row]
    return sst.layouts.happy(5) if name == "happy-5" else sst.codes.named(name)


if __name__ == "__main__":
    for warming in ("rotated-surface:17", "bb:42"):
        sst.analyze(build(warming))
    for job in sys.argv[1:]:
        x, start = build(job), time.perf_counter()
        result = sst.analyze(x, max_seconds=None)
        seconds, plan = time.perf_counter() - start, result.plan
        answer = hashlib.sha256(repr(list(result.A)).encode()).hexdigest()
        print(json.dumps([answer, seconds, plan.seconds, float(plan.multiplications)]), flush=True)
