"""A corpus's vectors: where they come from, and that they stay with their documents."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dltm_core import Corpus, read_corpus
from dltm_core.corpus.growth import grow
from dltm_core.corpus.meaning.vectors import vectors_for
from dltm_core.corpus.readers import read_table
from dltm_core.corpus.revision import with_covariate, without_words
from dltm_core.studies.past import Hindsight
from dltm_core.support.errors import InputError
from tests.helpers.encoders import THEMES, by_theme, headlines


@pytest.fixture(scope="module")
def corpus():
    return read_corpus(headlines().sample(frac=1, random_state=0), period="year", meaning=by_theme)


def assert_in_step(corpus):
    assert corpus.vectors.dtype == np.float32
    np.testing.assert_allclose(corpus.vectors, by_theme(corpus.documents["text"]), rtol=1e-6)
    assert (corpus.encoder.kind, corpus.encoder.name) == ("function", "by_theme")


def grown(corpus, frame, meaning=None):
    return grow(corpus, lambda reading: read_table(frame, reading), {}, (), meaning).corpus


def test_every_corpus_made_from_another_keeps_each_documents_vector(corpus, tmp_path):
    corpus.save(tmp_path)
    hindsight = Hindsight(corpus)
    strict = read_corpus(headlines(), meaning=by_theme, preparation={"min_words": 1})
    fewer = without_words(strict, THEMES["harbour"].split())
    assert fewer.n_documents == 80
    for other in (
        corpus,
        corpus.before(3),
        corpus.with_counts(corpus.counts * 2),
        hindsight.before(4),
        hindsight.through(4, hindsight.before(4)),
        with_covariate(corpus, "theme"),
        fewer,
        read_corpus(headlines(), meaning=by_theme, preparation={"sample": 50}),
        read_corpus(headlines(), meaning=by_theme, preparation={"passage_words": 5}),
        Corpus.load(tmp_path),
        pickle.loads(pickle.dumps(corpus)),
    ):
        assert_in_step(other)
    np.testing.assert_array_equal(Corpus.load(tmp_path, text=False).vectors, corpus.vectors)
    with pytest.raises(InputError, match="5 documents and 120 vectors"):
        replace(corpus, counts=corpus.counts[:5])


def test_growth_encodes_only_the_new_documents():
    seen = []

    def watched(texts):
        seen.extend(texts)
        return by_theme(texts)

    corpus, later = read_corpus(headlines(), meaning=watched), headlines([2019], seed=1)
    seen.clear()
    larger = grown(corpus, pd.concat([headlines().head(7), later]))
    assert seen == later["text"].tolist()
    np.testing.assert_allclose(larger.vectors, by_theme(larger.documents["text"]), rtol=1e-6)


def test_growth_takes_a_vector_for_each_row_of_the_source(corpus):
    own, source = corpus.with_meaning(corpus.vectors), headlines(range(2018, 2020), seed=1)
    source = pd.concat([headlines().head(7), source])
    larger = grown(own, source, by_theme(source["text"]))
    assert larger.n_documents == 150
    np.testing.assert_allclose(larger.vectors, by_theme(larger.documents["text"]), rtol=1e-6)
    with pytest.raises(InputError, match=r"came from you.*meaning="):
        grown(own, source)
    with pytest.raises(InputError, match=r"each record of the source \(37 here\)"):
        grown(own, source, np.ones((30, 8)))
    with pytest.raises(InputError, match="words alone"):
        grown(corpus.with_meaning(None), source, by_theme)


def test_a_text_with_a_meaning_and_no_term_stays():
    extra = ["Xylophones!", "What is it?", "https://example.org/a", "12 345"]
    frame = pd.concat([headlines(), pd.DataFrame({"date": "2015-05-05", "text": extra})])
    rare = {"min_count": 2}
    kept = read_corpus(frame, meaning=by_theme, preparation=rare)
    assert kept.documents["text"][kept.counts.sum(axis=1) == 0].tolist() == extra[:2]
    assert kept.dropped["source_row"].tolist() == [123, 124]
    assert kept.origin.preparation.min_words == "auto"
    assert without_words(kept, THEMES["harbour"].split()).n_documents == 122
    later = pd.DataFrame({"date": "2019-05-05", "text": ["Quince?", "www.example.org"]})
    assert grown(kept, later).documents["text"].iloc[122:].tolist() == ["Quince?"]
    assert read_corpus(frame, preparation=rare).n_documents == 120
    strict = read_corpus(frame, meaning=by_theme, preparation=rare | {"min_words": 1})
    assert strict.n_documents == 120


@pytest.mark.parametrize("kind", [np.array, np.ndarray.tolist, pd.DataFrame, sparse.csr_array])
def test_own_vectors_come_in_many_forms(corpus, kind):
    given = np.arange(240.0).reshape(120, 2)
    own = corpus.with_meaning(kind(given))
    np.testing.assert_array_equal(own.vectors, given)
    assert (own.encoder.kind, own.vectors.dtype) == ("vectors", np.float32)
    np.testing.assert_array_equal(corpus.with_meaning(pd.Series(list(given))).vectors, given)


def test_an_object_with_an_encode_method_is_asked_through_that():
    class Transformer:
        encode = staticmethod(by_theme)

        def __call__(self, features):
            raise TypeError("It takes tensors.")

    assert_in_step(read_corpus(headlines(), meaning=Transformer()))


def spoilt(value):
    vectors = np.ones((120, 3))
    vectors[7] = value
    return vectors


@pytest.mark.parametrize(
    ("vectors", "message"),
    [
        (np.ones((119, 3)), r"shape \(119, 3\).*120 here"),
        (np.ones((3, 120)), r"shape \(3, 120\)"),
        (np.ones(120), r"shape \(120,\)"),
        (np.ones((120, 1)), "at least two columns"),
        (np.ones((120, 2, 2)), "shape"),
        ([[1.0, 2.0]] * 119 + [[1.0]], "rows of one length"),
        ([["1", "2"]] * 120, "array of numbers"),
        (np.ones((120, 2), complex), "array of numbers"),
        ("vectors.npy", "array of numbers"),
        (spoilt([1, np.nan, 1]), "NaN or infinity in 1 row, first in row 7"),
        (spoilt(1e60), "NaN or infinity"),
        (spoilt(0), "only zeros in 1 row, first in row 7"),
    ],
)
def test_wrong_vectors_are_refused(corpus, vectors, message):
    with pytest.raises(InputError, match=message):
        corpus.with_meaning(vectors)


@pytest.mark.parametrize(
    ("meaning", "message"),
    [
        (lambda texts: np.ones((3, 4)), r"given a list of 120 texts.*shape \(3, 4\)"),
        (lambda texts: np.full((len(texts), 4), np.nan), "NaN"),
        (lambda texts: None, "shape"),
        (np.ones((120, 4)), "with_meaning"),
        (3, "must be True"),
    ],
)
def test_a_wrong_function_is_refused(meaning, message):
    with pytest.raises(InputError, match=message):
        read_corpus(headlines(), meaning=meaning)


def test_saved_vectors_that_are_damaged_or_taken_away(corpus, tmp_path):
    corpus.save(tmp_path)
    np.save(tmp_path / "vectors.npy", corpus.vectors[:5])
    with pytest.raises(InputError, match="cannot be read"):
        Corpus.load(tmp_path)
    corpus.save(tmp_path, overwrite=True)
    corpus.with_meaning(None).save(tmp_path)
    assert (Corpus.load(tmp_path).vectors, Corpus.load(tmp_path).encoder) == (None, None)
    assert not (tmp_path / "vectors.npy").exists()


def test_new_texts_need_the_corpuss_own_function(corpus):
    expected, saved = by_theme(["ferry"]), pickle.loads(pickle.dumps(corpus))
    for own, meaning in (
        (corpus, None),
        (saved, by_theme),
        (saved, expected),
        (saved, expected[0]),
    ):
        np.testing.assert_allclose(vectors_for(own, ["ferry"], meaning), expected, rtol=1e-6)
    refusals = {
        "function by_theme, which cannot be saved": None,
        "other vectors than they have": lambda texts: by_theme(texts)[:, ::-1],
        "4 dimensions, and the corpus's have 8": np.ones((1, 4)),
        "new texts must be too": False,
    }
    for message, meaning in refusals.items():
        with pytest.raises(InputError, match=message):
            vectors_for(saved, ["ferry"], meaning)


def test_meaning_is_advised_for_short_english_texts_alone():
    def is_advised(frame, **settings):
        return any("meaning=True" in note for note in read_corpus(frame, **settings).origin.notes)

    assert is_advised(headlines())
    assert not is_advised(headlines(), meaning=False)
    assert not is_advised(headlines(), meaning=by_theme)
    assert not is_advised(headlines(), preparation={"language": "german"})
    assert not is_advised(headlines().assign(text=lambda rows: (rows["text"] + ". ") * 4))
    assert read_corpus(headlines()).with_meaning(np.ones((120, 2))).origin.notes == ()
