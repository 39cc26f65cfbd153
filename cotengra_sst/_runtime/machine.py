"""The cores and the memory that this process may use."""

import math
import os

import psutil

from cotengra_sst._runtime import cgroups


def core_count() -> int:
    """Return the cores within the affinity mask and the CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cgroups.cpu_quota()))


def available_memory() -> int:
    """Return the bytes that can be allocated, within the limits of cgroups and of ulimit."""
    process = psutil.Process()
    limits = [psutil.virtual_memory().available, cgroups.free_memory(process.memory_info().rss)]
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
    return max(0, int(min(limits)))
