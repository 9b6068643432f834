"""The kernel cache is never stale."""

import shutil
import subprocess
import sys
from pathlib import Path

import numba

import dltm_core
from dltm_core.support.jit import cache_folder, source_digest

PROBE = """
import numpy as np
from dltm_core.sampler.probe import first_lanes
print(first_lanes(np.zeros(16, np.float32)), len(first_lanes.stats.cache_hits))
"""
KERNEL = """
from dltm_core.numerics.lanes import exp
from dltm_core.numerics.lanes import load, total
from dltm_core.support.jit import kernel

@kernel
def first_lanes(values):
    return total(exp(load(values, 0)))
"""
AT_ONCE = """
from dltm_core.support.jit import kernel

@kernel
def twice(number):
    return 2 * number

input("ready\\n")
print(twice(3), len(twice.stats.cache_hits))
"""


def test_an_edit_to_a_helper_in_another_folder_recompiles_its_callers(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    package = shutil.copytree(Path(dltm_core.__file__).parent, tmp_path / "dltm_core")
    (package / "sampler" / "probe.py").write_text(KERNEL)

    def result_and_cache_hits():
        command = [sys.executable, "-B", "-c", PROBE]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    def edit(path, old, new):
        source = path.read_text(encoding="utf-8")
        assert old in source
        path.write_text(source.replace(old, new), encoding="utf-8")

    assert result_and_cache_hits() == ["16.0", "0"]
    edit(package / "support/errors.py", "class DLTMError", "\nclass DLTMError")
    assert result_and_cache_hits() == ["16.0", "1"]
    edit(package / "numerics/lanes.py", "fraction + scale\n", "fraction + scale + 1\n")
    assert result_and_cache_hits() == ["32.0", "0"]


def test_a_constant_that_a_kernel_borrows_from_a_plain_file_is_in_the_digest(tmp_path):
    files = {
        "kernels": "from dltm_core.support.jit import kernel\nfrom dltm_core.near import NEAR\n",
        "near": "from dltm_core.far import FAR\nNEAR = 2 * FAR\n",
        "far": "FAR = 1\n",
        "unrelated": "OTHER = 1\n",
    }
    for name, source in files.items():
        (tmp_path / f"{name}.py").write_text(source)
    digests = [source_digest(tmp_path)]
    for name in ("near", "far", "unrelated"):
        (tmp_path / f"{name}.py").write_text(files[name].replace(" = ", " = 2 * "))
        digests.append(source_digest(tmp_path))
    assert len(set(digests[:3])) == 3
    assert digests[3] == digests[2]


def test_each_kind_of_processor_has_a_folder_of_its_own(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    folders = [cache_folder.__wrapped__()]
    for setting, value in ("CPU_NAME", "another"), ("CPU_FEATURES", "+sse2"):
        monkeypatch.setattr(numba.config, setting, value)
        folders.append(cache_folder.__wrapped__())
    assert len(set(folders)) == 3


def test_two_processes_compile_a_kernel_once_between_them(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "probe.py").write_text(AT_ONCE)
    command, pipe = [sys.executable, "-B", str(tmp_path / "probe.py")], subprocess.PIPE
    both = [subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) for _ in "ab"]
    assert [process.stdout.readline() for process in both] == ["ready\n"] * 2
    for process in both:
        print(file=process.stdin, flush=True)
    assert sorted(process.communicate()[0] for process in both) == ["6 0\n", "6 1\n"]
