"""Half-years, several years, cuts and named waves."""

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.corpus.growth import grow
from dltm_core.corpus.readers import read_table
from dltm_core.corpus.series import by_period
from dltm_core.runs.setup_file import Setup
from explorer import charts
from tests.helpers.examples import invented_texts

WAVES = ["Baseline", "Midline", "Endline"]
CUTS = ["2008-09-15", "2012"]
ROWS = pd.DataFrame(
    {
        "date": pd.date_range("2005-03-01", periods=60, freq="61D"),
        "round": np.repeat(WAVES, 20),
        "text": invented_texts(60),
    }
)


@pytest.mark.parametrize(
    ("period", "labels", "first"),
    [
        ("half-year", ("2005-H1", "2005-H2", "2006-H1"), 2),
        ("4-year", ("2004–2007", "2008–2011", "2012–2015"), 17),
        (CUTS, ("before 2008-09-15", "from 2008-09-15", "from 2012-01-01"), 22),
        ("2012, 2008-09-15", ("before 2008-09-15", "from 2008-09-15", "from 2012-01-01"), 22),
        (WAVES, tuple(WAVES), 20),
    ],
)
def test_the_grid_and_its_use(tmp_path, period, labels, first):
    corpus = dltm.read_corpus(ROWS, period=period)
    assert (corpus.periods.labels[:3], (corpus.slices == 0).sum()) == (labels, first)
    corpus.save(tmp_path)
    assert dltm.Corpus.load(tmp_path).periods == corpus.periods
    when = ROWS["round" if period == WAVES else "date"]
    counted = dltm.Corpus.from_counts(corpus.counts, when, period=period)
    assert (counted.periods, list(counted.slices)) == (corpus.periods, list(corpus.slices))

    look = dltm.fit(corpus, dltm.Model(2), quick=True, workers=1, progress=False)
    shares = look.prevalence().query("topic == 0")["mean"].to_numpy()
    change = look.change(labels[0], labels[2])["mean"][0]
    assert change == pytest.approx(100 * (shares[2] - shares[0]), abs=1e-3)
    assert look.forecast(2)["period"].min() > corpus.periods.values[-1]
    assert labels[0].removeprefix("before ") in look.methods() and charts.figure(look).to_dict()
    (tmp_path / "setup.toml").write_text(Setup.of(corpus, look.model, look.options).to_toml())
    assert (
        Setup.read(tmp_path / "setup.toml").reading["period"]
        == corpus.origin.reading.to_dict()["period"]
    )


def test_dates_and_series_find_their_cut():
    periods = dltm.read_corpus(ROWS, period=CUTS).periods
    values = {"2001-01-01": 0.0, "2008-09-14": 1.0, "2008-09-15": 2.0, "2014-01-01": 3.0}
    assert by_period(values, periods).to_dict() == {-2: 0.0, 0: 1.0, 1: 2.0, 2: 3.0}
    years = dltm.read_corpus(ROWS.assign(date=ROWS["date"].dt.year), period=CUTS)
    assert set(years.dropped["detail"]) == {"2008"}


def test_an_update_may_add_a_wave():
    corpus, new = dltm.read_corpus(ROWS[:40], period=WAVES[:2]), ROWS[40:]
    grown = grow(corpus, lambda reading: read_table(new, reading), {"period": WAVES}).corpus
    assert grown.periods.labels == tuple(WAVES)
    with pytest.raises(dltm.InputError, match="list the run's own first"):
        grow(corpus, lambda reading: read_table(new, reading), {"period": WAVES[::-1]})


@pytest.mark.parametrize("period", ["fortnight", "0-year", [], ["2008", "later"], ["01/02/2008"]])
def test_other_periods_are_refused(period):
    with pytest.raises(dltm.InputError, match="The setting period must be one of"):
        dltm.read_corpus(ROWS, period=period)
