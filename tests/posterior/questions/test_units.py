"""Differences between groups have their true size, and speakers count as the observations."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import dltm_core as dltm
from dltm_core.corpus.grouping import constant_within
from dltm_core.model.covariates import with_found_group
from dltm_core.posterior.questions.columns import FoundUnit, common_values
from dltm_core.studies.placebos import coin_group

SHORT = {"chains": 1, "warmup": 200, "sweeps": 300, "workers": 1, "progress": False}
BLOCKS = np.kron(np.eye(3), np.full(20, 0.05))
pytestmark = pytest.mark.filterwarnings("ignore::dltm_core.posterior.questions.columns.FoundUnit")


def found(tables):
    table = pd.concat(tables)
    return ((table["lower"] > 0) | (table["upper"] < 0)).mean()


def test_a_gap_between_short_texts_has_its_true_size():
    """The vocabulary is large enough for the topics to have moved towards each text's words."""
    priors = dltm.Priors(document_variance=4.0, word_variance=3.0, state_variance=0.01)
    sizes = {"n_periods": 6, "n_terms": 1000, "documents_per_period": 500, "document_length": 10}
    truth = dltm.simulate(dltm.Model(4, priors=priors), initial_states=np.zeros((4, 1)), **sizes)
    posterior, true = dltm.fit(truth.corpus, dltm.Model(4), **SHORT), truth.document_topics
    ratios, rng, slices = [], np.random.default_rng(0), truth.corpus.slices
    for own in true.T:
        topic = np.corrcoef(own, posterior.document_topics().T)[0, 1:].argmax()
        side, mean = own > np.median(own), posterior.document_topics()[:, topic]
        gap = own[side].mean() - own[~side].mean()
        opening = np.where(rng.random(len(own)) < slices / 5, side, rng.random(len(own)) < 0.5)
        means = posterior.shares(side).query("topic == @topic")["mean"]
        trend = posterior.trend_gap(opening)["mean"][topic] / 100
        shrunk = mean[side].mean() - mean[~side].mean()
        ratios.append(np.array([means.iloc[1] - means.iloc[0], trend, shrunk]) / gap)
    shares, trend, shrunk = np.mean(ratios, axis=0)
    assert shares == pytest.approx(1, abs=0.1) and shrunk < 0.8
    # A trend's estimate has a standard error of a tenth of the gap, and there are four.
    assert trend == pytest.approx(1, abs=0.15)


@pytest.fixture(scope="module")
def speeches():
    """Sixteen speakers, each with tastes and a trend of their own. Party changes nothing."""
    rng, speaker, slices = np.random.default_rng(0), np.arange(960) % 16, np.arange(960) // 96
    tastes, trends = rng.normal(0, 0.7, (2, 16, 3))
    logits = rng.normal(size=(960, 3)) + tastes[speaker] + trends[speaker] * slices[:, None] / 5
    counts = rng.multinomial(60, softmax(logits, axis=1) @ BLOCKS)
    columns = {"speaker": [f"s{n}" for n in speaker], "party": np.where(speaker % 2, "a", "b")}
    columns |= {"seat": np.where(speaker % 2, "left", "right"), "day": rng.integers(7, size=960)}
    return dltm.Corpus.from_counts(counts, slices, covariates=pd.DataFrame(columns))


def coins(corpus, n):
    speaker, rng = pd.factorize(corpus.covariates["speaker"])[0], np.random.default_rng(1)
    return [(rng.permutation(16) % 2 == 1)[speaker] for _ in range(n)]


def test_a_coin_for_each_speaker_has_no_trend_gap_unless_the_user_opts_out(speeches):
    posterior = dltm.fit(speeches, dltm.Model(3), **SHORT)
    assert found(posterior.trend_gap(coin) for coin in coins(speeches, 100)) < 0.08
    assert found(posterior.trend_gap(coin, unit=False) for coin in coins(speeches, 30)) > 0.2
    for ask in (posterior.shares, posterior.trend_gap, lambda by: posterior.wording(0, by)):
        with pytest.warns(FoundUnit, match="Each 'speaker' counts as one observation"):
            assert ask("party").attrs == {"unit": "speaker"}
    with warnings.catch_warnings(action="error"):
        assert posterior.shares("day").attrs == {"unit": "source"}
        assert posterior.shares("day", unit="speaker").attrs == {"unit": "speaker"}


def test_coins_for_speakers_have_no_effects_overall_or_by_period(speeches):
    flips = {f"coin {n}": coin for n, coin in enumerate(coins(speeches, 12))}
    corpus = replace(speeches, covariates=speeches.covariates.assign(**flips))
    tables = {True: [], False: [], "sources": []}
    for name in flips:
        with pytest.warns(UserWarning, match="Each 'speaker' counts as one observation"):
            model, length = dltm.Model(3, covariates=name), {"warmup": 60, "sweeps": 100}
            posterior = dltm.fit(corpus, model, **SHORT | length)
        assert posterior.model.grouped_by == "speaker"
        tables["sources"].append(posterior.effects(unit=False))
        for overall in (True, False):
            tables[overall].append(posterior.effects(overall=overall))
    # Twelve coins on three topics are 24 separate tries, and chance gives five in 1 case of 170.
    assert max(found(tables[True]), found(tables[False])) < 5 / 24 < found(tables["sources"])


def test_the_values_of_a_group_that_was_found_stay_out_of_an_export(speeches, tmp_path):
    with pytest.warns(UserWarning, match="--no-group"):
        posterior = dltm.fit(speeches, dltm.Model(3, covariates="party"), **SHORT)
    tables = {path.name: path.read_bytes() for path in posterior.export(tmp_path)}
    assert b"speaker" in tables["overall_effects.csv"]
    assert not [name for name in tables if name.endswith(".csv") and b"s15" in tables[name]]


def test_the_group_is_found_only_for_a_covariate_of_the_speaker(speeches):
    def group(**settings):
        return with_found_group(speeches, dltm.Model(3, **settings)).grouped_by

    assert group(covariates=["day", "party"]) == "speaker"
    assert group(covariates="day") is group(covariates=["party", "speaker"]) is None
    assert group(covariates="party", priors=dltm.Priors.paper()) is None
    assert group(covariates="party", group=False) is None
    assert dltm.Model.from_dict(dltm.Model(group=False).to_dict()).group is False
    assert coin_group(speeches, dltm.Model(3)) == "speaker"
    assert coin_group(speeches, dltm.Model(3, group=False)) is None


def test_a_speaker_who_changed_party_is_still_the_unit(speeches):
    party = speeches.covariates["party"].copy()
    party[np.arange(0, 160, 16)] = "a"
    assert "speaker" in constant_within(speeches, party)
    assert constant_within(speeches, party.sample(frac=1, random_state=0)) == []


def test_a_gap_that_r_wrote_is_no_baseline_and_hides_no_speaker(speeches):
    party = speeches.covariates["party"].astype(str).mask(np.arange(960) % 3 == 0, "NA")
    assert "speaker" in constant_within(speeches, party)
    assert common_values(speeches, party)[-1] == "NA"


def test_a_steady_rise_is_no_event():
    rng, slices = np.random.default_rng(0), np.arange(3600) // 60
    rise = np.linspace(0.2, 0.7, 60)[slices]
    shares = np.array([rng.dirichlet(10 * np.array([2 * own, 1 - own, 1 - own])) for own in rise])
    corpus = dltm.Corpus.from_counts(rng.multinomial(30, shares @ BLOCKS), slices)
    posterior = dltm.fit(corpus, dltm.Model(3), **SHORT)
    table = pd.concat(posterior.event(first, until=first + 9) for first in range(10, 50))
    rising = table.loc[posterior.topic_words()[0, :, 0].argmax()]
    # Without a drift the forecast is flat, and falls 5 points short of these ten periods.
    assert found([table]) < 0.08 and abs(rising["mean"].mean()) < 2
