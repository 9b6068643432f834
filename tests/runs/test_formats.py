"""Runs of every format so far open and read as they did. The older ones go on by a refit."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from dltm_core import InputError, RunError, __version__, extend_until_converged, fit
from dltm_core.fitting.api import open_run
from dltm_core.posterior.diagnostics.convergence import Convergence
from dltm_core.posterior.export import CONTENTS
from tests.helpers.runs import PATIENCE, saved_chains

FIXTURES = Path(__file__).with_name("fixtures")


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_run_of_this_format_still_works(tmp_path, number):
    expected = json.loads((FIXTURES / f"format-{number}.json").read_text())
    run = open_run(shutil.copytree(FIXTURES / f"format-{number}", tmp_path / "run"))
    assert run.status().state == "finished"
    assert list(run.corpus.vocabulary) == expected["vocabulary"]
    assert run.corpus.periods.labels[::11] == ("2015-Q1", "2017-Q4")
    assert (run.model.seasons, run.model.covariates, run.options.seed) == ((4,), ("desk",), 1)
    posterior = run.posterior()
    documents, words = posterior.document_topics()[:4], posterior.topic_words()[-1]
    np.testing.assert_allclose(documents, expected["first_documents"], atol=1e-5)
    np.testing.assert_allclose(words, expected["last_words"], atol=1e-5)
    assert len(posterior.forecast(2)) == 2 * 2
    answers = posterior.shares("desk"), posterior.wording(0, "desk"), posterior.correlations()
    for table in (*answers, posterior.event("2017-Q3"), posterior.effects(overall=True)):
        assert table["mean"].between(table["lower"], table["upper"]).all() and len(table)
    assert np.abs(posterior.document_draws(1)[0] - posterior.document_topics()).mean() < 0.15
    assert len(posterior.chapters()) >= 2 and len(posterior.lifespans()) == 2 * 3
    assert posterior.convergence().moves.empty == ("moves" not in saved_chains(run)[0])
    assert run.resume().status().state == "finished"
    if number == 3:
        assert run.extend(20).wait(PATIENCE).status().saved == (100, 100)
        assert set(run.posterior().convergence().moves["chain"]) == {0, 1}
        return
    before = (run.directory / "run.json").read_bytes()
    with pytest.raises(RunError, match=r"cannot take more sweeps.*the like option"):
        run.extend(20)
    assert (run.directory / "run.json").read_bytes() == before
    posterior.rename({1: "Mine"})
    short = {"chains": 1, "warmup": 20, "sweeps": 20, "progress": False}
    refit = fit(run.corpus, run.model, like=run, **short)
    assert refit.labels[1] == "Mine"
    assert np.abs(refit.document_topics() - posterior.document_topics()).mean() < 0.15


def test_an_older_run_is_refused_more_sweeps_only_if_it_needs_them(tmp_path, monkeypatch):
    run = open_run(shutil.copytree(FIXTURES / "format-2", tmp_path / "run"))
    with pytest.raises(RunError, match="cannot take more sweeps"):
        extend_until_converged(run, 1)
    monkeypatch.setattr(Convergence, "sweeps_needed", 0)
    run = open_run(run.directory)
    assert extend_until_converged(run, 1) == run.posterior().convergence().verdict


def test_a_run_of_format_1_keeps_its_model_when_it_is_renamed(tmp_path):
    run = open_run(shutil.copytree(FIXTURES / "format-1-passages", tmp_path / "run"))
    model, released = run.model, json.loads((FIXTURES / "format-1-passages.json").read_text())
    assert (model.jumps, model.priors.source_variance) == (False, 0)
    assert (model.priors.document_variance, model.priors.state_variance) == ("tied", "learn")
    posterior = run.posterior()
    assert posterior.prevalence()["mean"].between(released["lower"], released["upper"]).all()
    assert posterior.jumps().empty
    assert f"using DLTM Explorer 0.1.0 (and version {__version__} to" in posterior.methods()
    assert len(posterior.effects(overall=True)) == 2
    assert len(posterior.export(tmp_path / "tables")) == len(CONTENTS)
    assert open_run(run.rename("New").directory).model == model


def test_a_tethered_run_of_format_2_keeps_its_figures_and_its_caveats(tmp_path):
    expected = json.loads((FIXTURES / "format-2-tethered.json").read_text())
    run = open_run(shutil.copytree(FIXTURES / "format-2-tethered", tmp_path / "run"))
    posterior = run.posterior()
    assert posterior.tethered and "bands of words are too narrow" in posterior.methods()
    with pytest.raises(InputError, match=r"the corpus has 3\. Fit it with shorter periods"):
        posterior.relate({0: 1.0, 1: 3.0, 2: 2.0})
    assert "were among the 32 behind the consensus" in posterior.methods()
    assert posterior.topics()["stability"].tolist() == expected["stability"]
    np.testing.assert_allclose(posterior.topic_words()[-1], expected["last_words"], atol=1e-5)
    with pytest.raises(RunError, match="cannot take more sweeps"):
        run.extend(20)
