import json
import shutil
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dltm_core import Corpus, Model, Placebo, Priors, extend_until_converged, start
from dltm_core.fitting.lengthening import read_attempt, start_attempt
from dltm_core.posterior import assessment
from dltm_core.runs.control import Control
from dltm_core.studies import Backtest, Comparison, backtest, compare, past
from dltm_core.studies.comparisons import name_models
from dltm_core.studies.past import Hindsight
from dltm_core.support.errors import InputError, RunError
from tests.helpers.runs import PATIENCE, until

SHORT = {"warmup": 150, "sweeps": 250}


@pytest.fixture(scope="module")
def tested(trending, tmp_path_factory, runs_here):
    truth, posterior = trending
    folder = tmp_path_factory.mktemp("backtest") / "study"
    with runs_here():
        return backtest(truth.corpus, posterior.model, folder, periods=3, **SHORT)


def test_a_back_test_favours_the_true_trend(tested):
    summary = tested.summary().set_index("method")
    assert summary.index.tolist() == ["your model", "random walk", "same as last period"]
    assert summary["periods"].tolist() == [3, 3, 3]
    assert summary["error"].idxmin() == "your model"
    assert summary["coverage"]["your model"] >= 7 / 9
    assert summary["cosine"].between(0.95, 1).all()
    assert tested.verdict().state in ("better", "unclear")


def test_the_verdict_says_when_the_bands_are_too_narrow(tested, monkeypatch):
    assert "too narrow" not in tested.verdict().advice
    table = tested.forecasts()
    narrow = table.assign(lower=table["mean"], upper=table["mean"])
    monkeypatch.setattr(Backtest, "forecasts", lambda _: narrow)
    assert "95% bands held only 0% of the time" in tested.verdict().advice


def test_the_verdict_says_when_the_periods_are_small(tested, simulate_topics, tmp_path, runs_here):
    assert "only about" not in tested.verdict().advice
    corpus = simulate_topics(documents_per_period=6).corpus
    with runs_here():
        small = backtest(corpus, Model(2), tmp_path / "study", warmup=5, sweeps=5)
    assert "only about 6 documents" in small.verdict().advice


def test_what_is_observed_is_what_happened(tested, trending):
    shares = trending[0].document_topics.reshape(10, 80, 3).mean(axis=1)
    for (period, _), rows in tested.forecasts().groupby(["period", "method"]):
        assert np.abs(np.sort(rows["observed"]) - np.sort(shares[period])).max() < 0.04


def test_the_forecast_period_cannot_reach_its_forecast(tested, trending, tmp_path, runs_here):
    corpus, model = trending[0].corpus, trending[1].model
    counts, groups = corpus.counts.toarray(), corpus.covariates.copy()
    last = corpus.slices == 9
    counts[last], groups.loc[last, "group"] = counts[last][:, ::-1] * 2, "a"
    altered = replace(corpus.with_counts(counts), covariates=groups)
    with runs_here():
        other = backtest(altered, model, tmp_path / "study", periods=1, **SHORT).forecasts()
    usual = tested.forecasts().query("period == 9").reset_index(drop=True)
    pd.testing.assert_frame_equal(other.drop(columns="observed"), usual.drop(columns="observed"))
    assert (other["observed"] - usual["observed"]).abs().max() > 0.05


def test_a_study_reopens_with_its_scores(tested, monkeypatch):
    errors = tested.errors()
    monkeypatch.setattr(Backtest, "_score", None)
    pd.testing.assert_frame_equal(Backtest(tested.directory).errors(), errors)
    with pytest.raises(RunError, match="holds a back-test"):
        Comparison(tested.directory)
    with pytest.raises(InputError, match="already in use"):
        backtest(tested._corpus, Model(2), tested.directory)
    assert tested.progress().finished == 6


@pytest.mark.parametrize("number", [1, 2, 3])
def test_studies_of_earlier_formats_score_as_they_did(tmp_path, number):
    folder = shutil.copytree(Path(__file__).with_name("fixtures"), tmp_path / "studies")
    tested, compared = (
        Backtest(folder / f"back-test-{number}"),
        Comparison(folder / f"comparison-{number}"),
    )
    assert list(compared.models.values()) == [compared.runs[0].model]
    assert compared.runs[0].model.jumps == (number == 3)
    saved = json.loads((tested.directory / "0" / "score.json").read_text())["score"]["forecasts"]
    # The model's own forecast is a mean of random paths, so only the plain one is compared.
    plain = tested.forecasts().query("method == 'same as last period'")
    for column in ("mean", "lower", "upper", "observed"):
        assert plain[column].tolist() == pytest.approx(saved[-1][column], abs=0.01)
    errors, table = tested.errors(), compared.table()
    for score in folder.glob("*/0/score.json"):
        score.unlink()
    pd.testing.assert_frame_equal(tested.errors(), errors, atol=0.01)
    pd.testing.assert_frame_equal(compared.table(), table, atol=0.01)
    # One word of the last period is new, and no forecast can have had it.
    assert tested.runs[0].corpus.n_terms == tested._corpus.n_terms - 1
    assert compared.last_period_cosine() == pytest.approx(0.9100746)


def test_a_placebo_check_of_format_3_opens_and_its_effects_are_scored_again(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("fixtures") / "placebo-3", tmp_path / "old")
    saved = (json.loads((folder / fit / "score.json").read_text()) for fit in "01")
    coins, shuffled = (pd.DataFrame(own["score"]["intervals"]) for own in saved)
    study = Placebo(folder)
    now = dict(list(study.intervals().groupby("check")))
    figures = ["mean", "lower", "upper"]
    np.testing.assert_allclose(now["shuffled dates"][figures], shuffled[figures], atol=0.01)
    assert now["coin flips"]["comparison"].tolist() == coins["comparison"].tolist()
    coin = coins["comparison"][0]
    effect = study.runs[0].posterior().effects(coin, value=True, baseline=False, overall=True)
    np.testing.assert_allclose(now["coin flips"][figures][: len(effect)], effect[figures])


def test_empty_unfinished_and_early_periods_are_not_tested():
    corpus = Corpus.from_counts(np.ones((14, 2), int), [0, 2, 3, 4, 6, 7, 8] * 2)
    corpus = replace(corpus, periods=replace(corpus.periods, last_unfinished=True))
    assert past.testable_periods(corpus, Model(2)) == [3, 4, 6, 7]
    assert past.testable_periods(corpus, Model(2, seasons=(4,))) == [4, 6, 7]
    assert past.testable_periods(corpus, Model(7)) == [6, 7]


def test_a_refused_study_leaves_nothing(truth, tmp_path):
    folder, corpus = tmp_path / "study", truth.corpus
    long = Corpus.from_counts(np.ones((40, 2), int), range(40))
    refusals = {
        "No period has enough": lambda: backtest(corpus.before(2), Model(2), folder),
        "from 1 to 3": lambda: backtest(corpus, Model(2), folder, periods=4),
        "no setting 'swept'": lambda: backtest(corpus, Model(2), folder, swept=4),
        "workers is 0": lambda: backtest(corpus, Model(2), folder, workers=0),
        "no models": lambda: compare(corpus, [], folder),
        "as a list": lambda: compare(corpus, Model(2), folder),
        "not a model": lambda: compare(corpus, [2, 3], folder),
        "takes 62 fits": lambda: backtest(long, Model(2, "linear"), folder, periods=31),
        "the most is 60": lambda: compare(corpus, [Model(2)] * 61, folder),
    }
    for message, call in refusals.items():
        with pytest.raises(InputError, match=message):
            call()
        assert not folder.exists()


def test_a_comparison_scores_unseen_text(truth, tmp_path, runs_here):
    corpus = truth.corpus
    models = [Model(1), Model(3), Model(5)]
    with runs_here():
        study = compare(corpus, models, tmp_path / "study", warmup=500, sweeps=500)
    table = study.table().set_index("model")
    assert table.index.tolist() == ["K = 1", "K = 3", "K = 5"]
    assert table["perplexity"]["K = 3"] < 0.85 * table["perplexity"]["K = 1"]
    assert table["extraneous"].tolist() == [0, 0, 2]
    assert table["reproduced"]["K = 3"] == 1
    assert study.recommended == "K = 3"
    assert table["cosine"].between(0.9, 1).all()
    assert (study.withheld, len(study.topics())) == ("4", 9)

    posterior, whole = study.runs[1].posterior(), Hindsight(corpus).before(4)
    held_out = whole.counts - posterior.corpus.counts
    assert held_out.min() == 0
    assert held_out.sum() / whole.n_tokens == pytest.approx(0.1, abs=0.015)
    expected = assessment.perplexity(
        held_out, whole.slices, posterior.document_topics(), posterior.topic_words()
    )
    assert table["perplexity"]["K = 3"] == pytest.approx(expected, rel=1e-4)


def test_a_study_pauses_resumes_and_is_deleted_while_it_runs(truth, tmp_path):
    study = compare(truth.corpus, [Model(2), Model(3)], tmp_path / "study", chains=1, sweeps=10**7)
    assert study.progress().active
    assert study.table().empty
    assert str(study.pause().wait().progress()) == "Stopped with 0 of 2 fits done"
    assert study.resume().progress().active
    study.delete()
    assert not study.directory.exists()


def test_models_are_named_by_what_differs():
    models = [Model(4), Model(4, "linear"), Model(4, "linear", priors=Priors(drift_limit=7.0))]
    assert name_models(models)[2] == "linear trend, drift limit 7.0"
    assert name_models([Model(4), Model(4)]) == ["K = 4 (1)", "K = 4 (2)"]


def test_a_run_is_extended_in_the_background_until_it_converges(truth, tmp_path):
    # One topic mixes at once, so the first extension is enough.
    run = start(truth.corpus, Model(1, word_step=5), tmp_path / "run", warmup=50, sweeps=100)
    start_attempt(run, 10)
    while not (attempt := read_attempt(run)).outcome:
        time.sleep(0.2)
    assert attempt.outcome == "The run was extended until the chains converged."
    assert run.status().state == "finished"
    assert run.options.sweeps >= 1000
    assert run.posterior().convergence().verdict.state == "converged"


def test_the_time_limit_stops_the_chains(truth, tmp_path):
    run = start(truth.corpus, Model(3), tmp_path / "run", warmup=10**7, sweeps=1)
    with pytest.raises(InputError, match="time limit"):
        extend_until_converged(run, 0)
    assert extend_until_converged(run, 0.01).state == "too short"
    assert (run.status().state, run.options.sweeps) == ("paused", 1)
    assert read_attempt(run).outcome == "The time ran out before the chains converged."
    assert read_attempt(run.resume()) is None


def test_an_extension_that_overruns_leaves_a_finished_run(finished, faults):
    start_attempt(finished, 10)
    until(lambda: min(finished.status().sweeps) > 600)
    control = Control(finished.directory)
    with control.guard():
        control.set_attempt(replace(control.attempt(), deadline=time.time()))
    status = finished.wait(PATIENCE).status()
    assert status.state == "finished"
    assert 600 < status.total == min(status.saved) < 1020
    assert read_attempt(finished).outcome == "The time ran out before the chains converged."
