"""All that a release saved opens whole, and its runs go on. `tests/freeze.py` wrote these."""

import json
import shutil

import numpy as np
import pytest

import dltm_core as dltm
from dltm_core.runs.setup_file import Setup
from tests.freeze import RELEASES, figures
from tests.helpers.runs import PATIENCE

RELEASE = RELEASES / "release-4075b0c"
EXPECTED = json.loads((RELEASE / "expected.json").read_text())


@pytest.fixture
def saved(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "release")


@pytest.mark.parametrize("name", ["tethered", "meaning", "refit"])
def test_a_run_reads_as_it_did_and_can_be_extended(saved, name):
    run = dltm.open_run(saved / name)
    posterior = run.posterior()
    found, expected = figures(posterior), dict(EXPECTED[name])
    assert found.pop("labels") == expected.pop("labels")
    for figure, values in expected.items():
        # Trends with covariates are migrated. These move by a twentieth of their bands' width.
        is_migrated = figure == "prevalence" and run.model.covariates
        tolerance = 0.01 if is_migrated else 1e-5
        np.testing.assert_allclose(found[figure], values, atol=tolerance, err_msg=figure)
    assert name == "refit" or posterior.tethered == (name == "tethered")
    assert len(posterior.shares("desk")) == 2 * run.model.n_topics
    assert run.extend(20).wait(PATIENCE).status().saved == (100, 100)


def test_a_refit_keeps_its_edits_and_its_lineage(saved):
    edited = dltm.open_run(saved / "refit").posterior(edited=True)
    assert edited.labels == dict(EXPECTED["edited_labels"])
    assert [edited.labels[topic] for topic in edited.hidden] == ["Named"]
    assert edited.marked_events()["event"].tolist() == ["The storm"]
    assert edited.lineage() is not None


def test_a_run_that_was_paused_in_its_warm_up_resumes(saved):
    run = dltm.open_run(saved / "paused")
    assert list(run.status().saved) == EXPECTED["paused_at"]
    assert run.resume().wait(PATIENCE).status().saved == (1040, 1040)
    assert run.posterior().tethered


def test_the_studies_the_corpus_and_the_set_up_open(saved):
    intervals = dltm.Placebo(saved / "placebo").summary()["intervals"]
    assert intervals.tolist() == [6 * 3, 10 * 3]
    assert dltm.Backtest(saved / "back-test").errors()["error"].between(0, 1).all()
    corpus = dltm.Corpus.load(saved / "corpus")
    assert corpus.vectors.shape == (120, 8) and list(corpus.covariates) == ["desk"]
    assert (corpus.encode(corpus.documents["text"]) != corpus.counts).nnz == 0
    setup, run = Setup.read(saved / "setup.toml"), dltm.open_run(saved / "tethered")
    assert (setup.model, setup.options) == (run.model, run.options)
    assert setup.preparation == {"exclude": ["pier"]}
