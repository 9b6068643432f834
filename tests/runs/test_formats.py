"""Runs of every format so far open, read as they did, and carry on."""

import json
import shutil

import numpy as np
import pytest

from dltm_core.api import open_run
from dltm_core.runs.manifest import FORMAT
from tests.helpers.runs import PATIENCE
from tests.runs.make_fixture import FIXTURES


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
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
    assert run.extend(20).wait(PATIENCE).status().saved == (100, 100)
