"""Whether small themes are found, and found again, beside BERTopic and LDA.

Run from the checkout: python -m benchmarks.themes CORPORA [peers again noise speakers]
"""

import time
from collections.abc import Callable
from functools import cache
from itertools import permutations
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from benchmarks import peers as others
from benchmarks.corpora import HELD_OUT, REAL, real_corpus, report, run_parts
from benchmarks.meaning import dealt_out, encoded
from benchmarks.stability import without_a_tenth
from dltm_core import Corpus, Model, find_themes, fit, read_corpus
from dltm_core.corpus.word_sets import SAME, embed
from dltm_core.numerics.counts import indicator
from dltm_core.posterior.diagnostics.stability import shuffled_words
from dltm_core.themes.themes import STABLE
from dltm_core.themes.tree import Tree

SEEDS = (1, 2, 3)
# A small theme is the captions whose title holds one of these. No method reads the titles.
SMALL = (
    "andromeda, apollo, asteroid, black hole, carina, crab, halo, horsehead, launch, lightning, "
    "mercury, neptune, noctilucent, orion, pleiades, pluto, rainbow, solstice, supernova, "
    "tarantula, trifid, veil, venus, volcano"
)


class Leaves(NamedTuple):
    """documents: each one's leaf, or −1. counts: tokens by (leaf, term)."""

    documents: np.ndarray
    counts: np.ndarray


@cache
def captions(corpora: Path, meaning: bool = False) -> Corpus:
    return read_corpus(corpora / "nasa_apod.json", "explanation", period="month", meaning=meaning)


def small_themes(corpus: Corpus, leaves: np.ndarray) -> int:
    """How many have a leaf whose documents match theirs at an F1 of 0.5."""
    titles, members = corpus.documents["title"].str.lower(), indicator(leaves)
    sets = np.array([titles.str.contains(word) for word in SMALL.split(", ")], float)
    scores = 2 * (sets @ members) / (sets.sum(axis=1)[:, None] + members.sum(axis=0))
    return int((scores.max(axis=1) >= 0.5).sum())


def subtopics(corpus: Corpus, leaves: np.ndarray) -> float:
    """Mutual information, adjusted for chance, since more leaves would raise it by themselves."""
    from sklearn.metrics import adjusted_mutual_info_score

    return adjusted_mutual_info_score(corpus.documents["subtopic"].astype(str), leaves)


def found_again(corpus: Corpus, fits: list[Leaves]) -> list[np.ndarray]:
    """For each ordered pair of fits, which leaves of one have a leaf or a branch in the other."""
    nodes = [Tree.of(own.counts, corpus.counts).holds @ own.counts for own in fits]
    vectors = [embed(own, corpus.counts) for own in nodes]
    return [
        (one[: len(one) // 2 + 1] @ other.T).max(axis=1) >= SAME
        for one, other in permutations(vectors, 2)
    ]


def ours(corpus: Corpus, seed: int) -> Leaves:
    found = find_themes(corpus, seed=seed)._found
    return Leaves(found.leaves, found.counts)


def words_alone(corpus: Corpus, seed: int) -> Leaves:
    return ours(corpus.with_meaning(None), seed)


def bertopic(corpus: Corpus, seed: int, placed: bool = False) -> Leaves:
    """With its defaults and our vectors. placed: whether its outliers join the nearest topic."""
    from bertopic import BERTopic
    from umap import UMAP

    texts = corpus.documents["text"].tolist()
    reducer = UMAP(n_components=5, min_dist=0.0, metric="cosine", random_state=seed)
    model = BERTopic(umap_model=reducer)
    topics = model.fit_transform(texts, corpus.vectors)[0]
    if placed and -1 in topics:
        by_vector = {"strategy": "embeddings", "embeddings": corpus.vectors}
        topics = model.reduce_outliers(texts, topics, **by_vector)
    return Leaves(np.array(topics), (indicator(np.array(topics)).T @ corpus.counts).toarray())


def bertopic_placed(corpus: Corpus, seed: int) -> Leaves:
    return bertopic(corpus, seed, placed=True)


def lda(corpus: Corpus, seed: int, n_topics: int) -> Leaves:
    lengths, leaves = corpus.counts.sum(axis=1), np.full(corpus.n_documents, -1)
    words, shares = others.tomotopy_lda(corpus.subset(lengths > 0), n_topics, seed)
    leaves[lengths > 0] = shares.argmax(axis=1)
    return Leaves(leaves, words[0] * (lengths[lengths > 0] @ shares)[:, None])


def timed(method: Callable[[Corpus, int], Leaves], parts: list[Corpus]) -> tuple[list, float]:
    """The median time leaves out the call that compiles."""
    fits, seconds = [], []
    for seed, part in zip(SEEDS, parts, strict=True):
        began = time.process_time()
        fits.append(method(part, seed))
        seconds.append(time.process_time() - began)
    return fits, float(np.median(seconds))


def peers(corpora: Path) -> None:
    """Three calls of each method, each without its own tenth. LDA has as many topics as we do."""
    cases = {
        "captions": (captions(corpora, True), small_themes),
        "bills": (encoded(corpora, "bills"), subtopics),
    }
    for name, (corpus, score) in cases.items():
        parts = [without_a_tenth(corpus, seed) for seed in SEEDS]
        size = len(words_alone(parts[0], SEEDS[0]).counts)
        methods = {
            "words alone": words_alone,
            "with meaning": ours,
            "BERTopic": bertopic,
            "BERTopic, outliers placed": bertopic_placed,
            "LDA": lambda part, seed, size=size: lda(part, seed, size),
        }
        for label, method in methods.items():
            fits, seconds = timed(method, parts)
            scores = [score(part, own.documents) for part, own in zip(parts, fits, strict=True)]
            figures = {"themes": [len(own.counts) for own in fits], score.__name__: fmean(scores)}
            figures["found again"] = np.concatenate(found_again(corpus, fits)).mean()
            report(f"{name}: {label}", figures | {"processor seconds": seconds})


def again(corpora: Path) -> None:
    """Every corpus: the leaves found again, whether stability foretells it, and the time."""
    cases = {name: real_corpus(corpora, name) for name in (*REAL, *HELD_OUT, "UN speeches")}
    headlines = encoded(corpora, "headlines")
    cases["headlines"] = headlines.with_meaning(None), Model()
    cases["headlines, with meaning"] = headlines, Model()
    for name, (corpus, model) in cases.items():
        stabilities: list[np.ndarray] = []

        def method(
            part: Corpus, seed: int, group: object = model.group, into: list = stabilities
        ) -> Leaves:
            themes = find_themes(part, group=group, seed=seed)
            into += [themes._stability[: themes._tree.n_leaves]] * (len(SEEDS) - 1)
            return Leaves(themes._found.leaves, themes._found.counts)

        fits, seconds = timed(method, [without_a_tenth(corpus, seed) for seed in SEEDS])
        back, stability = np.concatenate(found_again(corpus, fits)), np.concatenate(stabilities)
        stable, order = stability >= STABLE, mannwhitneyu(stability[back], stability[~back])
        began, part = time.process_time(), without_a_tenth(corpus, 1)
        others.tomotopy_lda(part.subset(part.counts.sum(axis=1) > 0), 20)
        figures = {"leaves": len(fits[0].counts), "found again": back.mean()}
        figures |= {"stable": stable.mean(), "of those, back": back[stable].mean()}
        figures |= {"AUROC": order.statistic / back.sum() / (~back).sum(), "seconds": seconds}
        report(name, figures | {"× LDA": seconds / (time.process_time() - began)})


def noise(corpora: Path) -> None:
    """The stable leaves and branches where there are none."""
    for seed in SEEDS:
        rng, cases = np.random.default_rng(seed), {}
        for name in ("tweets", "captions", "Bundestag", "bills", "recalls"):
            corpus = real_corpus(corpora, name)[0]
            cases[f"{name}, shuffled"] = corpus.with_counts(shuffled_words(rng, corpus.counts))
        for name in ("headlines", "bills"):
            real = encoded(corpora, name)
            cases[f"{name}, dealt out, with meaning"] = dealt_out(real, seed)
            cases[f"{name}, vectors out of order"] = real.with_meaning(
                rng.permutation(real.vectors)
            )
        for name, corpus in cases.items():
            stability = find_themes(corpus, seed=seed).table()["stability"]
            stable = f"{(stability >= STABLE).sum()} of {len(stability)}"
            report(f"{name}, seed {seed}", {"stable": stable, "highest": stability.max()})


def speakers(corpora: Path) -> None:
    """The UN speeches' topics that are a few countries, in quick looks with and without a group."""
    corpus, model = real_corpus(corpora, "UN speeches")
    for seed in SEEDS[:2]:
        for label, own in ("no group", Model(20, covariates=["country"])), ("by country", model):
            look = fit(corpus, own, seed=seed, quick=True, progress=False)
            report(f"{label}, seed {seed}", {"speakers": len(look.speakers())})


if __name__ == "__main__":
    run_parts(peers, again, noise, speakers)
