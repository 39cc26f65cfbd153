"""The cores and the memory that this process may use."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event, Lock

import psutil
from tqdm import tqdm

#: Below this many steps of a kernel, starting threads takes longer than the work.
_WORTH_THREADS = 1 << 19


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def available_memory() -> int:
    """Return the bytes that can be allocated, within the limits of a container and of ulimit."""
    process = psutil.Process()
    limits = [psutil.virtual_memory().available]
    with suppress(OSError, ValueError):  # There is no such file, or it says "max".
        limits.append(
            int(Path("/sys/fs/cgroup/memory.max").read_text()) - process.memory_info().rss
        )
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
    return max(0, int(min(limits)))


@dataclass(frozen=True)
class Workers:
    """Threads for kernels that release the GIL. Unlike numba's own, they survive a fork."""

    threads: int = field(default_factory=core_count)
    progbar: bool = False

    def run(self, task: Callable[[int], None], count: int, steps: int) -> None:
        """Call ``task`` on each number below ``count``. ``steps`` is the work of them all."""
        numbers, lock, stop = iter(range(count)), Lock(), Event()
        progress = tqdm(total=count, unit="task", leave=False) if self.progbar else None

        def work() -> None:
            try:
                while not stop.is_set():
                    with lock:
                        number = next(numbers, None)
                    if number is None:
                        return
                    task(number)
                    if progress is not None:
                        with lock:
                            progress.update()
            except BaseException:
                stop.set()
                raise

        threads = min(self.threads, count) if steps >= _WORTH_THREADS else 1
        with ThreadPoolExecutor(max(1, threads - 1)) as pool:
            try:
                helpers = [pool.submit(work) for _ in range(threads - 1)]
                work()
                for helper in helpers:
                    helper.result()
            finally:
                stop.set()
                if progress is not None:
                    progress.close()
