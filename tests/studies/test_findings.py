"""A run's placebo check and back-test reach its verdict, its methods text and its report."""

import html

import numpy as np
import pytest

from dltm_core import Model, Priors, backtest, placebo, simulate, start
from explorer.report import render

SHORT = {"warmup": 100, "sweeps": 300}


@pytest.fixture(scope="module")
def run(tmp_path_factory, runs_here):
    """Clear topics in speeches of twenty passages, which the model wrongly takes as independent."""
    priors = Priors(document_variance=0.5, source_variance=1.5, initial_state_variance=0.1)
    sizes = {"n_periods": 5, "n_terms": 60, "documents_per_period": 160, "document_length": 40}
    words = 5.0 * np.eye(3)[:, np.arange(60) // 20]
    corpus = simulate(Model(3, priors=priors), passages=20, initial_words=words, **sizes).corpus
    model, folder = Model(3, priors=Priors(source_variance=0)), tmp_path_factory.mktemp("r") / "run"
    with runs_here():
        return start(corpus, model, folder, warmup=200, sweeps=1000)


def test_a_failed_placebo_check_puts_every_topic_in_doubt(run, runs_here):
    posterior = run.posterior()
    assert posterior.reliability().verdict.state == "all"
    with runs_here():
        study = placebo(run.corpus, run.model, run.directory / "studies" / "placebo", **SHORT)
    failure, reliability = study.verdict(), posterior.reliability()
    assert (failure.state, reliability.verdict.state) == ("too narrow", "none")
    assert (reliability.topics["doubt"] == "placebo failed").all()
    assert failure.advice in reliability.verdict.advice
    assert f"{failure.reason} The check failed" in posterior.methods()
    report = html.unescape(render(posterior, "Speeches").decode())
    assert failure.headline in report
    assert "Every topic can be quoted" not in report

    (study.directory / "0" / "run.json").write_text("{")
    assert "The placebo check cannot be read" in posterior.reliability().verdict.reason
    study.delete()
    assert posterior.reliability().verdict.state == "all"
    assert "placebo" not in posterior.methods()


def test_a_back_test_bears_on_the_forecasts_alone(run, runs_here):
    posterior = run.posterior()
    with runs_here():
        study = backtest(run.corpus, run.model, run.directory / "studies" / "back-test", **SHORT)
    own = study.summary().set_index("method").loc["your model"]
    assert f"{own['error']:.3f} for the model" in posterior.methods()
    assert f"bands held {own['coverage']:.0%} of the shares" in posterior.methods()
    verdict = posterior.reliability().verdict
    assert verdict.state == "all"
    assert "In the back-test" in verdict.reason
    failed = study.verdict().state == "worse" or "too narrow" in study.verdict().advice
    assert ("Do not rely on its forecasts" in verdict.reason) == failed
    study.delete()
