"""A source that can be read in two ways gets a question, and an ordinary one does not."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from dltm_core import Corpus, InputError, read_corpus
from dltm_core.corpus.revision import with_covariate
from dltm_core.support.errors import AmbiguityError
from tests.helpers.examples import (
    INPUTS,
    days,
    first_and_last,
    invented_texts,
    notes,
    zipped,
)

TWELVE = 12, "2018-01-14", "2021-08-26"
WRITTEN = pd.Series(pd.date_range("2018-01-14", periods=24, freq="53D"))
SHORT, LONG = invented_texts(24, 12), invented_texts(48, 30)[24:]


def later(by, every=1):
    dates = (WRITTEN + pd.Timedelta(days=by)).dt.strftime("%Y-%m-%d")
    return dates.where(np.arange(24) % 3 < 3 / every)


def asked(source, **options):
    with pytest.raises(AmbiguityError) as caught:
        read_corpus(source, **options)
    return caught.value


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("app-reviews.csv", "content", "replyContent"),
        ("store-console.csv", "Review Text", "Developer Reply Text"),
        ("form-birth-date.csv", "Marca temporal", "Fecha de nacimiento"),
        ("chinese-headers.csv", "发布时间", "注册时间"),
        ("threads-with-comments.json", "comments[]", "selftext"),
    ],
)
def test_each_answer_reads_the_file_in_its_way(name, right, wrong):
    doubt = asked(INPUTS / name)
    answers = {own.label: own.settings for own in doubt.candidates}
    assert answers.keys() == {right, wrong}
    assert all(word in str(doubt) for word in (right, wrong, f"--{min(answers[right])}"))
    corpus = read_corpus(INPUTS / name, **answers[right])
    assert (corpus.n_documents, *first_and_last(corpus)) == TWELVE
    assert {"harbour", "barley"} <= set(corpus.vocabulary)
    other = read_corpus(INPUTS / name, **answers[wrong])
    assert (days(other), other.vocabulary) != (days(corpus), corpus.vocabulary)


@pytest.mark.parametrize(
    ("name", "text", "date"),
    [
        ("tokens-with-commas.csv", "tokens", "date"),
        ("request-log.csv", "Description", "Date Received"),
        ("tickets-due-first.csv", "short_description", "opened_at"),
        ("film-reviews.csv", "review", "review_date"),
    ],
)
def test_a_clear_reading_is_taken(name, text, date):
    corpus = read_corpus(INPUTS / name)
    assert (*corpus.origin.text_columns, *corpus.origin.date_columns) == (text, date)
    assert (corpus.n_documents, *first_and_last(corpus)) == TWELVE


@pytest.mark.parametrize(
    ("others", "name"),
    [
        ({"closed_at": later(40, 2), "updated_at": later(60)}, "created_at"),
        ({"Due date": later(45), "Resolved": later(30)}, "Created"),
        ({"Date of visit": later(-400)}, "Timestamp"),
        ({"Date of birth": later(-9000)}, "Marca temporal"),
        ({"Erledigt": later(30, 2)}, "Eingang"),
        ({"year": WRITTEN.dt.year - 9}, "date"),
        (
            {"decade": (WRITTEN.dt.year // 10 * 10).astype(str) + "s", "month": WRITTEN.dt.month},
            "date",
        ),
        ({"date": later(-3000), "stayed": later(-20)}, "comment_date"),
    ],
)
def test_ordinary_dates_need_no_question(others, name):
    corpus = read_corpus(pd.DataFrame(others | {name: later(0), "comment": SHORT}))
    assert corpus.origin.date_columns == (name,)


@pytest.mark.parametrize(
    "columns",
    [
        {"filed": later(0), "decided": later(300)},
        {"year": WRITTEN.dt.year - 20, "rezensiert am": later(0)},
        {"published": later(-5000), "date": later(0)},
        {"Frist": later(90), "added": later(0)},
        {"Geburtsdatum": later(-9000), "Eingang": later(0, 2)},
    ],
)
def test_dates_of_two_events_get_one(columns):
    doubt = asked(pd.DataFrame(columns | {"text": SHORT}))
    assert {own.label for own in doubt.candidates} == set(columns)
    assert "2018-01-14 to " in str(doubt)


@pytest.mark.parametrize(
    ("others", "name"),
    [
        ({"title": SHORT}, "Inhalt des Beitrags"),
        ({"summary": SHORT[::-1]}, "article"),
        (
            {"clean_text": [text.upper() for text in LONG], "snippet": [t[:90] for t in LONG]},
            "text",
        ),
        ({"answer from the firm": SHORT}, "review"),
    ],
)
def test_ordinary_texts_need_no_question(others, name):
    corpus = read_corpus(pd.DataFrame({"date": WRITTEN, name: LONG} | others))
    assert corpus.origin.text_columns == (name,)


@pytest.mark.parametrize(
    "names", [("q1", "q2"), ("review", "owner_response_text"), ("评论", "回复")]
)
def test_a_longer_reply_is_not_taken_in_silence(names):
    doubt = asked(pd.DataFrame({"date": WRITTEN, names[0]: SHORT, names[1]: LONG}))
    assert {own.label for own in doubt.candidates} == set(names)


def test_replies_to_comments_are_texts_too_and_a_few_comments_only_get_a_note():
    def post(n, size):
        reply = {"text": LONG[n][:size], "replies": []}
        comments = [{"text": SHORT[n][:size], "replies": [reply]}]
        return {"date": later(0)[n], "body": LONG[-n], "comments": comments}

    def file(size):
        return io.StringIO("\n".join(json.dumps(post(n, size)) for n in range(24)))

    assert asked(file(999)).candidates[0].settings == {"sheet": "comments[]"}
    corpus = read_corpus(file(999), sheet="comments[]")
    assert corpus.documents["text"].tolist()[:2] == [SHORT[0], LONG[0]]
    assert days(corpus) == later(0).repeat(2).tolist()
    assert "set the sheet option (--sheet) to comments[]" in notes(read_corpus(file(12)))


@pytest.mark.parametrize("layout", ["{:03}.txt", "doc_{}.txt", "texts/interview {:02}.txt"])
def test_a_files_number_is_its_id(layout):
    sheet = pd.DataFrame({"id": range(24, 0, -1), "date": later(0), "title": SHORT})
    files = {layout.format(24 - n): text for n, text in enumerate(LONG)}
    corpus = read_corpus(io.BytesIO(zipped(files | {"about.csv": sheet.to_csv(index=False)})))
    assert (corpus.documents["text"].tolist(), days(corpus)) == (LONG, later(0).tolist())


def test_a_sheet_that_does_not_join_is_not_modelled_in_place_of_the_texts():
    sheet = pd.DataFrame({"date": later(0), "title": SHORT}).to_csv(index=False)
    members = zipped({f"{text[:9]}.txt": text for text in LONG} | {"about.csv": sheet})
    doubt = asked(io.BytesIO(members))
    assert "No column of about.csv names the text files" in str(doubt)
    alone = read_corpus(io.BytesIO(members), **doubt.candidates[0].settings)
    assert alone.documents["text"].tolist() == SHORT


def test_a_code_for_no_answer():
    source = INPUTS / "age-minus-999.csv"
    doubt = asked(source, covariates="age")
    assert "has -999 in 2 rows, far from its other values (21 to 65)" in str(doubt)
    absent, real = (own.settings for own in doubt.candidates)
    for settings, least in (absent, 21), ({"missing": -999}, 21), (real, -999):
        assert read_corpus(source, covariates="age", **settings).covariates["age"].min() == least
    with pytest.raises(AmbiguityError):
        with_covariate(read_corpus(source), "age")
    assert with_covariate(read_corpus(source, missing=-999), "age").covariates["age"].min() == 21
    with pytest.raises(InputError, match="no column 'aeg'"):
        read_corpus(source, missing="aeg=-999")


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 2, 3, 4, 5, 3, 8, 9], [8, 9]),
        ([18, 25, 31, 40, 44, 52, 998, 999], [998, 999]),
        ([1950, 1955, 1961, 1970, 1972, 1980, 0, 9999], [0, 9999]),
        ([1.5, 2.25, 3.0, 2.5, 1.0, 2.0, -99, -99], [-99]),
        ([21, 25, 33, 47, 58, 65, -1, -9], [-9, -1]),
        ([-3, -2, -1, 1, 2, 3, 1, 2], []),
        ([0, 1, 2, 4, 5, 7, 8, 9], []),
        ([0, 0, 1, 3, 12, 40, 400, 999], []),
        ([-9, -6.5, -1, 0, 2, 5, 6, 8], []),
    ],
)
def test_codes_are_told_from_values(values, codes):
    given = np.eye(8, dtype=int), range(8), None, pd.DataFrame({"x": values})
    if codes:
        with pytest.raises(AmbiguityError, match=str(codes[-1])):
            Corpus.from_counts(*given)
    kept = Corpus.from_counts(*given, missing=codes).covariates["x"]
    assert set(values) - set(kept) == set(codes)


def test_a_refusal_names_the_nearest_column():
    frame = pd.DataFrame({"n": range(24), "seen": "3 days ago", "text": SHORT})
    frame.loc[::2, "seen"] = "14 days ago"
    with pytest.raises(InputError, match="The nearest is 'seen', with “14 days ago”"):
        read_corpus(frame.drop(columns="n"))
