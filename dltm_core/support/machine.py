"""This machine's cores and memory, and the threads that NumPy may use."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

import psutil
from threadpoolctl import threadpool_limits

_ROOT = Path("/")


def machine_memory() -> int:
    """The memory that is installed, or the limit of a container or a SLURM job if that is lower."""
    limits = _group_numbers("memory", ["memory.limit_in_bytes"], ["memory.max"])
    return min([psutil.virtual_memory().total, *(limit for limit, *_ in limits)])


def allowed_cores() -> list[int]:
    """The cores that this process may be put on."""
    with suppress(AttributeError, psutil.Error):  # macOS has no affinity.
        return psutil.Process().cpu_affinity()
    return list(range(os.cpu_count() or 1))


def usable_cores(workers: int | None = None) -> int:
    """The cores that this process can keep busy, and no more than `workers`.

    A container sees all of its host's cores, but may have a quota of processor time in each period.
    That counts as so many cores, rounded up so that none of it is lost.
    """
    quotas = _group_numbers("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"], ["cpu.max"])
    cores = min([len(allowed_cores()), *(math.ceil(time / period) for time, period in quotas)])
    return cores if workers is None else max(1, min(cores, workers))


def _group_numbers(controller: str, first: list[str], second: list[str]) -> Iterator[list[int]]:
    """The numbers in some files, for this process's control group and each above it with a limit.

    first, second: the files' names in cgroup v1 and v2. SLURM and Kubernetes set limits some levels
    above a process's own group.
    """
    try:
        lines = (_ROOT / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        # In v1 a mount is named after all its controllers ("cpu,cpuacct"), or after one.
        mounts, names = ({controller, controllers}, first) if controllers else ({""}, second)
        own = PurePosixPath(group.lstrip("/"))
        for folder in (Path(mount, level) for mount in mounts for level in (own, *own.parents)):
            with suppress(OSError, ValueError):  # There is no such file, or it says "max".
                texts = ((_ROOT / "sys/fs/cgroup" / folder / name).read_text() for name in names)
                if min(numbers := [int(word) for word in " ".join(texts).split()]) > 0:
                    yield numbers


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context or a decorator that keeps NumPy's linear algebra to one thread.

    Our matrices are small, and BLAS's spare threads spin between them. With another fit on the same
    cores that makes both several times slower, and `workers=1` would not mean one core.
    """
    with threadpool_limits(1, user_api="blas"):
        yield
