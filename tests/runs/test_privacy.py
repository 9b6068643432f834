"""Folders are their owner's alone, and an upload lasts as long as its runs."""

import os
from types import SimpleNamespace

import pytest

import dltm_core as dltm
from dltm_core.fitting.api import create_run
from dltm_core.runs import workspace as workspaces
from dltm_core.runs.handle import delete_run
from dltm_core.runs.workspace import scratch_run
from dltm_core.sampler import Options
from explorer.views.chooser import store_uploads
from tests.helpers.encoders import headlines
from tests.helpers.runs import MODEL, small_corpus

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")


@pytest.fixture(autouse=True)
def _open_to_all(tmp_path):
    tmp_path.chmod(0o755)
    before = os.umask(0o022)
    yield
    os.umask(before)


def modes(*paths):
    return [path.stat().st_mode & 0o777 for path in paths]


def create(directory, source=None):
    corpus = dltm.read_corpus(source) if source else small_corpus()
    return create_run(corpus, MODEL, Options(), directory, None).directory


def upload(workspace, *names):
    files = [
        SimpleNamespace(name=name, getvalue=headlines(seed=seed).to_csv(index=False).encode)
        for seed, name in enumerate(names)
    ]
    return store_uploads(files, workspace)


def test_a_run_and_its_new_parents_are_private_and_the_users_folder_is_left_alone(tmp_path):
    run = create(tmp_path / "results" / "first" / "run")
    (empty := tmp_path / "empty").mkdir()
    assert modes(run, *run.parents[:2], create(empty), create(tmp_path / "run")) == [0o700] * 5
    assert modes(tmp_path) == [0o755]


def test_the_default_workspace_of_an_earlier_release_is_closed(tmp_path, monkeypatch):
    (old := tmp_path / "dltm-explorer").mkdir()
    monkeypatch.delenv(workspaces.WORKSPACE_VARIABLE)
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: old)
    create(workspaces.new_directory(workspaces.default_workspace(), "run"))
    assert modes(old, tmp_path) == [0o700, 0o755]


def test_studies_uploads_and_temporary_runs_are_private(tmp_path, monkeypatch):
    monkeypatch.setattr("dltm_core.studies.study.Study.resume", lambda study: study)
    study = dltm.compare(small_corpus(), [MODEL], tmp_path / "study").directory
    (tmp_path / ".uploads").mkdir()
    with scratch_run() as run:
        assert modes(study, upload(tmp_path, "a.csv").parents[1], run.parent) == [0o700] * 3


@pytest.mark.parametrize("names", [["a.csv"], ["a.csv", "b.csv"]])
def test_an_upload_goes_with_its_last_run(tmp_path, names):
    source, unused = upload(tmp_path, *names), upload(tmp_path, "other.csv")
    first, damaged = (create(tmp_path / name, source) for name in ("first", "damaged"))
    description = damaged / "corpus" / "corpus.json"
    description.write_bytes(description.read_bytes()[:-5])
    dltm.open_run(first).delete()
    assert source.exists()
    delete_run(damaged)
    assert list((tmp_path / ".uploads").iterdir()) == [unused.parent]


def test_no_file_but_the_workspaces_own_upload_is_deleted(tmp_path):
    workspace, elsewhere = tmp_path / "workspace", upload(tmp_path / "elsewhere", "a.csv")
    own = upload(workspace, "b.csv").parents[1] / "mine.csv"
    headlines().to_csv(own, index=False)
    for source in (own, elsewhere):
        delete_run(create(workspace / "run", source))
        assert source.exists()
