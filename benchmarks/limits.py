"""How soon each long call ends, at its limit and on Ctrl-C: ``python -m benchmarks.limits``."""

from collections.abc import Callable
from contextlib import suppress

import cotengra_sst as sst
from benchmarks.report import print_table, timed
from tests.test_long_calls import CALLS, is_interrupted

LIMIT = 2.0


def overruns(call: Callable[..., object]) -> list[float]:
    def limited() -> None:
        with suppress(sst.TooExpensiveError):
            call(max_seconds=LIMIT)

    return [timed(limited)[1] - LIMIT, timed(is_interrupted, call, LIMIT)[1] - LIMIT]


if __name__ == "__main__":
    header = ["call", f"seconds past a limit of {LIMIT:g}", "seconds after Ctrl-C"]
    print_table(header, ([name, *overruns(call)] for name, call in CALLS.items()))
