"""A large fit is summarised from a sample, and says what the whole would."""

import numpy as np
import pytest

import dltm_core as dltm
from dltm_core.posterior import Posterior

SIZES = {"n_periods": 6, "documents_per_period": 600, "document_length": 40, "n_terms": 200}


@pytest.fixture(scope="module")
def whole():
    corpus = dltm.simulate(dltm.Model(4), seed=0, passages=3, **SIZES).corpus
    return dltm.fit(corpus, dltm.Model(4), quick=True, workers=1, progress=False)


def summaries(fit):
    merged = fit.merge({"Both": [1, 3]})
    return {
        "observed": fit.prevalence(observed=True)["observed"],
        "merged": merged.prevalence(observed=True)["observed"],
        "level": fit.trend_parts()["mean"],
        "correlations": fit.correlations()["mean"] / 10,
        "documents": fit.document_topics(),
        "merged documents": merged.document_topics(),
        "regression": fit.regress("time")["mean"] / 100,
    }


def test_a_sample_gives_nearly_the_same(whole, monkeypatch):
    wanted, draws = summaries(whole), whole._draws
    monkeypatch.setattr("dltm_core.posterior.draws.LARGE", whole.corpus.n_documents * 2)
    large = Posterior(
        whole.corpus, whole.model, whole.options, draws.chains, finished=True, start=draws.start
    )
    sample = large._draws.sample.corpus
    assert np.bincount(sample.slices).tolist() == [np.bincount(whole.corpus.slices)[0] // 4] * 6
    assert set(sample.documents["source_row"].value_counts()) == {3}
    for name, found in summaries(large).items():
        np.testing.assert_allclose(found, wanted[name], atol=0.02, err_msg=name)
    assert large.reliability().verdict.state == "too early" and len(large.fit_check())
