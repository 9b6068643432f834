"""The placebo check passes sound intervals, and catches narrow ones."""

import numpy as np
import pandas as pd
import pytest

from dltm_core import InputError, Model, Placebo, Priors, placebo, simulate
from dltm_core.studies.placebos import with_coin_flips, with_shuffled_dates
from tests.freeze import RELEASES

SHORT = {"warmup": 200, "sweeps": 500}


@pytest.fixture(scope="module")
def speeches():
    """Sixty speeches of twenty passages, by twelve speakers."""
    priors = Priors(document_variance=1.0, source_variance=1.5, initial_state_variance=0.1)
    speakers = pd.DataFrame({"speaker": [f"s{n // 20 % 12}" for n in range(1200)]})
    sizes = {"n_periods": 5, "n_terms": 60, "documents_per_period": 240, "document_length": 30}
    return simulate(Model(4, priors=priors), passages=20, covariates=speakers, **sizes).corpus


def test_coins_and_dates_go_by_the_whole_text(speeches):
    rng, source = np.random.default_rng(0), speeches.documents["source_row"]
    coins = with_coin_flips(rng, speeches).covariates.iloc[:, 1:]
    assert coins.shape[1] == 6
    assert (coins.groupby(source).nunique() == 1).all(axis=None)
    assert (coins.mean() == 0.5).all()
    by_speaker = with_coin_flips(rng, speeches, "speaker").covariates
    assert (by_speaker.groupby("speaker").nunique() == 1).all(axis=None)
    shuffled = with_shuffled_dates(rng, speeches)
    assert (pd.Series(shuffled.slices).groupby(source).nunique() == 1).all()
    assert sorted(shuffled.slices) == sorted(speeches.slices) != shuffled.slices.tolist()


def test_the_default_model_does_not_fail(speeches, runs_here, tmp_path):
    with runs_here():
        study = placebo(speeches, Model(4), tmp_path / "study", **SHORT)
    summary = study.summary().set_index("check")
    assert summary["intervals"].to_dict() == {"coin flips": 24, "shuffled dates": 40}
    assert summary["jumps"]["shuffled dates"] == 0
    assert study.verdict().state in ("holds", "inconclusive")
    pd.testing.assert_frame_equal(Placebo(study.directory).intervals(), study.intervals())


def test_passages_taken_as_independent_fail(speeches, runs_here, tmp_path):
    with runs_here():
        model = Model(4, priors=Priors(source_variance=0))
        study = placebo(speeches, model, tmp_path / "study", **SHORT)
    assert study.summary().set_index("check")["rms_z"]["shuffled dates"] > 1.5
    assert study.verdict().state == "too narrow"


@pytest.mark.parametrize(
    ("coins", "dates", "repeats", "state"),
    [
        (4, 9, 1, "inconclusive"),
        (0, 0, 1, "inconclusive"),
        (5, 9, 6, "holds"),
        (24, 9, 6, "too narrow"),
    ],
)
def test_the_intervals_hold_only_if_the_counts_show_it(monkeypatch, coins, dates, repeats, state):
    study = Placebo(RELEASES / "release-4075b0c" / "placebo")
    counts = {"found": [coins, dates], "intervals": [18 * repeats, 30 * repeats], "jumps": 0}
    table = pd.DataFrame({"check": ["coin flips", "shuffled dates"], **counts})
    monkeypatch.setattr(study, "summary", lambda: table.eval("share = found / intervals"))
    assert study.verdict().state == state
    assert ("was inconclusive" in study._finding().account) == (state == "inconclusive")


def test_a_group_reaches_the_refits_and_an_unfinished_check_says_so(speeches, tmp_path):
    study = placebo(speeches, Model(2, group="speaker"), tmp_path / "study", sweeps=10**6).pause()
    study.wait()
    assert [run.model.group for run in study.runs] == ["speaker"] * 2
    assert study.verdict().state == "too short"
    assert study.summary().empty


def test_a_check_that_cannot_be_made_leaves_nothing(speeches, tmp_path):
    alone = simulate(Model(2), n_periods=1, documents_per_period=4, passages=4).corpus
    for corpus, model, options, message in [
        (speeches, Model(1), {}, "nothing to check"),
        (speeches, Model(2), {"repeats": 31}, "takes 62 fits"),
        (alone, Model(2), {}, "come from one text"),
    ]:
        with pytest.raises(InputError, match=message):
            placebo(corpus, model, tmp_path / "study", **options)
    assert not list(tmp_path.iterdir())
