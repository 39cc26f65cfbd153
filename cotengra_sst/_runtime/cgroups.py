"""The limits that Slurm, systemd or a container put on this process, under cgroup v1 or v2.

dask and loky read only the root of the hierarchy, which is where a container's limits are. A job's
or a service's limits are on the process's own group, or on any group above it.
"""

import math
import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
#: A mount's root, its mount point, its type and its options. Only a space or a line feed ends a
#: field: the kernel escapes both, and no other white space but the tab.
_MOUNT = re.compile(r"^(?:[^ \n]+ ){3}([^ \n]+) ([^ \n]+) .*? - ([^ \n]+) [^ \n]* (.*)$", re.M)
#: The memory that cannot be reclaimed, in cgroup v2 and v1. The page cache gives way.
_PINNED = ("anon", "shmem", "total_rss", "total_shmem")


def free_memory(own: int, process: Path = PROCESS) -> float:
    """Return the bytes left under the tightest limit, of which this process holds ``own``."""
    left = math.inf
    for group in _groups("memory", process):
        lines = re.findall(r"^(\w+) ([0-9]+)$", _text(group / "memory.stat"), re.M)
        statistics = {name: int(value) for name, value in lines}
        limits: list[float] = [n for name in _MEMORY_LIMITS for n in _numbers(group / name)]
        # In cgroup v1 this also covers the groups above a container's, which it cannot see.
        limits.append(statistics.get("hierarchical_memory_limit") or math.inf)
        used = max(own, sum(statistics.get(name, 0) for name in _PINNED))
        left = min(left, min(limits) - used)
    return left


@cache
def cpu_quota(process: Path = PROCESS) -> float:
    """Return how many cores' worth of time the tightest quota allows."""
    cores = math.inf
    for group in _groups("cpu", process):
        older = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for quota in (_numbers(group / "cpu.max"), older):
            if len(quota) == 2:
                cores = min(cores, quota[0] / quota[1])
    return cores


@cache
def _groups(controller: str, process: Path) -> list[Path]:
    """Return the folders of the process's group and of the groups above it."""
    paths = {}
    for controllers, path in re.findall(
        r"^[0-9]+:([^:\n]*):(.*)$", _text(process / "cgroup"), re.M
    ):
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    folders = []
    for mount in _MOUNT.finditer(_text(process / "mountinfo")):
        root, point, kind, options = map(_unescaped, mount.groups())
        if kind in paths and (kind == "cgroup2" or controller in options.split(",")):
            # A container may see its own group as the root, under a path that it does not have.
            is_below = paths[kind].is_relative_to(root) and ".." not in paths[kind].parts
            own = paths[kind].relative_to(root) if is_below else PurePosixPath()
            folders += [Path(point, each) for each in (own, *own.parents)]
    return folders


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


def _numbers(file: Path) -> list[int]:
    """Return the positive numbers in a file. No limit is written as "max" or as -1."""
    return [int(word) for word in _text(file).split() if word.isdecimal() and int(word)]


def _text(file: Path) -> str:
    with suppress(OSError):
        return os.fsdecode(file.read_bytes())
    return ""
