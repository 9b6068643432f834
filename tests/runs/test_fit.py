"""`fit` and `start` give the same draws wherever the chains run."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from dltm_core import read_corpus
from dltm_core.fitting.api import fit, open_run, start
from dltm_core.model import Model
from dltm_core.sampler import Chain
from dltm_core.support.errors import InputError, RunError
from tests.helpers.runs import (
    MODEL,
    PATIENCE,
    SETTINGS,
    assert_ends_as_if_never_stopped,
    reference,
    small_corpus,
    start_small,
    write_texts,
)

SCRIPT = """
import sys
import numpy as np
import dltm_core as dltm
from dltm_core.corpus import Corpus

print("the script ran")
model = dltm.Model(n_topics=3, trend="linear")
posterior = dltm.fit(Corpus.load("corpus"), model, **{settings})
np.save("words.npy", posterior.topic_words())
"""


def test_background_chains_match_those_of_one_process(finished):
    assert_ends_as_if_never_stopped(finished)
    assert not np.array_equal(*(chain["word_logits"] for chain in reference()))


def test_fit_in_process_matches_a_run(finished, capsys):
    posterior = fit(small_corpus(), MODEL, workers=1, **SETTINGS)
    np.testing.assert_array_equal(posterior.topic_words(), finished.posterior().topic_words())
    assert "Finished: 2 chains of 600 sweeps" in capsys.readouterr().err


def test_fit_works_in_a_script_without_a_main_guard(finished, tmp_path, monkeypatch):
    small_corpus().save(tmp_path / "corpus")
    (tmp_path / "script.py").write_text(SCRIPT.format(settings=SETTINGS))
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "the script ran\n"), done.stderr
    words = np.load(tmp_path / "words.npy")
    np.testing.assert_array_equal(words, finished.posterior().topic_words())
    assert list((tmp_path / "temporary").iterdir()) == []


@pytest.mark.parametrize("stop", [KeyboardInterrupt, RunError])
def test_a_fit_without_a_folder_writes_no_text_and_leaves_nothing(tmp_path, monkeypatch, stop):
    corpus = read_corpus(write_texts(tmp_path / "texts.csv"))
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))

    def advance(_):
        (saved,) = temporary.glob("*/run/corpus/documents.parquet")
        assert list(pd.read_parquet(saved)) == ["source_row"]
        raise stop

    monkeypatch.setattr(Chain, "advance", advance)
    with pytest.raises(stop):
        fit(corpus, Model(2), chains=1, start="dispersed", progress=False)
    assert list(temporary.iterdir()) == []


def test_more_chains_than_workers_take_turns(tmp_path, faults):
    run = start_small(tmp_path / "run", workers=1)
    with pytest.raises(RunError, match="saved anything yet"):
        run.posterior()
    while (status := run.status()).sweeps[0] < 3:
        with pytest.raises(TimeoutError):
            run.wait(0.1)
    assert status.saved[1] is None
    assert run.posterior().topic_words().shape == (4, 3, 30)
    faults.clear()
    assert_ends_as_if_never_stopped(run)


def test_the_posterior_is_kept_until_the_run_changes(finished):
    before = finished.posterior()
    assert finished.posterior() is before
    open_run(finished.directory).extend(50).wait(PATIENCE)
    assert finished.posterior() is not before
    assert finished.options.sweeps == 630
    assert_ends_as_if_never_stopped(finished, sweeps=630)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"corpus": "texts.csv"}, "read_corpus"),
        ({"model": 12}, "Model"),
        ({"model": Model(n_topics=41)}, "fewer topics"),
        ({"model": Model(n_topics=2, covariates=["party"])}, "party"),
        ({"workers": 0}, "workers"),
        ({"chains": 0}, "chains"),
        ({"scheduler": ""}, "address"),
        ({"name": " \n"}, "name"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, changes, words):
    arguments = {"corpus": small_corpus(), "model": MODEL, "directory": tmp_path / "run"}
    with pytest.raises(InputError, match=words):
        start(**(arguments | changes))
    assert list(tmp_path.iterdir()) == []


def test_the_notebook_display_keeps_a_name_as_text(finished):
    shown = finished.rename("<img src=x> & co")._repr_html_()
    assert "&lt;img src=x&gt; &amp; co" in shown
    assert "<img" not in shown
    assert "Finished: 2 chains of 600 sweeps" in shown
    assert "3 topics, linear trend" in shown
