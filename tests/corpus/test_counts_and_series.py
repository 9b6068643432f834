"""Dates and texts beside counts, and a user's series on a corpus's periods."""

import io

import numpy as np
import pandas as pd
import pytest

from dltm_core import Corpus, InputError
from dltm_core.corpus import Periods
from dltm_core.corpus.series import by_period, series_table, typed_series

COUNTS, DAYS = [[2, 0], [1, 3]], ["2008-01-31", "2008-03-01"]
MONTHS = ("2008-01", "2008-02", "2008-03")
YEARS = Periods("year", 2000, 3)


@pytest.mark.parametrize(
    ("dates", "period", "labels"),
    [
        ([200801, 200803], "auto", MONTHS),
        ([200801, 200802], "number", ("200801", "200802")),
        ([200801, 200906], "year", ("2008", "2009")),
        ([1999, 2001], "decade", ("1990s", "2000s")),
        (DAYS, "month", MONTHS),
        (DAYS, "year", ("2008",)),
        (np.array(DAYS, "datetime64[D]"), "month", MONTHS),
        (pd.to_datetime(DAYS).tz_localize("Asia/Tokyo"), "month", MONTHS),
        (pd.to_datetime(DAYS).date, "month", MONTHS),
        (pd.PeriodIndex(DAYS, freq="M"), "month", MONTHS),
    ],
)
def test_counts_take_dates_in_any_form(dates, period, labels):
    corpus = Corpus.from_counts(COUNTS, dates, period=period)
    assert corpus.periods.labels == labels and corpus.slices.tolist() == [0, len(labels) - 1]


def test_counts_keep_their_texts_and_exact_dates(tmp_path):
    texts = pd.Series(["War, war.", None], [5, 2])
    Corpus.from_counts(COUNTS, dates=DAYS, texts=texts, period="month").save(tmp_path)
    documents = Corpus.load(tmp_path).documents
    assert documents["text"].tolist() == ["War, war.", ""]
    assert documents["date"].astype(str).tolist() == DAYS


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dates": ["2008-01-31", "soon"]}, "Row 2 has 'soon'"),
        ({"dates": ["01/02/2008", "03/04/2009"]}, "more than one way"),
        ({"dates": [2008, 2009], "period": "month"}, "does not give the month"),
        ({"dates": [1, 2], "period": "month"}, "cannot be grouped by month"),
        ({"dates": DAYS, "texts": ["one"]}, "2 strings"),
        ({}, "date or period once"),
    ],
)
def test_bad_dates_and_texts_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Corpus.from_counts(COUNTS, **options)


@pytest.mark.parametrize(
    "series",
    [
        {1999: 1.5, 2001: 1200},
        pd.Series(
            [1, 2, np.nan, 1200], pd.to_datetime(["1999-01", "1999-12", "2000-01", "2001-06"])
        ),
        pd.Series([1.5, 1200], pd.PeriodIndex(["1999Q4", "2001Q1"], freq="Q")),
        typed_series("year,price\n1999,1.5\n2000,\n\n2001,1200"),
        typed_series("1999; 1,5\n2001; 1.200,0"),
        typed_series("March 5, 1999\t1.5\nMay 2001: 1,200.0\n2000 NA"),
        typed_series("1999 1,5\nMay 2001 1.200,0"),
        typed_series("1999\t1,5\n2001\t1\u202f200,0"),
        typed_series("1999-03-05 1,5\n2001 1 200"),
        typed_series("March 1999,1.5\n2001 Q2,1200"),
        series_table(io.BytesIO(b"year,price\n1999,1.5\n2001,1200\n")).set_index("year"),
    ],
)
def test_a_series_is_averaged_within_periods(series):
    assert by_period(series, YEARS).to_dict() == {-1: 1.5, 1: 1200}


@pytest.mark.parametrize(
    ("series", "periods", "message"),
    [
        (pd.Series([1.0, 2.0]), YEARS, "where a date should be"),
        ({2000: 1, 2001: 2}, Periods("month", 24000, 30), "does not give the month"),
        ({2000: "1", 2001: "high"}, YEARS, "'high', which is not a number"),
        ({"01/02/2000": 1, "01/03/2001": 2}, YEARS, "more than one way. Write its dates"),
        ({(2000, 1): 1, (2001, 1): 2}, YEARS, "index has 2 levels"),
    ],
)
def test_a_series_that_would_be_misread_is_refused(series, periods, message):
    with pytest.raises(InputError, match=message):
        by_period(series, periods)
