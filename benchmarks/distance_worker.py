"""The peers' exact distances. It reads jobs as JSON, and prints each one's distance and time."""

import json
import multiprocessing
import sys
import time
from typing import Any

import numpy as np

WARM_UP = [
    {"css": [[[1, 1, 1, 1]], [[1, 1, 1, 1]]]},
    {"xz": [[1, 1, 1, 1, 0, 0, 0, 0], [1, 1, 0, 0, 1, 1, 1, 1]]},
    {"checks": [[1, 1, 0], [0, 1, 1]]},
]


def by_qldpc(job: dict[str, Any], _: str) -> int:
    from qldpc import codes

    ((form, rows),) = job.items()
    if form == "css":
        return codes.CSSCode(*map(np.array, rows)).get_distance_exact()
    return (codes.QuditCode if form == "xz" else codes.ClassicalCode)(
        np.array(rows)
    ).get_distance_exact()


def by_codedistance(job: dict[str, Any], method: str) -> int:
    import codedistance

    ((form, rows),) = job.items()
    if form == "css":
        pair = [np.array(half, np.int8) for half in rows]
        return min(codedistance.CSScodeDistance(*pair, method, {}, basis)["d"] for basis in "XZ")
    return codedistance.codeDistance(np.array(rows, np.int8), None, 1 + (form == "xz"), method, {})[
        "d"
    ]


def timed(job: dict[str, Any], method: str) -> tuple[int, float]:
    start = time.perf_counter()
    found = (by_qldpc if method == "qldpc" else by_codedistance)(job, method)
    return int(found), time.perf_counter() - start


if __name__ == "__main__":
    method, limit, jobs = json.load(sys.stdin)
    for job in WARM_UP:
        timed(job, method)
    results = []
    for job in jobs:
        # A forked process keeps the compiled kernels, and can be ended at the limit.
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                results.append(pool.apply_async(timed, (job, method)).get(limit))
            except multiprocessing.TimeoutError:
                results.append(None)
    print(json.dumps(results))
