"""A container's or a job's limits, on mock files of control groups."""

from types import SimpleNamespace

import pytest

from dltm_core.corpus.meaning.files import encoder_threads
from dltm_core.runs.estimate import Estimate
from dltm_core.sampler import Options
from dltm_core.sampler.cost import Sizes
from dltm_core.support import machine


@pytest.fixture
def groups(write, tmp_path, monkeypatch):
    """Put this process in some groups, on a host of 64 cores (32 physical) and 256 GB."""
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(machine, "allowed_cores", lambda: list(range(64)))
    monkeypatch.setattr("psutil.cpu_count", lambda logical: 32)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=256 * 10**9))

    def enter(listing, files):
        write("proc/self/cgroup", listing + "\n")
        for name, text in files.items():
            write(f"sys/fs/cgroup/{name}", f"{text}\n")

    return enter


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("listing", "files", "cores"),
    [
        ("0::/", {"cpu.max": "400000 100000"}, 4),
        ("0::/", {"cpu.max": "75000 50000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "12800000 100000"}, 64),
        ("0::/", {"cpu.max": ""}, 64),
        ("0::/pod/a/b", {"pod/cpu.max": "300000 100000", "pod/a/b/cpu.max": "800000 100000"}, 3),
        ("0::/pod/a", {"pod/a/cpu.max": "max 100000", "other/cpu.max": "100000 100000"}, 64),
        ("3:cpu,cpuacct:/docker/f00", version_1("cpu,cpuacct", 200_000), 2),
        ("3:cpuacct,cpu:/job/a", version_1("cpu/job", 500_000) | version_1("cpu/job/a", -1), 5),
        ("4:cpuset:/job\n3:cpu:/\n0::/", version_1("cpu/job", 100_000) | version_1("cpu", -1), 64),
    ],
)
def test_the_tightest_quota_counts_as_cores(groups, listing, files, cores):
    groups(listing, files)
    assert (machine.usable_cores(), machine.usable_cores(3)) == (cores, min(cores, 3))


def test_a_system_without_groups_has_all_it_sees(groups):
    assert (machine.usable_cores(), machine.machine_memory()) == (64, 256 * 10**9)


@pytest.mark.parametrize(
    ("listing", "name"),
    [
        ("0::/job/step", "job/memory.max"),
        ("4:memory:/job/step", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_the_memory_of_a_slurm_job_is_found(groups, listing, name):
    free = {"job/step/memory.max": "max", "memory/other/memory.limit_in_bytes": 1000}
    groups(f"5:cpu:/other\n{listing}", free | {name: 4_000_000_000})
    assert machine.machine_memory() == 4_000_000_000


def test_estimates_and_encoders_keep_to_the_quota(groups, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS")
    cost = Estimate(Sizes(1000, 10_000, 500, 5, 10, 10, 1), Options(chains=4))
    assert (cost.processes, encoder_threads()) == (4, 32)
    groups("0::/", {"cpu.max": "100000 100000"})
    assert (cost.processes, encoder_threads()) == (1, 1)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert encoder_threads() == 3
