"""Sources in which the likeliest column is not the text, or not its date."""

import io
import json
import time

import pandas as pd
import pyreadstat
import pytest

from dltm_core import InputError, read_corpus
from dltm_core.corpus.readers.formats.statistics import _dated
from tests.helpers.examples import (
    DATES,
    INPUTS,
    INVENTED,
    TEXTS,
    assert_the_three,
    days,
    dropped,
    first_and_last,
    notes,
    zipped,
)
from tests.helpers.r_files import R_HEAD, r_vector

TWELVE = 12, "2018-01-14", "2021-08-26"
BY_YEAR = 12, "2018-01-01", "2021-01-01"
FIVE = 5, *TWELVE[1:]
READ = {
    "stata-clock.dta": (*TWELVE, "text"),
    "spss-month.sav": (12, "2018-01-01", "2021-08-01", "text"),
    "two-years-in-names": (6, "2016-01-01", "2021-01-01", "text"),
    "author-date-first.jsonl": (*TWELVE, "record.text"),
    "arxiv-snapshot.jsonl": (*TWELVE, "abstract"),
    "pandas-split-dateidx.json": (12, "2018-01-05", "2020-10-05", "text"),
    "constellate-counts.jsonl": (*TWELVE, "unigramCount"),
    "term-matrix.csv": (*BY_YEAR, "counted words"),
    "speeches-with-meta": (12, "2018-01-14", "2021-01-21", "text"),
    "mallet-spaces.txt": (*BY_YEAR, "text"),
    "nexis-german.txt": (*TWELVE, "text"),
    "captions-txt": (*FIVE, "text"),
    "captions-srt": (*FIVE, "text"),
    "captions-vtt": (*FIVE, "text"),
}
TITLES = ["Minutes of the first sitting", "Minutes of the second one", "Minutes of a third day"]
OTHER_DATES = ["2022-01-15", "2022-06-15", "2023-03-15"]


def archive(members):
    return io.BytesIO(zipped(members))


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize("name", READ)
def test_the_rows_dates_and_text(name):
    corpus = read_corpus(INPUTS / name)
    assert (corpus.n_documents, *first_and_last(corpus), *corpus.origin.text_columns) == READ[name]


@pytest.mark.parametrize(
    "other",
    [
        "author.createdAt",
        "owner_created",
        "revision_date",
        "last_seen_date",
        "quoted.date",
        "usercreatedts",
        "lastmodified",
        "channel.publishedAt",
    ],
)
def test_a_writers_or_a_revisions_date_is_not_the_texts(other):
    frame = pd.DataFrame({other: OTHER_DATES, "submitted": DATES, "text": TEXTS})
    assert_the_three(read_corpus(frame))


def test_a_doubtful_date_is_not_taken_in_silence():
    frame = pd.DataFrame({"user.created_at": DATES, "text": TEXTS})
    with pytest.raises(InputError, match=r"'user\.created_at' seems to date the writer"):
        read_corpus(frame)
    assert_the_three(read_corpus(frame, date="user.created_at"))
    revised = read_corpus(pd.DataFrame({"updated": DATES, "text": TEXTS}))
    assert "'updated', which may not say when the texts were written" in notes(revised)


def test_versions_give_the_earliest_date_in_a_table_too():
    versions = [str([{"created": "2024-05-01"}, {"created": day}]) for day in DATES]
    frame = pd.DataFrame({"versions": versions, "update_date": OTHER_DATES, "abstract": TEXTS})
    assert_the_three(read_corpus(frame))
    assert_the_three(read_corpus(frame, date="versions"))


@pytest.mark.parametrize(
    ("write", "layout", "start", "a_day"),
    [
        ("dta", "%tCCCYY-NN-DD_HH:MM", "1960-01-01", 86_400_000),
        ("dta", "%tdMonth_dd,_CCYY", "1960-01-01", 1),
        ("sav", "WKYR10", "1582-10-14", 86_400),
        ("sav", "YMDHMS19", "1582-10-14", 86_400),
    ],
)
def test_display_formats(tmp_path, write, layout, start, a_day):
    counts = [(pd.Timestamp(day).date() - pd.Timestamp(start).date()).days for day in DATES]
    frame = pd.DataFrame({"date": [float(a_day * n) for n in counts], "text": TEXTS})
    path = tmp_path / f"a.{write}"
    getattr(pyreadstat, f"write_{write}")(frame, path, variable_format={"date": layout})
    assert_the_three(read_corpus(path))


def test_the_display_formats_of_sas():
    assert _dated(pd.Series([21_623.0, None]), "SAS", "WORDDATE18").tolist() == [DATES[0], ""]
    assert _dated(pd.Series([21_623.5 * 86_400]), "SAS", "DTDATE9").tolist() == DATES[:1]
    assert _dated(pd.Series([21_623.0]), "SAS", "DOLLAR8").tolist() == [21_623]


def uses(corpus):
    return dict(zip(corpus.vocabulary, corpus.counts.sum(axis=0).tolist(), strict=True))


def test_counts_in_a_cell_are_one_document_however_long():
    counts = [{"Ferry,": 900, "the": 500, "ferries": 1.0}, {"school": 1200}, {"school": 1100}]
    records = [
        {"title": title, "date": day, "unigramCount": own, "bigramCount": {"the ferry": 3}}
        for title, day, own in zip(TITLES, DATES, counts, strict=True)
    ]
    as_json = io.StringIO("\n".join(map(json.dumps, records)))
    for source in (as_json, io.StringIO(pd.DataFrame(records).to_csv())):
        corpus = read_corpus(source)
        assert (corpus.n_documents, uses(corpus)) == (3, {"school": 2300, "ferry": 901})


def test_a_row_for_each_word_of_each_document():
    rows = {"doc": list("aabc"), "year": [2019, 2019, 2020, 2020]}
    corpus = read_corpus(
        io.StringIO(csv(**rows, word=["war", "tax", "tax", "war"], n=[3, 1, 2, 1]))
    )
    assert (corpus.n_documents, uses(corpus)) == (3, {"war": 4, "tax": 3})


def test_columns_of_counts_are_told_from_columns_of_marks():
    def with_columns(every):
        marks = {w: [2 * (n % every == d) for d in range(3)] for n, w in enumerate(INVENTED[:40])}
        return pd.DataFrame({"id": [7, 3, 9], "title": TEXTS, "date": DATES} | marks)

    assert uses(read_corpus(with_columns(4))) == {
        word: 2 for n, word in enumerate(INVENTED[:40]) if n % 4 < 3
    }
    with_units = with_columns(4).astype(str)
    with_units.loc[3] = "count"
    assert uses(read_corpus(with_units)) == uses(read_corpus(with_columns(4)))
    assert "weights of words" in notes(read_corpus(with_columns(4).replace(2, 0.25)))
    assert_the_three(read_corpus(with_columns(40)))
    assert_the_three(read_corpus(with_columns(4), text="title"))
    assert_the_three(read_corpus(with_columns(4).rename(columns={"title": "answer"})))
    lengths = [{"title": 8, "body": 100 + number} for number in range(3)]
    assert_the_three(read_corpus(pd.DataFrame({"date": DATES, "q": TEXTS, "wordCounts": lengths})))


FILES = {f"{name}.txt": text for name, text in zip("abc", TEXTS, strict=True)}
APART = {
    "a sheet for each year": FILES
    | {f"{n}.csv": csv(file=[f], date=DATES[n], title=TITLES[n]) for n, f in enumerate(FILES)},
    "a record beside each file": FILES
    | {
        f"{f[0]}.json": json.dumps({"title": TITLES[n], "date": DATES[n]})
        for n, f in enumerate(FILES)
    },
    "the sheet names the originals": FILES
    | {"about.csv": csv(file=["a.pdf", "b.pdf", "c.pdf"], date=DATES, title=TITLES)},
    "one file of lines": {
        "all.txt": "".join(f"u{n}\t{text}\n" for n, text in enumerate(TEXTS)),
        "about.csv": csv(id=["u0", "u1", "u2"], date=DATES, title=TITLES),
    },
    "a table of texts": {
        "about.csv": csv(id=[4, 5, 6], date=DATES, title=TITLES),
        "texts.csv": csv(ID=[6, 5, 4], text=TEXTS[::-1]),
    },
    "a table of dates": {
        "about.csv": csv(id=[6, 5, 4], date=DATES[::-1]),
        "texts.csv": csv(id=[4, 5, 6], text=TEXTS),
    },
    "a table of something else": {
        "posts.csv": csv(id=[1, 2, 3], date=DATES, title=TEXTS),
        "users.csv": csv(id=[1, 2, 3], description=[3 * f"{title} " for title in TITLES]),
    },
}


@pytest.mark.parametrize("layout", APART)
def test_texts_that_are_kept_apart_from_their_dates(layout):
    assert_the_three(read_corpus(archive(APART[layout])))


def test_a_line_that_no_row_names_is_listed():
    members = APART["one file of lines"]
    corpus = read_corpus(archive(members | {"all.txt": members["all.txt"] + "u9\tA stray line"}))
    assert dropped(corpus) == {4: "not in the sheet"}


def test_mallets_layout():
    lines = [f"{day}-a.txt X {text}" for day, text in zip(DATES, TEXTS, strict=True)]
    assert_the_three(read_corpus(io.StringIO("\n".join(lines))))
    assert "harbour" in read_corpus(INPUTS / "mallet-spaces.txt", separator=" ").vocabulary
    with pytest.raises(InputError, match=r"MALLET's layout.*nor the label \(X\) is a date"):
        read_corpus(io.StringIO("\n".join(f"doc{n} X {text}" for n, text in enumerate(TEXTS))))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("tei", "XML in the TEI format.*Make a table"),
        ("conllu", "CoNLL-U.*Make a table"),
        ("conllu/Parl-XX_2018-01-14-lower.conllu", "CoNLL-U"),
        ("captions-vtt/2018-01-14-talk.en.vtt", "single file of subtitles"),
    ],
)
def test_a_refusal_names_the_format(name, words):
    with pytest.raises(InputError, match=words):
        read_corpus(INPUTS / name)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone cannot be set on Windows")
@pytest.mark.parametrize(
    ("here", "hours", "said"),
    [
        ("UTC0", [-1, -2, -1], "taken for local midnight"),
        ("UTC0", [5, 4, 5], "taken for local midnight"),
        ("JST-9", [-8, 3, 14], "this computer's zone"),
    ],
)
def test_an_r_time_without_a_zone_is_local(monkeypatch, here, hours, said):
    seconds = [pd.Timestamp(d).timestamp() + 3600 * h for d, h in zip(DATES, hours, strict=True)]
    when = r_vector(seconds, class_=r_vector(["POSIXct"]), tzone=r_vector([""]))
    frame = r_vector(
        [when, r_vector(TEXTS)],
        names=r_vector(["date", "text"]),
        row_names=r_vector([-(2**31), -3]),
        class_=r_vector(["data.frame"]),
    )
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", here)
            time.tzset()
            corpus = read_corpus(io.BytesIO(R_HEAD + frame))
    finally:
        time.tzset()
    assert days(corpus) == DATES
    assert said in notes(corpus)
