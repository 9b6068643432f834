"""An update adds only the rows that a corpus lacks."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from dltm_core import InputError, read_corpus
from dltm_core.corpus.readers import read_table
from dltm_core.corpus.revision import grow
from dltm_core.support.migration import OTHER_RULES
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


def test_records_that_an_earlier_release_read_otherwise_are_not_added_again():
    box = INPUTS / "quoted-replies.mbox"
    old = read_corpus(box, until=2020)
    documents = old.documents.assign(text=old.documents["text"] + " From: Desk. The inventory.")
    old = replace(old, documents=documents, origin=replace(old.origin, notes=(OTHER_RULES,)))
    with pytest.raises(InputError, match=r"count twice\. Set the since option"):
        grown(old, box)
    assert grown(old, box, since="2021").corpus.n_documents == read_corpus(box).n_documents


def test_documents_counted_a_word_a_row_stay_sources_of_their_own():
    def counts(years):
        rows = [(year, word, 2) for year in years for word in ("ferry", "harbour", "cargo")]
        return pd.DataFrame(rows, columns=["year", "word", "n"])

    corpus = grown(read_corpus(counts([2010, 2011, 2012])), counts([2013, 2014])).corpus
    assert corpus.documents["source_row"].tolist() == [1, 2, 3, 4, 5] and corpus.origin.rows == 5
