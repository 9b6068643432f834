"""Excluded words inside phrases, and patterns such as fish*."""

import pytest

from dltm_core import Preparation
from dltm_core.corpus import Reading
from dltm_core.corpus.lookup import missing_words, terms_of
from dltm_core.corpus.prepare.preparer import Preparer
from dltm_core.corpus.prepare.selection import select
from dltm_core.corpus.readers import read_table
from dltm_core.corpus.revision import without_words
from tests.helpers.examples import DATA, from_texts, invented_texts, notes

WITH_PHRASES = [f"{text}. Solar panels." for text in invented_texts(60)]
FISH = ["fishing fisherman fisheries selfish industries ferry"] * 3


def uses(corpus):
    return dict(zip(corpus.vocabulary, corpus.counts.sum(axis=0).tolist(), strict=True))


@pytest.mark.parametrize("entry", ["panel", "pan*"])
def test_an_excluded_word_leaves_its_phrases_and_the_other_word_stays(entry):
    whole, corpus = from_texts(WITH_PHRASES), from_texts(WITH_PHRASES, exclude=[entry])
    assert uses(whole)["solar panels"] == uses(corpus)["solar"] == 60
    assert not any("panel" in word for word in corpus.vocabulary)
    assert "taken out of phrases too: solar panels" in notes(corpus)
    assert (corpus.encode(WITH_PHRASES) != corpus.counts).nnz == 0


def test_a_kept_phrase_is_spared():
    assert "solar panels" in uses(from_texts(WITH_PHRASES, exclude="panel", keep="solar panels"))


@pytest.mark.parametrize("alone", ["", " Panels."])
def test_excluding_after_a_run_gives_what_excluding_before_it_would(alone):
    texts = [text + alone for text in WITH_PHRASES]
    revised = without_words(from_texts(texts), ["panels"])
    assert uses(revised) == uses(from_texts(texts, exclude=["panels"]))
    assert (revised.encode(texts) != revised.counts).nnz == 0


@pytest.mark.parametrize(
    ("pattern", "left"),
    [
        ("fish*", "ferry industries selfish"),
        ("*FISH*", "ferry industries"),
        ("f*man", "ferry fisheries fishing industries selfish"),
    ],
)
def test_a_star_stands_for_any_letters(pattern, left):
    assert sorted(from_texts(FISH, exclude=[pattern]).vocabulary) == left.split()
    corpus = from_texts(FISH)
    fitted = {corpus.vocabulary[term] for term in terms_of(corpus, pattern)}
    assert sorted(set(corpus.vocabulary) - fitted) == left.split()


def test_a_pattern_that_fits_nothing_is_reported():
    corpus = from_texts(FISH, exclude=["whale*", "fish*"])
    assert "match no word or pair of words: whale*." in notes(corpus)
    assert missing_words(corpus, "whale*") == ["'whale*' fits no term of the vocabulary."]
    assert "among the excluded words" in missing_words(corpus, "fisherman")[0]
    assert terms_of(corpus, "industry*") == [corpus.vocabulary.index("industries")]


def test_restoring_a_word_lifts_the_pattern_that_removed_it():
    preparer = Preparer(select(read_table(DATA / "town-news.csv", Reading()), Reading()))
    prepared = preparer.prepare(Preparation(exclude=("turb*", "pier")))
    assert prepared.exclusions_without("turbines") == ("pier",)
