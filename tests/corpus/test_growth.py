"""An update adds only the rows that a corpus lacks."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from dltm_core import InputError, read_corpus
from dltm_core.corpus.growth import grow
from dltm_core.corpus.readers import read_table
from tests.helpers.papers import papers, read_papers

INPUTS = Path(__file__).with_name("inputs")


def grown(corpus, frame, **settings):
    return grow(corpus, lambda reading: read_table(frame, reading), settings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.rename(columns={"text": "title"}), "no column 'text'.* has date, title"),
        (lambda rows: rows.drop(columns="desk"), "no column 'desk'"),
        (lambda rows: rows.head(50), "no new document .*50 already in the corpus"),
    ],
)
def test_a_source_that_does_not_suit_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        grown(read_papers(covariates="desk", until=2019), change(papers()))


def test_long_texts_are_known_by_their_passages_and_earlier_dates_widen_the_grid():
    texts = papers().groupby(papers().index // 20).agg({"date": "first", "text": ". ".join})
    old = read_papers(texts[8:30], preparation={"passage_words": 40})
    shouted = texts.assign(text=texts["text"].str.upper()).rename(columns={"text": "Text"})
    corpus, added, repeated = grown(old, shouted)
    assert repeated == 22 and corpus.n_documents == old.n_documents + added
    assert corpus.documents["source_row"].nunique() == 40 and corpus.periods.labels[0] == "2012"
    assert corpus.period_sizes()["tokens"].sum() == read_papers(texts).n_tokens


def test_one_new_document_is_enough():
    corpus, added, repeated = grown(read_papers(until=2019), papers().tail(1))
    assert (added, repeated, corpus.n_documents, corpus.periods.labels[-1]) == (1, 0, 641, "2021")


def test_a_sample_grows_at_its_own_rate():
    old = read_papers(until=2019, preparation={"sample": 320})
    corpus, added, repeated = grown(old, papers())
    assert repeated == 320 and 60 < added < 100
    assert (corpus.documents["date"][320:].dt.year >= 2020).all()


def as_first_read(corpus, texts):
    """The corpus as a release with the second edition of the rules saved it."""
    documents = corpus.documents.assign(text=texts)
    return replace(corpus, documents=documents, origin=replace(corpus.origin, edition=2))


def test_mail_that_was_saved_with_its_quotes_is_not_added_again():
    box = INPUTS / "quoted-replies.mbox"
    old = read_corpus(box, until=2020)
    old = as_first_read(old, old.documents["text"] + " From: Desk. The zeppelin inventory.")
    messages = box.read_text(encoding="utf-8")
    # Two more of the same day, sender and subject. The words of the second are all in an old one.
    head = messages.partition("\n\n")[0]
    messages += f"\n{head}\n\nA ferry left the harbour.\n\n{head}\n\nThe ladder and the pear.\n"
    corpus, added, repeated = grown(old, io.StringIO(messages))
    assert (repeated, added, corpus.n_documents) == (old.n_documents, 14 - old.n_documents, 14)


def test_subtitles_that_were_saved_with_their_cues_are_not_added_again():
    old = read_corpus(folder := INPUTS / "captions-txt")
    texts = [(folder / name).read_text(encoding="utf-8") for name in old.documents["file"]]
    with pytest.raises(InputError, match="5 already in the corpus"):
        grown(as_first_read(old, texts), folder)


def test_documents_counted_a_word_a_row_stay_sources_of_their_own():
    def counts(years):
        rows = [(year, word, 2) for year in years for word in ("ferry", "harbour", "cargo")]
        return pd.DataFrame(rows, columns=["year", "word", "n"])

    corpus = grown(read_corpus(counts([2010, 2011, 2012])), counts([2013, 2014])).corpus
    assert corpus.documents["source_row"].tolist() == [1, 2, 3, 4, 5] and corpus.origin.rows == 5
