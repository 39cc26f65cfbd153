"""The limits that Slurm, systemd or a container put on this process, under cgroup v1 or v2.

dask and loky read only the root of the hierarchy, which is where a container's limits are. Those of
a job or a service are on the process's own group, or on any group above it.
"""

import math
import re
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
_ANONYMOUS = re.compile(r"^(?:anon|total_rss) ([0-9]+)$", re.M)


def free_memory(own: int, process: Path = PROCESS) -> float:
    """Return the bytes left under the tightest limit, of which this process holds ``own``."""
    left = math.inf
    for group in _groups("memory", process):
        limits = [number for name in _MEMORY_LIMITS for number in _numbers(group / name)]
        if limits:
            # The page cache counts as used too, but gives way.
            used = _ANONYMOUS.search(_text(group / "memory.stat"))
            left = min(left, min(limits) - max(own, int(used[1]) if used else 0))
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
    """Return the folders of the process's group and of those above it."""
    paths = {}
    for line in _text(process / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    folders = []
    for line in _text(process / "mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        (root, point), (kind, *_, options) = mount.split()[3:5], system.split()
        if kind in paths and (kind == "cgroup2" or controller in options.split(",")):
            # A container may see its own group as the root, under a path that it does not have.
            is_below = paths[kind].is_relative_to(root) and ".." not in paths[kind].parts
            own = paths[kind].relative_to(root) if is_below else PurePosixPath()
            folders += [Path(point.replace(r"\040", " "), each) for each in (own, *own.parents)]
    return folders


def _numbers(file: Path) -> list[int]:
    """Return the positive numbers in a file. No limit is written as "max" or as -1."""
    return [int(word) for word in _text(file).split() if word.isdecimal() and int(word)]


def _text(file: Path) -> str:
    with suppress(OSError):
        return file.read_text(errors="replace")
    return ""
