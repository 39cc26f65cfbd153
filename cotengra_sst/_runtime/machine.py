"""The cores and the memory that this process may use."""

import math
import multiprocessing
import os
import time
from contextlib import suppress
from functools import lru_cache

import psutil

from cotengra_sst._runtime import cgroups

#: Looking up the memory reads some twenty files, so its answer is kept for this many seconds.
_MEMORY_SECONDS = 0.1


def core_count() -> int:
    """Return the cores within the affinity mask and the CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cgroups.cpu_quota()))


def sibling_count() -> int:
    """Return among how many processes like this one the machine may be shared.

    A pool may pin each of its workers to one core, so the pool's process tells the cores.
    """
    cores = core_count()
    workers = 1
    with suppress(psutil.Error, AttributeError):  # Not every system has affinity masks.
        parent = psutil.Process().parent()
        workers = len(parent.children()) if multiprocessing.parent_process() else 1
        cores = max(cores, math.ceil(min(len(parent.cpu_affinity()), cgroups.cpu_quota())))
    return max(cores, workers)


def available_memory() -> int:
    """Return the bytes that can be allocated, within the limits of cgroups and of ulimit."""
    return _available_memory(int(time.monotonic() / _MEMORY_SECONDS))


@lru_cache(1)
def _available_memory(_moment: int) -> int:
    process = psutil.Process()
    used = process.memory_info()
    limits = [psutil.virtual_memory().available, cgroups.free_memory(used.rss)]
    for name, counted in (("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")):
        if hasattr(psutil, name):
            limit = process.rlimit(getattr(psutil, name))[0]
            if limit != psutil.RLIM_INFINITY:
                limits.append(limit - getattr(used, counted))
    return max(0, int(min(limits)))
