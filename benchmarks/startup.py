"""The command line beside an import of quimb: ``python -m benchmarks.startup``."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

from benchmarks.report import fastest, print_table

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        run = partial(subprocess.run, env=environment, check=True, capture_output=True)
        quimb = fastest(partial(run, [sys.executable, "-c", "import quimb.tensor"]))
        rows = []
        for options in ("steane", "rotated-surface:9", "bb:72 --max-weight 6"):
            command = [sys.executable, "-m", "cotengra_sst", "analyze", "--code", *options.split()]
            start = time.perf_counter()
            run(command)
            first = time.perf_counter() - start
            rows.append([options, first, fastest(partial(run, command)) / quimb])
    print_table(["code", "first run, s", "later runs over the import"], rows)
