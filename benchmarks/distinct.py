"""How many of a topic's top words are its alone, with many topics.

Run from the checkout: python -m benchmarks.distinct CORPORA [headlines captions]
"""

from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.corpora import real_corpus, report, run_parts
from dltm_core import Corpus, Model, fit, read_corpus

TOPICS, TOP = 50, 15


def alone(topics: np.ndarray) -> float:
    """The share of the top words of (topic, term) that are among no other topic's."""
    # LDA's small counts tie, and `likeliest` would give all its topics the same of the tied terms.
    top = np.argsort(-topics, axis=1)[:, :TOP]
    return float((np.bincount(top.ravel())[top] == 1).mean())


def compare(name: str, corpus: Corpus) -> None:
    ours = fit(corpus, Model(TOPICS), chains=1, workers=1, progress=False).topic_words()
    theirs = peers.tomotopy_lda(corpus, TOPICS, 0, 1000)[0]
    report(name, {"DLTM": alone(ours.mean(axis=0)), "tomotopy LDA": alone(theirs[0])})


def headlines(corpora: Path) -> None:
    compare("headlines", read_corpus(corpora / "nytimes_headlines.csv.gz"))


def captions(corpora: Path) -> None:
    compare("captions", real_corpus(corpora, "captions")[0])


if __name__ == "__main__":
    run_parts(headlines, captions)
