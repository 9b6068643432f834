"""An update adds only the rows that a corpus lacks."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dltm_core import InputError, read_corpus
from dltm_core.corpus.growth import grow
from dltm_core.corpus.readers import read_table
from dltm_core.support.migration import OTHER_RULES
from tests.helpers.examples import days, invented_texts, notes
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


def updated(name):
    return grown(read_corpus(INPUTS / "update/old.csv"), INPUTS / "update" / name).corpus


def test_an_edited_record_replaces_the_old_one():
    corpus, fresh = updated("edited-rows.csv"), read_corpus(INPUTS / "update/edited-rows.csv")
    assert sorted(corpus.documents["text"]) == sorted(fresh.documents["text"])
    assert corpus.n_tokens == fresh.n_tokens
    assert (corpus.dropped["reason"] == "replaced by an update").sum() == 4


def test_ids_that_each_export_counts_from_one_replace_nothing():
    rows = pd.DataFrame(
        {"id": [1, 2, 3, 4] * 2, "year": [2019, 2020] * 4, "text": invented_texts(8)}
    )
    assert grown(read_corpus(rows[:4]), rows[4:]).corpus.n_documents == 8


def test_an_update_keeps_the_order_of_dates_and_checks_them_beside_the_old():
    assert days(updated("early-days.csv"))[-1] == "2021-11-04"
    assert "Far from all other dates: 1 row" in notes(updated("year-slip.csv"))
    rows = pd.DataFrame({"date": ["2022-01-01", "1970-01-01"], "text": invented_texts(2)})
    corpus = grown(read_corpus(INPUTS / "update/old.csv"), rows).corpus
    assert corpus.dropped["reason"].tolist() == ["placeholder for a date"]


def test_vectors_come_from_a_column():
    rows = pd.read_parquet(INPUTS / "with-vectors.parquet")
    wanted = np.stack(rows["embedding"]).astype(np.float32)
    as_csv = io.StringIO(rows.assign(embedding=[list(map(float, v)) for v in wanted]).to_csv())
    for source in INPUTS / "with-vectors.parquet", as_csv:
        assert np.array_equal(read_corpus(source, vectors="embedding").vectors, wanted)
    first = read_corpus(rows[:8], vectors="embedding")
    assert np.array_equal(grown(first, rows).corpus.vectors, wanted)
    plain = read_corpus(rows)
    assert np.array_equal(plain.with_meaning(plain.documents["embedding"]).vectors, wanted)
    with pytest.raises(InputError, match="must be an array of numbers"):
        read_corpus(rows, vectors="text")
