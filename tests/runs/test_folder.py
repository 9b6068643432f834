"""The run folder: what it holds, what it refuses, and names that stay inside the workspace."""

import errno
import json
import os
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dltm_core import __version__
from dltm_core.fitting.api import create_run, open_run
from dltm_core.runs import control
from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.runs.edits import Edits
from dltm_core.runs.handle import delete_run
from dltm_core.runs.workspace import claiming, list_runs, new_directory
from dltm_core.sampler import Options
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.migration import FORMATS
from tests.helpers.runs import MODEL, PATIENCE, SETTINGS, small_corpus, start_small


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def refusing(code):
    def refuse(*arguments, **options):
        raise OSError(code, os.strerror(code))

    return refuse


def test_the_folder_records_its_making_and_holds_no_pickle_or_path(finished, finished_original):
    manifest = json.loads((finished.directory / "run.json").read_text())
    assert (manifest["format"], manifest["version"]) == (FORMATS["run"], __version__)
    assert manifest["options"].items() >= SETTINGS.items()
    assert manifest["model"] == MODEL.to_dict()
    for path, data in contents(finished.directory).items():
        assert path.suffix in {".json", ".npz", ".parquet", ".lock", ".txt"}
        assert os.fsencode(finished_original.directory) not in data
        if path.suffix == ".npz":
            with np.load(path, allow_pickle=False) as archive:
                assert {archive[name].dtype.kind for name in archive} <= set("biufU")


def test_a_newer_format_is_refused(finished):
    (finished.directory / "run.json").write_text('{"format": 99, "version": "7.0"}')
    with pytest.raises(RunError, match=r"format 99, written by version 7\.0.*upgrade"):
        open_run(finished.directory)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[:80],
        lambda text: "[]",
        lambda text: text.replace('"chains": 2', '"chains": "two"'),
        lambda text: text.replace('"n_topics"', '"topics"'),
        lambda text: text.replace('"linear"', '"cubic"'),
        lambda text: text.replace('"created": "', '"created": "x'),
    ],
)
def test_a_damaged_manifest_is_named_and_the_run_can_still_be_deleted(finished, workspace, damage):
    path = finished.directory / "run.json"
    path.write_text(damage(path.read_text()))
    with pytest.raises(RunError, match=r"run\.json is damaged"):
        open_run(finished.directory).posterior()
    assert list_runs(workspace) == [finished.directory]
    delete_run(finished.directory)
    assert list(workspace.iterdir()) == []


@pytest.mark.parametrize("name", ["counts.npz", "corpus.json", "documents.parquet"])
def test_a_damaged_corpus_is_named(finished, name):
    path = finished.directory / "corpus" / name
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(RunError, match=r"corpus.*cannot be read"):
        finished.posterior()


@pytest.mark.parametrize("keep", [0, 3, 500, -30])
def test_truncated_chains_are_named(finished, keep):
    for path in finished.directory.glob("chains/*"):
        path.write_bytes(path.read_bytes()[:keep])
    assert finished.status().state == "failed"
    with pytest.raises(RunError, match=r"0\.npz is damaged"):
        finished.posterior()


def test_a_missing_chain_or_control_folder_does_not_mislead(finished):
    shutil.rmtree(finished.directory / "control")
    assert finished.status().state == "finished"
    Checkpoint(finished.directory, 0).path.unlink()
    assert (finished.status().state, finished.status().fraction) == ("interrupted", 0.5)


def test_a_reader_never_sees_half_a_save(tmp_path):
    (tmp_path / "chains").mkdir()
    checkpoint = Checkpoint(tmp_path, 0)

    def save_many():
        for sweep in range(40):
            checkpoint.save({"sweep": sweep} | {name: np.full(100_000, sweep) for name in "ab"})

    writer = threading.Thread(target=save_many)
    writer.start()
    seen = set()
    while 39 not in seen:
        if (arrays := checkpoint.load()) is not None:
            (value,) = np.unique([arrays["a"], arrays["b"]])
            seen.add(value)
        assert writer.is_alive() or checkpoint.sweep() == 39
    writer.join()


def test_nothing_is_ever_overwritten(finished, tmp_path):
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes" / "thesis.txt").write_text("mine")
    before = contents(tmp_path)
    for taken in (finished.directory, tmp_path / "notes", tmp_path / "notes" / "thesis.txt"):
        with pytest.raises(InputError, match="already"):
            start_small(taken)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("target", "name", "code", "words"),
    [
        (Path, "mkdir", errno.EROFS, "read-only"),
        (Path, "mkdir", errno.EACCES, "read-only"),
        (np, "savez", errno.ENOSPC, "disk is full"),
        (os, "fsync", errno.EDQUOT, "disk is full"),
    ],
)
def test_a_start_that_cannot_write_says_why_and_leaves_nothing(
    tmp_path, monkeypatch, target, name, code, words
):
    small_corpus()
    monkeypatch.setattr(target, name, refusing(code))
    with pytest.raises(RunError, match=words):
        start_small(tmp_path / "run")
    assert list(tmp_path.iterdir()) == []


def test_a_failed_start_like_another_run_gives_its_folder_back(tmp_path):
    with pytest.raises(RunError, match="disk is full"), claiming(tmp_path / "run", "chains"):
        Edits().write(tmp_path / "run")
        refusing(errno.ENOSPC)()
    assert list(tmp_path.iterdir()) == []


def test_a_read_only_run_opens_and_refuses_changes(finished, monkeypatch):
    monkeypatch.setattr(control.FileLock, "acquire", refusing(errno.EROFS))
    assert finished.status().state == "finished"
    assert finished.posterior().topic_words().shape == (4, 3, 30)
    with pytest.raises(RunError, match="read-only"):
        finished.extend(10)


@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(st.text())
@example("../../outside")
@example("C:\\Windows")
@example("NUL")
@example("x" * 999)
def test_any_name_gives_a_folder_inside_the_workspace(name):
    directory = new_directory(Path("absent-workspace"), name)
    assert directory.parent == Path("absent-workspace")
    assert directory.name.replace("-", "").isalnum()
    assert len(directory.name) < 60
    assert directory.name != "nul"


def test_runs_are_listed_newest_first_and_renaming_moves_nothing(finished, workspace):
    directory = new_directory(workspace, "Run")
    assert directory.name == "run-2"
    create_run(small_corpus(), MODEL, Options(), directory).rename("../up\nand  away")
    (workspace / "not a run").mkdir()
    assert list_runs(workspace) == [directory, finished.directory]
    assert open_run(directory).name == "../up and away"


def test_a_delete_touches_only_that_run(finished, workspace, tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / "run.json").write_text("some other program's")
    try:
        (finished.directory / "link").symlink_to(outside, target_is_directory=True)
        (workspace / "alias").symlink_to(finished.directory, target_is_directory=True)
    except OSError:
        pytest.skip("this account may not make links")
    with pytest.raises(InputError, match="not a run"):
        delete_run(outside)
    delete_run(workspace / "alias")
    assert finished.status().state == "finished"
    finished.delete()
    assert list(workspace.iterdir()) == []
    assert (outside / "run.json").exists()
    with pytest.raises(RunError, match="not a run"):
        finished.status()


def test_names_do_not_go_to_other_topics_while_the_first_chain_is_lost(finished, tmp_path):
    run = open_run(shutil.copytree(finished.directory, tmp_path / "run"))
    run.posterior().rename({0: "War"})
    (run.directory / "chains" / "0.npz").write_bytes(b"lost")
    with pytest.warns(UserWarning, match="left out"):
        posterior = run.posterior()
    assert "War" not in posterior.labels.values()
    with pytest.raises(RunError, match="follow chain 0"):
        posterior.rename({1: "Peace"})
    assert run.resume().wait(PATIENCE).posterior().labels[0] == "War"
