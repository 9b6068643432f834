"""The wheel holds the whole product, and fits a model away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ("dltm_core", "explorer")

# As users write it: with no __main__ guard.
SCRIPT = """
import dltm_core as dltm

corpus = dltm.read_corpus("news.csv")
posterior = dltm.fit(corpus, dltm.Model(n_topics=3), chains=1, warmup=20, sweeps=20)
print(dltm.__file__)
print(round(posterior.prevalence()["mean"].sum() / corpus.n_periods, 3))
"""


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files(folder):
    paths = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {p.relative_to(folder) for p in paths if p.is_file() and "__pycache__" not in p.parts}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Where the wheel is installed, and the options of a process that uses it."""
    tmp_path = tmp_path_factory.mktemp("wheel")
    source, site, work = (tmp_path / name for name in ("source", "site", "work"))
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, source / package, ignore=shutil.ignore_patterns("__pyc*", ".*")
        )
    for path in [ROOT / "pyproject.toml", ROOT / "README.md", *ROOT.glob("LICEN?E*")]:
        shutil.copy(path, source)
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    (wheel,) = (source / "dist").glob("*.whl")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile"]
    call(*pip, "--target", site, wheel)

    work.mkdir()
    shutil.copy(ROOT / "data" / "town-news.csv", work / "news.csv")
    (work / "study.py").write_text(SCRIPT)
    # These kernels are compiled for one short fit, so they need not be optimised or kept.
    own = {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_OPT": "0"}
    return site, {"cwd": work, "env": os.environ | own}


def test_the_wheel_is_whole_and_its_command_runs_outside_the_checkout(installed):
    site, process = installed
    assert files(site) == files(site.with_name("source"))
    command = shutil.which("dltm", path=site / "bin")
    assert json.loads(call(command, "inspect", "news.csv", "--json", **process))["rows"] == 240


@pytest.mark.thorough
def test_the_wheel_compiles_and_fits_outside_the_checkout(installed):
    site, process = installed
    location, total = call(sys.executable, "study.py", **process).splitlines()
    assert Path(location).is_relative_to(site)
    assert float(total) == 1
