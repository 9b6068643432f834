"""A disk with no file locks takes no run, and a run that is copied there can still be read."""

import errno
import os

import pytest

import dltm_core as dltm
from dltm_core.runs.control import Control
from dltm_core.runs.workspace import scratch_run
from dltm_core.support.errors import RunError
from tests.helpers.runs import small_corpus, start_small

fcntl = pytest.importorskip("fcntl")


def take_locks_away(monkeypatch, code=errno.ENOSYS):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_new_run_or_study_is_refused_and_leaves_nothing(tmp_path, monkeypatch, code):
    corpus, models = small_corpus(), {"two": dltm.Model(2), "three": dltm.Model(3)}
    take_locks_away(monkeypatch, code)
    with pytest.raises(RunError, match=r"no file locks.* Choose a folder on a local disk"):
        start_small(tmp_path / "new" / "run")
    with pytest.raises(RunError, match=r"no file locks.* Choose a folder on a local disk"):
        dltm.compare(corpus, models, tmp_path / "study")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(RunError, match=r"no file locks.* Set TMPDIR"), scratch_run():
        pass
    assert list(tmp_path.iterdir()) == []


def test_a_finished_run_is_read_and_not_changed(finished, monkeypatch):
    before = contents(finished.directory)
    take_locks_away(monkeypatch)
    assert finished.status().state == "finished"
    posterior = finished.posterior()
    assert posterior.topic_words().shape == (4, 3, 30)
    for change in (lambda: finished.extend(10), lambda: posterior.rename({0: "Whales"})):
        with pytest.raises(RunError, match=r"no file locks.* Copy its folder"):
            change()
    assert contents(finished.directory) == before


def test_the_marker_of_a_dead_supervisor_is_no_sign_of_life(finished, monkeypatch):
    control = Control(finished.directory)
    control.write("running")
    (control.folder / "supervisor.lock").write_text("4242\nanother-node\n")
    (control.folder / "guard.lock").unlink()
    (finished.directory / "chains" / "1.npz").unlink()
    take_locks_away(monkeypatch)
    assert finished.status().state == "interrupted"
