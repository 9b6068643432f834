"""Runs of every format so far open, read as they did, and carry on."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from dltm_core import InputError, __version__
from dltm_core.fitting.api import open_run
from dltm_core.posterior.export.files import CONTENTS
from dltm_core.runs.manifest import FORMAT, Manifest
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
    assert run.extend(20).wait(PATIENCE).status().saved == (100, 100)
    assert set(run.posterior().convergence().moves["chain"]) == {0, 1}


def test_a_run_of_format_1_keeps_its_model_when_it_is_extended(tmp_path):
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
    assert Manifest.read(run.directory).format == 1

    run.extend(40).wait(PATIENCE)
    assert Manifest.read(run.directory).format == FORMAT
    assert open_run(run.directory).model == model
    for chain in saved_chains(run):
        assert chain["draw_sweeps"].tolist() == list(range(41, 281, 4))
        word, _, document, *_, source, group, jump = chain["draw_variances"].T
        np.testing.assert_array_equal(document, np.minimum(2 * word, 4))
        assert not np.any([source, group, jump])
        assert (chain["draw_ratios"] == 1).all()


def test_a_tethered_run_of_format_2_goes_on_under_its_own_tether(tmp_path):
    expected = json.loads((FIXTURES / "format-2-tethered.json").read_text())
    run = open_run(shutil.copytree(FIXTURES / "format-2-tethered", tmp_path / "run"))
    posterior, leans = run.posterior(), saved_chains(run)[0]["leans"]
    assert posterior.tethered and "bands of words are too narrow" in posterior.methods()
    with pytest.raises(InputError, match=r"the corpus has 3\. Fit it with shorter periods"):
        posterior.relate({0: 1.0, 1: 3.0, 2: 2.0})
    assert "were among the 32 behind the consensus" in posterior.methods()
    assert posterior.topics()["stability"].tolist() == expected["stability"]
    np.testing.assert_allclose(posterior.topic_words()[-1], expected["last_words"], atol=1e-5)
    (run.directory / "chains" / "1.npz").write_bytes(b"damaged")
    for chain in saved_chains(run.extend(20).wait(PATIENCE)):
        np.testing.assert_array_equal(chain["leans"], leans)
        assert chain["sweep"] == 100 and not chain["frees_words"]
