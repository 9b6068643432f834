"""The tree of themes, where the themes are known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dltm_core import Corpus, InputError, Model, find_themes, simulate
from dltm_core.corpus.grouping import authorless_counts
from dltm_core.corpus.neighbours import Neighbours
from dltm_core.numerics.counts import indicator
from dltm_core.posterior.diagnostics.stability import shuffled_words
from dltm_core.themes import finding, halves
from tests.helpers.planted import FAMILIES, SMALL, THEMES, matched, planted, stems_of

CORPUS, TRUTH = planted()


@pytest.fixture(scope="module")
def themes():
    return find_themes(CORPUS)


def leaves_of(themes):
    table = themes.table()
    return table[~table["theme"].isin(table["parent"])]


def leaf_of_each(themes):
    leaves = np.full(themes.corpus.n_documents, -1)
    for leaf in leaves_of(themes)["theme"]:
        leaves[themes.documents(leaf)["document"]] = leaf
    return leaves


@pytest.mark.parametrize("length", [8, 30, 150])
@pytest.mark.parametrize("seed", [1, 2])
def test_every_theme_is_a_stable_leaf_at_any_length_of_text(seed, length):
    corpus, truth = planted(seed, length)
    found = find_themes(corpus, seed=seed)
    assert matched(leaf_of_each(found), truth).min() > 0.8
    assert len(leaves_of(found)) == len(THEMES)
    assert leaves_of(found)["stability"].min() >= 0.5


def test_the_branches_are_the_families_and_the_sums_of_their_leaves(themes):
    table, words = themes.table().set_index("theme"), themes.words()
    families = [set(TRUTH[themes.documents(k)["document"]]) for k in themes.coarsen(4).chosen]
    assert sorted("".join({theme[0] for theme in own}) for own in families) == list(FAMILIES)
    parts = table.groupby("parent")["documents"].sum()
    assert table["documents"][parts.index].tolist() == parts.tolist()
    assert table["parent"].isna().tolist() == [False] * (len(table) - 1) + [True]
    assert table["documents"].iloc[-1] == CORPUS.n_documents and table["label"].is_unique
    assert words.shape == (len(table), CORPUS.n_terms)
    np.testing.assert_allclose(words.sum(axis=1), 1)


def test_a_search_finds_the_small_theme_with_its_words_and_its_time(themes):
    word = next(term for term in CORPUS.vocabulary if term.startswith(SMALL))
    best = themes.search(word).iloc[0]
    assert stems_of(best["label"]) == {SMALL} and best["documents"] == 20
    assert themes.search(f"{SMALL}*")["theme"].iloc[0] == best["theme"]
    assert themes.search(" ".join(themes.keywords(best["label"], 3))).index[0] == best["theme"]
    trend = themes.trends().query(f"theme == {best['theme']}")
    expected = pd.Series(TRUTH == SMALL).groupby(CORPUS.slices).mean()
    np.testing.assert_allclose(trend["share"], expected)
    with pytest.raises(InputError, match="Near matches"):
        themes.search(f"{word}q")


def test_a_cut_holds_every_document_once(themes):
    table, small = themes.table(), themes.search(f"{SMALL}*")["theme"].iloc[0]
    narrow = themes.select([small])
    wider = themes.coarsen(4).including(small)
    for cut in themes, narrow, wider, themes.coarsen(1), themes.coarsen(999):
        assert table["documents"][cut.chosen].sum() == CORPUS.n_documents
    assert small in narrow.chosen and small in wider.chosen
    assert len(set(themes.coarsen(4).chosen) - set(wider.chosen)) == 1
    # The rest are the widest branches left, so no two of them are siblings.
    assert table["parent"][[k for k in narrow.chosen if k != small]].is_unique
    family = next(k for k in themes.coarsen(4).chosen if k not in wider.chosen)
    assert wider.including(family).chosen == themes.coarsen(4).chosen
    assert pickle.loads(pickle.dumps(narrow)).chosen == narrow.chosen
    with pytest.raises(InputError, match="is a part of theme"):
        themes.select([small, family])
    for wrong in [], [len(table)], ["no such label"], [1.5]:
        with pytest.raises(InputError):
            themes.select(wrong)


@pytest.mark.parametrize("length", [6, 60])
@pytest.mark.parametrize("seed", range(3))
def test_shuffled_words_give_no_stable_theme(seed, length):
    corpus = planted(seed, length)[0]
    noise = corpus.with_counts(shuffled_words(np.random.default_rng(seed), corpus.counts))
    found = find_themes(noise, seed=seed)
    assert found.table()["stability"].max() < 0.5
    assert str(found).startswith("No stable theme was found.")


def test_chance_confirms_no_more_communities_than_it_should():
    """Each community is the texts with one word, as those of noise are."""
    rng, chances = np.random.default_rng(0), []
    frequencies = 1 / np.arange(5, 305) / (1 / np.arange(5, 305)).sum()
    for _ in range(40):
        half, held = (sparse.csr_array(rng.multinomial(6, frequencies, 1500)) for _ in range(2))
        found = half.toarray()[:, 30:90].argmax(axis=1)
        chances += halves._co_occurrence(half, found, held)[0].tolist()
    assert np.mean(np.array(chances) < 0.01) < 0.01 + 3 * np.sqrt(0.01 / len(chances))


def test_stability_is_the_f1_of_the_best_union_of_confirmed_communities():
    found = np.array([[0, 0, 1, 1, 2, 2, halves.UNCONFIRMED, halves.ABSENT]])
    sets = indicator(np.array([0, 0, 0, 0, 1, 2, 2, 2]))
    np.testing.assert_allclose(halves.stability_in(found, sets), [1, 2 / 3, 1 / 2])


def test_vectors_are_used_if_the_corpus_has_them():
    corpus, truth = planted(length=3)
    rng = np.random.default_rng(0)
    vectors = np.eye(len(THEMES))[pd.factorize(truth)[0]] + rng.normal(0, 0.1, (len(truth), 24))
    by_words, by_meaning = (
        matched(leaf_of_each(find_themes(own)), truth).mean()
        for own in (corpus, corpus.with_meaning(vectors))
    )
    assert by_words < 0.9 < by_meaning


def test_mixtures_of_a_few_topics_give_those_topics():
    truth = simulate(Model(5), n_periods=6, initial_states=np.zeros((5, 1)), seed=1)
    leaves = leaves_of(find_themes(truth.corpus))
    assert len(leaves) == 5 and leaves["stability"].min() >= 0.5


def test_the_documents_beyond_the_sample_join_their_theme(monkeypatch):
    monkeypatch.setattr(finding, "_MOST_DOCUMENTS", 900)
    monkeypatch.setattr(finding, "_MOST_TOKENS", 20_000)
    corpus, truth = planted(size=120)
    assert matched(leaf_of_each(find_themes(corpus)), truth).min() > 0.9


def test_speakers_are_not_themes():
    corpus, truth = planted(speakers=12)
    spoken = [
        sum(stem[0] == "s" for label in leaves_of(own)["label"] for stem in stems_of(label))
        for own in (find_themes(corpus), find_themes(corpus, group="speaker"))
    ]
    assert spoken[0] > 5 and spoken[1] == 0
    assert matched(leaf_of_each(find_themes(corpus, group="speaker")), truth).min() > 0.8
    kept = authorless_counts(corpus, "speaker", 0).sum(axis=0) / corpus.counts.sum(axis=0)
    own = np.char.startswith(corpus.vocabulary, "s")
    assert kept[own].mean() < 0.05 and kept[~own].mean() > 0.99


def test_no_two_documents_of_one_unit_are_neighbours():
    rng, units = np.random.default_rng(0), np.repeat([0, 1, 2], [600, 600, 3])
    nearest = Neighbours(rng.normal(size=(1203, 4)) + 5 * np.eye(4)[units], 8, units).ranked()
    assert nearest.min() >= 0 and (units[nearest] != units[:, None]).all()
    few = Neighbours(rng.normal(size=(5, 4)), 8, np.array([0, 0, 0, 0, 1])).ranked()
    assert few[0].tolist() == [4, -1, -1, -1, -1]


@pytest.mark.parametrize(
    "counts",
    [
        [[1, 2]],
        [[1, 0], [0, 1]],
        [[1, 1, 1]] * 30,
        [[2, 0, 1], [0, 0, 0], [0, 3, 1]] * 4,
        [[3]] * 9,
    ],
)
def test_a_tiny_corpus_has_a_tree_and_nothing_stable(counts):
    corpus = Corpus.from_counts(counts, np.arange(len(counts)) % 2)
    found = find_themes(corpus)
    assert found.table()["documents"].iloc[-1] == np.count_nonzero(np.sum(counts, axis=1))
    assert found.summary.startswith("No stable theme")


def test_bad_arguments_are_refused():
    for given, cause in ({"group": "nobody"}, "no column"), ({"group": 3}, "column's name"):
        with pytest.raises(InputError, match=cause):
            find_themes(CORPUS, **given)
    with pytest.raises(InputError, match="not a corpus"):
        find_themes("texts.csv")


def test_a_large_theme_of_short_texts_may_be_cut_but_is_then_a_branch():
    corpus, truth = planted(length=8, size=150)
    members, true = find_themes(corpus)._members.toarray(), truth[:, None] == THEMES
    scores = 2 * (true.T @ members) / np.add.outer(true.sum(axis=0), members.sum(axis=0))
    assert scores.max(axis=1).min() > 0.9
