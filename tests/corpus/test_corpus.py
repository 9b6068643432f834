import pickle
import subprocess
import sys
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dltm_core import samples
from dltm_core.corpus import Corpus, read_corpus
from dltm_core.support.errors import InputError
from tests.helpers.examples import DATA, FRAME

COUNTS = np.array([[2, 0, 1], [0, 0, 0], [0, 4, 0]])


def test_from_counts_keeps_the_order_and_the_gaps():
    given = sparse.csr_matrix(COUNTS.astype(float))
    corpus = Corpus.from_counts(given, [2003, 2000, 2000], {"tax": 2, "war": 0, "sea": 1})
    given.data[:] = 9
    assert (corpus.counts.toarray() == COUNTS).all()
    assert corpus.slices.tolist() == [3, 0, 0]
    assert corpus.periods.values.tolist() == [2000, 2001, 2002, 2003]
    assert corpus.encode(["War, war and tax"]).toarray().tolist() == [[2, 0, 1]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((COUNTS / 3, [0, 1, 2]), "tf-idf"),
        ((-COUNTS, [0, 1, 2]), "whole numbers from 0"),
        ((0 * COUNTS, [0, 1, 2]), "only zeros"),
        (([1, 2], [0, 1]), "shape"),
        ((COUNTS, [0, 1]), "each of the 3 documents"),
        ((COUNTS, [0, 1, np.nan]), "whole numbers"),
        ((COUNTS, [0, 1, 20200101]), "20,000 periods"),
        ((COUNTS, [0, 1, 2], ["a", "b"]), "3 columns"),
        ((COUNTS, [0, 1, 2], ["a", "b", "a"]), "'a' 2 times"),
        ((COUNTS, [0, 1, 2], None, pd.DataFrame({"x": [1]})), "one row for each"),
    ],
)
def test_from_counts_refuses(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Corpus.from_counts(*arguments)


@pytest.fixture(scope="module")
def news():
    return read_corpus(DATA / "town-news.csv", covariates=["district", "id"], since=2013)


def test_saving_loses_nothing(news, tmp_path):
    old = read_corpus(FRAME.assign(date=["1450", "1451", "1453"], ok=[True, False, True]))
    for number, corpus in enumerate([news, old, Corpus.from_counts(COUNTS, [0, 1, 2])]):
        corpus.save(tmp_path / str(number))
        loaded = Corpus.load(tmp_path / str(number))
        assert (loaded.counts != corpus.counts).nnz == 0
        assert (loaded.slices == corpus.slices).all()
        for name in ("periods", "vocabulary", "origin"):
            assert getattr(loaded, name) == getattr(corpus, name)
        for name in ("documents", "covariates", "dropped"):
            left, right = getattr(loaded, name), getattr(corpus, name)
            pd.testing.assert_frame_equal(left, right, check_column_type=False)
    assert not Corpus.load(tmp_path / "0", text=False).has_text


def test_saving_spares_the_users_own_files(news, tmp_path):
    for name in ("documents.parquet", "vectors.npy"):
        (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=r"would replace documents\.parquet in"):
        news.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine", "mine"]
    news.save(tmp_path, overwrite=True)
    news.before(2).save(tmp_path)
    assert Corpus.load(tmp_path).n_periods == 2
    assert (tmp_path / "vectors.npy").read_text() == "mine"


@pytest.mark.parametrize("name", ["corpus.json", "counts.npz", "documents.parquet"])
def test_a_damaged_save_is_refused(news, tmp_path, name):
    news.save(tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:100])
    with pytest.raises(InputError, match="cannot be read"):
        Corpus.load(tmp_path)


def test_before_keeps_only_the_past(news):
    past = news.before(2)
    assert past.periods.labels == ("2013", "2014")
    assert past.documents["date"].dt.year.max() == 2014
    assert past.covariates["id"].tolist() == list(range(21, 61))
    assert past.counts.shape == (40, news.n_terms)


def test_a_corpus_can_be_pickled_after_it_has_read_new_text(news):
    text = news.documents["text"][0]
    spans = news.spans(text)
    assert spans and pickle.loads(pickle.dumps(news)).spans(text) == spans


def test_the_notebook_view_escapes_users_text():
    corpus = Corpus.from_counts(COUNTS, [0, 1, 2], covariates=pd.DataFrame({"<b>": [1, 1, 1]}))
    assert "&lt;b&gt;" in corpus._repr_html_()
    assert "<b>" not in corpus._repr_html_()


def test_the_origin_remakes_the_corpus(news):
    origin = news.origin
    again = samples.load_corpus(
        origin.source, origin.reading.to_dict(), origin.preparation.to_dict()
    )
    assert again.origin == origin
    assert (again.counts != news.counts).nnz == 0


def test_progress_only_moves_forward():
    shares = []
    read_corpus(DATA / "town-news.csv", progress=lambda stage, share: shares.append(share))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_importing_the_package_is_light():
    heavy = {"nltk", "numba", "dltm_core.corpus.readers"}
    code = f"import sys, dltm_core.corpus; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_addresses():
    corpus = samples.load_corpus(samples.ADDRESSES)
    assert corpus.periods.labels[:2] == ("1790s", "1800s")
    assert {"treaty", "war", "budget", "united states", "economy"} <= set(corpus.vocabulary)
    assert not {"applause", "laughter", "the"} & set(corpus.vocabulary)
    assert {"Whig", "Democratic"} <= set(corpus.covariates["party"])
    assert corpus.documents["source_row"].nunique() == corpus.origin.rows


def test_the_simulated_sample_matches_its_truth_and_its_description():
    corpus, truth = samples.load_corpus(samples.SIMULATED), samples.simulation()
    assert (corpus.counts != truth.corpus.counts).nnz == 0
    assert (corpus.periods, corpus.vocabulary) == (truth.corpus.periods, truth.corpus.vocabulary)
    sky, sea, farming, music = truth.prevalence[-1] - truth.prevalence[0]
    assert sky > 0.2 > abs(farming) + abs(music)
    assert sea < -0.2


class Dictionary(Mapping):
    """Like gensim's: a mapping from id to word that is no dict."""

    def __init__(self, words):
        self.words = words

    def __getitem__(self, number):
        return self.words[number]

    def __iter__(self):
        return iter(reversed(range(len(self.words))))

    def __len__(self):
        return len(self.words)


@pytest.mark.parametrize(
    ("counts", "vocabulary"),
    [
        ([[(0, 2), (1, 1)], [(1, 3), (0, 0)]], Dictionary(["war", "tax"])),
        ([[2, 1], [0, 3]], {1: "tax", 0: "war"}),
        ([[2, 1], [0, 3]], {"tax": 1, "war": 0}),
        (pd.DataFrame({"war": [2, 0], "tax": [1, 3]}), None),
        (pd.DataFrame({"tax": [1, 3], "war": [2, 0]}), ["war", "tax"]),
    ],
)
def test_the_forms_of_counts_and_words(counts, vocabulary):
    corpus = Corpus.from_counts(counts, [1, 2], vocabulary)
    assert (corpus.vocabulary, corpus.counts.toarray().tolist()) == (
        ("war", "tax"),
        [[2, 1], [0, 3]],
    )


@pytest.mark.parametrize(
    ("slices", "labels"),
    [
        ([201212, 201301], ("2012-12", "2013-01")),
        ([20124, 20131], ("2012-Q4", "2013-Q1")),
        ([20121231, 20130101], ("2012-12-31", "2013-01-01")),
        ([201211, 201212], ("2012-11", "2012-12")),
        ([20121, 20122], ("20121", "20122")),
    ],
)
def test_slices_that_spell_dates_are_neighbours(slices, labels):
    assert Corpus.from_counts([[1], [2]], slices).periods.labels == labels
