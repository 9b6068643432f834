import os
import shutil
from pathlib import Path

import pytest

from dltm_core.fitting.api import open_run
from tests.helpers.runs import PATIENCE, kill_supervisors_under, start_small


class Faults:
    """Switches for the faults in faults/sitecustomize.py."""

    def __init__(self, folder):
        self.folder = folder

    def on(self, name):
        (self.folder / name).touch()

    def clear(self):
        for switch in self.folder.iterdir():
            switch.unlink()


@pytest.fixture
def faults(tmp_path_factory, monkeypatch):
    """Chains that start in this test are slow, until `clear()`."""
    switches = Faults(tmp_path_factory.mktemp("faults"))
    monkeypatch.setenv("DLTM_TEST_FAULTS", str(switches.folder))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("faults")), prepend=os.pathsep)
    switches.on("slow")
    return switches


@pytest.fixture(autouse=True)
def _leave_nothing_running(tmp_path):
    yield
    kill_supervisors_under(tmp_path)


@pytest.fixture(scope="session")
def finished_original(tmp_path_factory):
    return start_small(tmp_path_factory.mktemp("finished") / "run").wait(PATIENCE)


@pytest.fixture
def finished(finished_original, workspace):
    """A copy of a finished run, in this test's workspace."""
    return open_run(shutil.copytree(finished_original.directory, workspace / "run"))
