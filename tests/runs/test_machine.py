"""What a fit leaves on the machine."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from dltm_core import Model, fit, read_corpus
from dltm_core.runs.workspace import remove_if_abandoned, scratch_run
from dltm_core.sampler import Chain
from tests.helpers.examples import DATA
from tests.helpers.runs import until


def test_a_killed_fit_has_no_text_on_disk_and_its_folder_goes(tmp_path):
    script = (
        f"import dltm_core as d; c = d.read_corpus({str(DATA / 'town-news.csv')!r});"
        "import dltm_core.fitting.api as api; api.usable_cores = lambda _: 2;"
        "d.fit(c, d.Model(2), sweeps=10**6)"
    )
    caller = subprocess.Popen(
        [sys.executable, "-c", script], env=os.environ | {"TMPDIR": str(tmp_path)}
    )
    try:
        until(lambda: list(tmp_path.glob("dltm-fit-*/run/control/log.txt")))
        (saved,) = tmp_path.glob("dltm-fit-*/run/corpus/documents.parquet")
        assert list(pd.read_parquet(saved)) == ["source_row"]
    finally:
        caller.kill()
        caller.wait()
    until(lambda: not list(tmp_path.glob("dltm-fit-*")))


def test_a_fit_in_this_process_has_no_text_on_disk_and_ends_at_ctrl_c(tmp_path, monkeypatch):
    corpus, columns = read_corpus(DATA / "town-news.csv"), []

    def interrupt(chain):
        (saved,) = tmp_path.glob("dltm-fit-*/run/corpus/documents.parquet")
        columns.extend(pd.read_parquet(saved))
        raise KeyboardInterrupt

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(Chain, "advance", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fit(corpus, Model(2), workers=1, start="lda", progress=False)
    assert (columns, list(tmp_path.iterdir())) == (["source_row"], [])


def test_only_abandoned_folders_are_removed(tmp_path, monkeypatch, write):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    for name in ("dltm-fit-abcd1234", "dltm-fit-of my own"):
        write(f"{name}/owner.lock", "")
        write(f"{name}/run/run.json", "{}")
    with scratch_run() as live:
        live.mkdir()
        remove_if_abandoned(live)
        assert live.exists()
    assert [path.name for path in tmp_path.iterdir()] == ["dltm-fit-of my own"]
