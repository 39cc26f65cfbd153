import math
import sys

import psutil
import pytest

from cotengra_sst._runtime import cgroups
from cotengra_sst._runtime.machine import available_memory

GB = 10**9
V2 = "30 23 0:26 {root} {base}/unified rw - cgroup2 cgroup2 rw"
V1 = (
    "31 23 0:27 {root} {base}/memory rw shared:9 - cgroup cgroup rw,memory\n"
    "32 23 0:28 {root} {base}/cpu rw - cgroup cgroup rw,cpu,cpuacct"
)
ODD = "29 23 0:25 / /form\ffeed\rand\x85more rw - tmpfs  rw\n"
#: The mounts and their root, the process's groups, the files, and the memory and cores left.
MACHINES = {
    "Slurm, with the limits on the job above its step": (
        (V2, "/", "0::/slurm/job/step"),
        {
            "unified/slurm/job/memory.max": 2 * GB,
            "unified/slurm/job/memory.stat": f"anon {GB // 2}\nfile {GB}",
            "unified/slurm/job/cpu.max": "150000 100000",
            "unified/slurm/job/step/memory.max": "max",
            "unified/slurm/job/step/cpu.max": "max 100000",
            "unified/slurm/other/memory.max": 5,
        },
        (1.5 * GB, 1.5),
    ),
    "cgroup v1": (
        (V1, "/", "5:memory:/job\n4:cpu,cpuacct:/job\n1:name=systemd:/else"),
        {
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            "memory/job/memory.limit_in_bytes": 2 * GB,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
            "cpu/job/cpu.cfs_quota_us": 300000,
            "cpu/job/cpu.cfs_period_us": 100000,
        },
        (2 * GB - 1000, 3),
    ),
    "a container, whose group is the root": (
        (V1, "/docker/abc", "5:memory:/docker/abc"),
        {"memory/memory.limit_in_bytes": GB},
        (GB - 1000, math.inf),
    ),
    "cgroup v1, with the limit on a group above the container's": (
        (V1, "/docker/abc", "5:memory:/docker/abc"),
        {
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            "memory/memory.stat": f"hierarchical_memory_limit {GB}\ntotal_shmem 4500",
        },
        (GB - 4500, math.inf),
    ),
    "shared memory, and odd names of mounts": (
        (ODD + V2.replace("unified", r"a\040b\134"), "/", "0::/"),
        {"a b\\/memory.max": GB, "a b\\/memory.stat": "anon 4000\nfile 9000\nshmem 500"},
        (GB - 4500, math.inf),
    ),
    "no limits": ((V2, "/", "0::/"), {}, (math.inf, math.inf)),
}


@pytest.mark.parametrize(("layout", "files", "expected"), MACHINES.values(), ids=MACHINES)
def test_the_tightest_limit_is_found(tmp_path, layout, files, expected):
    mounts, root, groups = layout
    files |= {"mountinfo": mounts.format(root=root, base=tmp_path), "cgroup": groups}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert (cgroups.free_memory(1000, tmp_path), cgroups.cpu_quota(tmp_path)) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="psutil reads limits only on Linux")
@pytest.mark.parametrize(("limit", "counted"), [("RLIMIT_DATA", "data"), ("RLIMIT_AS", "vms")])
def test_ulimit(limit, counted):
    process, resource = psutil.Process(), getattr(psutil, limit)
    before = process.rlimit(resource)
    process.rlimit(resource, (getattr(process.memory_info(), counted) + GB // 5, before[1]))
    try:
        assert GB // 10 < available_memory() < GB // 4
    finally:
        process.rlimit(resource, before)
