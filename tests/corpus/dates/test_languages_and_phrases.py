"""Dates in other languages, within phrases, half converted, and in the names of files."""

import datetime
import io

import pandas as pd
import pytest
from babel.dates import format_date, format_datetime

from dltm_core import read_corpus
from dltm_core.corpus.dates.in_names import dates_in_names
from dltm_core.corpus.dates.parsing import DateOrderError, read_dates
from dltm_core.corpus.text.languages import LANGUAGES
from tests.helpers.examples import INPUTS, days, first_and_last, notes, zipped

DAYS = [datetime.date(2018 + month % 3, month, 11 + month) for month in range(1, 13)]


def read(*cells):
    dates = read_dates(pd.Series(cells))
    return [str(day) if ok else None for day, ok in zip(dates.values, dates.readable, strict=True)]


@pytest.mark.parametrize("code", sorted(set(LANGUAGES.values()) - {"la", "tl"}))
def test_each_languages_own_layouts(code):
    for layout in "medium", "long", "full":
        assert read(*(format_date(day, layout, code) for day in DAYS)) == list(map(str, DAYS))
    noons = (datetime.datetime.combine(day, datetime.time(14, 5)) for day in DAYS)
    assert read(*(format_datetime(noon, locale=code) for noon in noons)) == list(map(str, DAYS))


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("mar, 12 nov 2019", "2019-11-12"),
        ("mar. 12 de noviembre de 2019", "2019-11-12"),
        ("mar 26/11/2019", "2019-11-26"),
        ("Mar 12, 2019", "2019-03-12"),
        ("Mar 12 - Nov 3, 2019", "2019-03-12"),
        ("30 Dec - 2 Jan 2020", "2019-12-30"),
        ("Dec 30 – Jan 2, 2020", "2019-12-30"),
        ("2019 Dec-Jan", "2019-12-01"),
        ("2018/05/20 2:05:00 p. m. GMT-5", "2018-05-20"),
        ("2018/05/20 2:05:00 午後 GMT+9", "2018-05-20"),
        ("5 mars 2016 à 14h30", "2016-03-05"),
        ("12 listopada 2019", None),
    ],
)
def test_single_dates(written, day):
    assert read(written) == [day]


def test_the_column_tells_the_language():
    assert read("12 listopada 2019", "3 grudnia 2019")[0] == "2019-11-12"
    assert read("12 listopada 2019", "3 prosinca 2019")[0] == "2019-10-12"


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["Posted May 3, 2019 by Ann", "Posted June 4, 2020 by Bo"], ["2019-05-03", "2020-06-04"]),
        (["Rezension vom 3. Mai 2019", "Rezension vom 4. Juni 2020"], ["2019-05-03", "2020-06-04"]),
        (["Stayed in May 2019", "Stayed in June 2020"], ["2019-05-01", "2020-06-01"]),
        (["Welle 2", "Welle 10"], ["2", "10"]),
        (["Term 2 2019", "Term 3 2019"], [None, None]),
        (["2 days ago", "3 days ago"], [None, None]),
        (["450 BC", "380 BC"], [None, None]),
    ],
)
def test_a_constant_phrase(cells, values):
    assert read(*cells) == values


@pytest.mark.parametrize("name", ["turkish-months", "reviewed-on", "forms-p-m"])
def test_exports(name):
    corpus = read_corpus(INPUTS / f"{name}.csv")
    assert (corpus.n_documents, *first_and_last(corpus)) == (12, "2018-01-14", "2021-08-26")


def test_months_and_waves():
    assert read_corpus(INPUTS / "indonesian-months.csv").n_documents == 12
    assert read_corpus(INPUTS / "survey-waves.csv").periods.labels == ("1", "2", "3", "4")


def test_days_that_a_spreadsheet_swapped_are_swapped_back():
    corpus = read_corpus(INPUTS / "half-converted.xlsx")
    assert days(corpus)[:5] == [
        "2018-01-09",
        "2018-05-20",
        "2018-09-02",
        "2019-01-17",
        "2019-05-11",
    ]
    assert "swapped back" in notes(corpus)
    firsts = [f"2019-{month:02}-01" for month in range(1, 13)]
    assert read(*firsts, "25/03/2019")[:12] == firsts


def test_archives():
    minutes = read_corpus(INPUTS / "Minutes 2015-2023.zip").documents
    assert minutes["date"].dt.year.tolist() == minutes["folder"].astype(int).tolist()
    with pytest.raises(DateOrderError, match="day-first or year-first"):
        read_corpus(INPUTS / "six-digit-dates.zip")
    for name in "six-digit-dates.zip", "zero-padded.zip":
        corpus = read_corpus(INPUTS / name, date_order="year-first")
        assert (corpus.n_documents, *first_and_last(corpus)) == (30, "2012-01-11", "2023-07-19")


@pytest.mark.parametrize(
    "layout",
    [
        "Sermon {0:%B} {0.day}th, {0.year}.txt",
        "{0.day}th of {0:%B %Y}.txt",
        "Export 2024-01-05/{0:%Y/%m/%d}/notes.txt",
        "{0:%d%m%Y} minutes.txt",
    ],
)
def test_names(layout):
    files = {layout.format(day): f"Ferries sailed {day:%B}" for day in DAYS}
    assert sorted(days(read_corpus(io.BytesIO(zipped(files))))) == sorted(map(str, DAYS))


def test_a_word_that_is_a_month_somewhere_does_not_date_a_name():
    assert dates_in_names(["list 2018.txt", "list 2019.txt"], []).dates == ["2018", "2019"]
