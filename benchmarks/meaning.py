"""Short texts read for meaning: agreement with people's codes, a second fit, and the placebos.

Run from the checkout: python -m benchmarks.meaning CORPORA [codes placebos noise]
"""

import tempfile
import time
from collections.abc import Callable
from functools import cache
from itertools import combinations
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from benchmarks.corpora import report, run_parts
from benchmarks.stability import ONE_CHAIN
from dltm_core import Corpus, Model, fit, placebo, read_corpus
from dltm_core.corpus.word_sets import unit

# Each corpus's file, its column of text, and the column of people's codes if it has one.
SHORT_TEXTS = {
    "headlines": ("nytimes_headlines.csv.gz", "Title", "Topic.Code"),
    "bills": ("bills.csv.gz", None, "topic"),
    "tweets": ("obama_tweets.csv", None, None),
    "NBER titles": ("nber_papers.csv", None, None),
}
N_TOPICS, SEEDS = 20, (1, 2, 3)
SHORT = ONE_CHAIN | {"warmup": 400, "sweeps": 400}


@cache
def encoded(corpora: Path, name: str) -> Corpus:
    file, text, _ = SHORT_TEXTS[name]
    began, corpus = time.process_time(), read_corpus(corpora / file, text, meaning=True)
    report(f"{name}: reading and encoding", {"processor seconds": time.process_time() - began})
    return corpus


def with_meaning(corpus: Corpus, seed: int) -> np.ndarray:
    """Each method gives every document's largest topic."""
    return fit(corpus, Model(N_TOPICS), seed=seed, **ONE_CHAIN).document_topics().argmax(axis=1)


def words_alone(corpus: Corpus, seed: int) -> np.ndarray:
    return with_meaning(corpus.with_meaning(None), seed)


def bertopic(corpus: Corpus, seed: int) -> np.ndarray:
    """With its default settings, a seed, and its outliers given to the nearest topic."""
    from bertopic import BERTopic
    from umap import UMAP

    texts = corpus.documents["text"].tolist()
    reducer = UMAP(n_components=5, min_dist=0.0, metric="cosine", random_state=seed)
    model = BERTopic(nr_topics=N_TOPICS + 1, umap_model=reducer)  # The outliers count as one.
    topics = model.fit_transform(texts, corpus.vectors)[0]
    if -1 in topics:
        by_vector = {"strategy": "embeddings", "embeddings": corpus.vectors}
        topics = model.reduce_outliers(texts, topics, **by_vector)
    return np.array(topics)


def k_means(corpus: Corpus, seed: int) -> np.ndarray:
    from sklearn.cluster import KMeans

    points = unit(corpus.vectors - corpus.vectors.mean(axis=0))
    return KMeans(N_TOPICS, n_init=10, random_state=seed).fit_predict(points)


def same_topic(one: np.ndarray, other: np.ndarray) -> float:
    """The share of the documents of both fits whose topics match. −1 marks one left out."""
    both = (one >= 0) & (other >= 0)
    table = np.zeros((one.max() + 1, other.max() + 1))
    np.add.at(table, (one[both], other[both]), 1)
    return table[linear_sum_assignment(table, maximize=True)].sum() / both.sum()


def scores(corpus: Corpus, column: str, method: Callable[[Corpus, int], np.ndarray]) -> dict:
    from sklearn.metrics import normalized_mutual_info_score

    fits, agreements, seconds = [], [], []
    for seed in SEEDS:
        places = np.random.default_rng(seed).permutation(corpus.n_documents)
        rows = np.flatnonzero(places >= corpus.n_documents / 10)
        began, part = time.process_time(), corpus._rows(rows)
        fits.append(np.full(corpus.n_documents, -1))
        fits[-1][rows] = topics = method(part, seed)
        seconds.append(time.process_time() - began)
        agreements.append(normalized_mutual_info_score(part.documents[column].astype(str), topics))
    twice = fmean(same_topic(*pair) for pair in combinations(fits, 2))
    spread = f"{min(agreements):.3f} to {max(agreements):.3f}"
    # The median leaves out the fit that compiles.
    figures = {"NMI": fmean(agreements), "range": spread, "same topic twice": twice}
    return figures | {"processor seconds": float(np.median(seconds))}


def codes(corpora: Path) -> None:
    """Three fits by each method, each without its own tenth of the documents."""
    for method in (with_meaning, bertopic, k_means, words_alone):
        for name, (*_, column) in SHORT_TEXTS.items():
            if column is not None:
                report(f"{name}: {method.__name__}", scores(encoded(corpora, name), column, method))


def placebos(corpora: Path) -> None:
    """The users' own placebo check."""
    for name, n_topics, repeats in ("headlines", 20, 2), ("tweets", 12, 2), ("NBER titles", 20, 1):
        with tempfile.TemporaryDirectory() as folder:
            given = encoded(corpora, name), Model(n_topics), Path(folder, "study")
            study = placebo(*given, repeats=repeats, seed=1, warmup=500, sweeps=1000, workers=1)
            for row in study.wait().summary().to_dict("records"):
                report(name, row)


def dealt_out(corpus: Corpus, seed: int, n_texts: int = 1500) -> Corpus:
    """Texts of eight of its tokens each. Phrases are left out, since their words do go together."""
    tokens = np.repeat(corpus.vocabulary, corpus.counts.sum(axis=0))
    tokens = np.random.default_rng(seed).permutation(tokens[np.char.isalpha(tokens)])
    texts = [" ".join(tokens[at : at + 8]) for at in range(0, min(8 * n_texts, len(tokens)), 8)]
    table = pd.DataFrame({"text": texts, "year": 2000 + np.arange(len(texts)) % 10})
    return read_corpus(table, "text", "year", meaning=True)


def noise(corpora: Path) -> None:
    """How many topics pass the test of co-occurrence, where there are none and where there are."""
    for seed, name in enumerate(("headlines", "bills", "tweets")):
        real = encoded(corpora, name)
        dealt, rng = dealt_out(real, seed), np.random.default_rng(seed)
        cases = {
            "dealt out": (dealt, 8),
            "dealt out, words alone": (dealt.with_meaning(None), 8),
            "vectors out of order": (real.with_meaning(rng.permutation(real.vectors)), N_TOPICS),
            "as it is": (real, N_TOPICS),
        }
        for label, (corpus, n_topics) in cases.items():
            posterior = fit(corpus, Model(n_topics), seed=seed, **SHORT)
            passed = (posterior.reliability().topics["doubt"] != "incoherent").sum()
            report(f"{name}, {label}", {"coherent topics": f"{passed} of {n_topics}"})


if __name__ == "__main__":
    run_parts(codes, placebos, noise)
