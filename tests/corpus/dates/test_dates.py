import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dltm_core.corpus import Periods, read_corpus
from dltm_core.corpus.dates.parsing import DateOrderError, read_dates
from dltm_core.corpus.dates.periods import CALENDAR_UNITS, ordinals
from dltm_core.support.errors import InputError
from tests.helpers.examples import dropped, notes

seeded = settings(derandomize=True, max_examples=200, deadline=None, database=None)


def read(*cells, **options):
    dates = read_dates(pd.Series(cells), **options)
    return [str(day) if ok else None for day, ok in zip(dates.values, dates.readable, strict=True)]


def corpus_of(dates, **options):
    texts = [f"word{number} harbour" for number in range(len(dates))]
    return read_corpus(pd.DataFrame({"date": dates, "text": texts}), "text", "date", **options)


SPELLINGS = {
    "1999": "1999-01-01 year",
    "1999.0": "1999-01-01 year",
    "1,999": "1999-01-01 year",
    "１９９９": "1999-01-01 year",
    "1999-00-00": "1999-01-01 year",
    "1998-1999": "1998-01-01 year",
    "2019/20": "2019-01-01 year",
    "c. 1650": "1650-01-01 year",
    "1990s": "1990-01-01 decade",
    "201211": "2012-11-01 month",
    "2012-11": "2012-11-01 month",
    "03.2019": "2019-03-01 month",
    "Jan-96": "1996-01-01 month",
    "2019 Jan/Mar": "2019-01-01 month",
    "2019 Dec-2020 Jan 5": "2019-12-01 month",
    "2019M03": "2019-03-01 month",
    "2015 Autumn": "2015-10-01 quarter",
    "2020-Q3": "2020-07-01 quarter",
    "Q3 2020": "2020-07-01 quarter",
    "2020-W02": "2020-01-06 week",
    "20160305": "2016-03-05 day",
    "20160305.0": "2016-03-05 day",
    "20160305123000": "2016-03-05 day",
    "20160305T123000Z": "2016-03-05 day",
    "1-Jan-96": "1996-01-01 day",
    "05MAR2016:12:30:00": "2016-03-05 day",
    "March 5th, 2016 at 3pm": "2016-03-05 day",
    "5. März 2016": "2016-03-05 day",
    "5 de marzo de 2016": "2016-03-05 day",
    "1er août 2016": "2016-08-01 day",
    "25.03.2016 um 15:05 Uhr": "2016-03-25 day",
    "5 de março de 2016 às 10:00": "2016-03-05 day",
    "٥ مارس ٢٠١٦": "2016-03-05 day",
    "2016年3月5日": "2016-03-05 day",
    "2016년 3월 5일": "2016-03-05 day",
    "2016 Mar 5-11": "2016-03-05 day",
    "10/16/17 22:59": "2017-10-16 day",
    "16.10.2017, 9:05 PM": "2017-10-16 day",
    "1605-11-05": "1605-11-05 day",
    "0800-12-25": "0800-12-25 day",
    "1457136000": "2016-03-05 day",
    "1457136000.25": "2016-03-05 day",
    "1457136000000": "2016-03-05 day",
    "1457136000000000000": "2016-03-05 day",
    "-631152000": "1950-01-01 day",
    "42434": "2016-03-05 day",
    "2020-12-31T23:30:00-05:00": "2020-12-31 day",
    "2020-12-31 23:30:00 UTC": "2020-12-31 day",
    "Thu, 31 Dec 2020 23:30:00 -0500": "2020-12-31 day",
    "Wed Oct 10 20:19:24 +0000 2018": "2018-10-10 day",
    "Wed Oct 10 2018 20:19:24 GMT+0200 (Central European Summer Time)": "2018-10-10 day",
}


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings(text):
    dates = read_dates(pd.Series([text]))
    assert f"{dates.values[0]} {CALENDAR_UNITS[dates.precision[0]]}" == SPELLINGS[text]


@pytest.mark.parametrize(
    "text",
    [
        "JUN 13",
        "13-Jun",
        "n.d.",
        "2019-02-30",
        "2019-13-01",
        "9999-12-31",
        "0",
        "Budget 2019",
        "12:30",
    ],
)
def test_no_missing_part_is_invented(text):
    assert read("2018", "2020", text) == ["2018-01-01", "2020-01-01", None]


def test_several_spellings_in_one_column():
    cells = ["1999.0", "201211", "20160305", "1-Jan-96", "2020-Q3", "1457136000", "13/01/2001"]
    assert read(*cells) == [SPELLINGS[c][:10] for c in cells[:-1]] + ["2001-01-13"]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["01/02/2020", "13/02/2020"], "2020-02-01"),
        (["01/02/2020", "02/13/2020"], "2020-01-02"),
        (["01/02/20", "13/02/20", "28/11/21"], "2020-02-01"),
        (["01.02.2020", "13.02.2020", "2/13/2020"], "2020-02-01"),
        (["98/02/01", "99/03/04"], "1998-02-01"),
        (["01/01/2020", "01/01/2021"], "2020-01-01"),
        (["01022020", "13022020", "25122020"], "2020-02-01"),
        (["2011-12", "2012-13"], "2011-01-01"),
        (["2011-12", "2012-01"], "2011-12-01"),
        (["86400000", "631152000000", "1457136000000"], "1970-01-02"),
    ],
)
def test_the_column_settles_what_a_value_leaves_open(cells, first):
    assert read(*cells)[0] == first


@pytest.mark.parametrize(
    "cells",
    [
        ["01/02/2020", "01/03/2020", "01/04/2020"],
        ["01.02.2020", "2020-03-15"],
        ["13/01/2020", "01/13/2020", "01/02/2020"],
        ["19/03/27", "20/05/02", "19/11/14"],
        ["160305", "160422", "171130", "170118"],
    ],
)
def test_an_order_that_cannot_be_told_is_asked_for(cells):
    with pytest.raises(DateOrderError, match=r"date_order option \(--date-order\)"):
        corpus_of(cells)


def test_the_given_order_is_followed():
    assert read("01/02/2020", "02/13/2020", order="day-first") == ["2020-02-01", None]
    assert read("01/02/2020", order="month-first") == ["2020-01-02"]
    assert read("19/03/27", order="year-first") == ["2019-03-27"]


UNAMBIGUOUS = ["%Y-%m-%d", "%Y/%m/%d %H:%M", "%Y%m%d", "%d %B %Y", "%b %d, %Y", "%a %d-%b-%Y"]
DAYS = st.dates(datetime.date(1000, 1, 1), datetime.date(2100, 1, 1))


@seeded
@given(st.lists(st.tuples(DAYS, st.sampled_from(UNAMBIGUOUS)), min_size=1, max_size=8))
def test_any_mix_of_plain_spellings_is_read_exactly(written):
    cells = [day.strftime(spelling) for day, spelling in written]
    assert read(*cells) == [str(day) for day, _ in written]


@seeded
@given(
    st.lists(st.dates(datetime.date(1971, 1, 1), datetime.date(2035, 1, 1)), min_size=1),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y"]),
)
def test_a_column_is_read_right_or_refused(days, spelling):
    cells = [day.strftime(spelling) for day in days]
    order = "day-first" if spelling.startswith("%d") else "month-first"
    assert read(*cells, order=order) == list(map(str, days))
    try:
        assert read(*cells) == list(map(str, days))
    except DateOrderError:
        assert "%y" in spelling or all(day.day <= 12 for day in days)


@seeded
@given(
    st.lists(st.integers(4 * 10**8, 2 * 10**9 - 10**8), min_size=1), st.sampled_from([0, 3, 6, 9])
)
def test_unix_times_in_any_unit(seconds, digits):
    expected = [str(np.datetime64(second, "s").astype("datetime64[D]")) for second in seconds]
    assert read(*(str(second * 10**digits) for second in seconds)) == expected


@seeded
@given(st.lists(st.text("0123456789-/.:, eQWTjanmr²٣", max_size=22), min_size=1, max_size=4))
def test_no_cell_crashes_the_reader(cells):
    assert len(read(*cells, order="day-first")) == len(cells)


@seeded
@given(DAYS, st.sampled_from(CALENDAR_UNITS))
def test_a_date_lies_in_its_period(day, unit):
    date = np.array([day], "datetime64[D]")
    period = Periods(unit, int(ordinals(date, unit)[0]), 1)
    assert period.values[0] <= date[0] < period.future(1).values[0]
    assert period.labels != period.future(1).labels


@pytest.mark.parametrize(
    ("unit", "labels"),
    [
        ("day", ("1599-12-30", "1599-12-31")),
        ("week", ("1599-12-27", "1600-01-03")),
        ("month", ("1599-12", "1600-01")),
        ("quarter", ("1599-Q4", "1600-Q1")),
        ("year", ("1599", "1600")),
        ("5-year", ("1595–1599", "1600–1604")),
        ("decade", ("1590s", "1600s")),
    ],
)
def test_labels(unit, labels):
    assert corpus_of(["1599-12-30", "1600-01-05"], period=unit).periods.labels[:2] == labels


@pytest.mark.parametrize(
    ("start", "end", "rows", "unit"),
    [
        ("2020-03-01", "2020-03-20", 600, "day"),
        ("2020-01-01", "2020-06-30", 600, "week"),
        ("2019-01-01", "2020-12-31", 600, "month"),
        ("2014-01-01", "2020-12-31", 600, "quarter"),
        ("2014-01-01", "2020-12-31", 60, "year"),
        ("1900-01-01", "2020-12-31", 600, "5-year"),
        ("1700-01-01", "1950-12-31", 600, "decade"),
    ],
)
def test_the_automatic_period(start, end, rows, unit):
    assert corpus_of(pd.date_range(start, end, rows).date).periods.unit == unit


def test_gaps_stay_on_the_grid():
    assert corpus_of([2005, 2001, 2002]).period_sizes()["documents"].tolist() == [1, 1, 0, 0, 1]


def test_plain_period_numbers_and_early_years():
    corpus = corpus_of([3, 0, 5])
    assert (corpus.periods.unit, corpus.periods.values.tolist()) == ("number", [0, 1, 2, 3, 4, 5])
    assert corpus_of(list(range(800, 1300))).periods.unit == "number"
    assert corpus_of([812, 835], period="decade").periods.labels == ("810s", "820s", "830s")
    with pytest.raises(InputError, match="period numbers"):
        corpus_of([1, 2, 3], period="year")


@pytest.mark.parametrize("filler", [0, -1, -99])
def test_a_code_for_an_unknown_year_is_not_a_period(filler):
    corpus = corpus_of([filler] * 5 + [2019, 2020, 2021])
    assert corpus.periods.labels == ("2019", "2020", "2021")


def test_a_bare_year_does_not_pile_up_in_january():
    dates = ["2019", "2019-05-02", "2019-06-11", "2020-07-01", "2021-01-04"]
    assert corpus_of(dates).periods.unit == "year"
    corpus = corpus_of(dates, period="month")
    assert corpus.periods.labels[0] == "2019-05"
    assert dropped(corpus) == {1: "date does not give the month"}
    with pytest.raises(InputError, match="do not give the month"):
        corpus_of([2019, 2020], period="month")


@pytest.mark.parametrize(
    ("dates", "unit", "unfinished"),
    [
        (pd.date_range("2018-01-01", "2020-04-30", freq="W"), "year", True),
        (pd.date_range("2018-01-01", "2020-12-29", freq="W"), "year", False),
        (pd.bdate_range("2020-01-06", "2020-02-28"), "week", False),
        (["2018-01-20", "2019-01-25", "2020-01-22"], "year", False),
        (list(range(2000, 2016)), "decade", True),
        (list(range(2000, 2020)), "decade", False),
    ],
)
def test_an_unfinished_last_period(dates, unit, unfinished):
    assert corpus_of(dates, period=unit).periods.last_unfinished is unfinished


def test_one_date_or_one_period_is_refused():
    with pytest.raises(InputError, match="one date, 2020-03-05"):
        corpus_of(["2020-03-05"] * 3)
    with pytest.raises(InputError, match="one year, 2020"):
        corpus_of(["2020-03-05", "2020-04-05"], period="year")


def test_a_stray_date_is_pointed_out_and_can_be_cut_off():
    dates = ["1918-03-05", *map(str, pd.date_range("2018-01-01", "2020-12-31", 99).date)]
    assert "such as 1918-03-05" in notes(corpus_of(dates))
    corpus = corpus_of(dates, since=2018, until="2019-12")
    assert (corpus.periods.labels[0][:4], corpus.periods.labels[-1][:4]) == ("2018", "2019")
    assert corpus.n_documents == 66
    with pytest.raises(InputError, match="--since"):
        corpus_of(dates, since="01/02/03")
    with pytest.raises(InputError, match="the limit is 20,000"):
        corpus_of(dates, period="day")
