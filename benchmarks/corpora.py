"""What the benchmarks share: their corpora, the scores of a fit, and their command line."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from dltm_core import Corpus, Model, Posterior, read_corpus
from dltm_core.corpus.word_sets import coherence
from dltm_core.model import Simulation
from dltm_core.posterior.assessment import diversity, perplexity, top_terms
from dltm_core.samples import load_corpus

MODELS = {
    "paper_rw": Model(3),
    "paper_linear": Model(3, "linear"),
    "paper_harmonic": Model(3, seasons=(4,)),
    "sotu_counts": Model(20),
    "paper_pubmed": Model(15, "linear"),
}
# The real corpora: each one's file, how it is read, and its number of topics.
REAL: dict[str, tuple[str, dict[str, Any], int]] = {
    "tweets": ("obama_tweets.csv", {}, 12),
    "abstracts": ("pubmed_betablockers.csv", {}, 12),
    "Bundestag": ("bundestag_de.zip", {"covariates": ["party"]}, 12),
    "captions": ("nasa_apod.json", {"period": "month"}, 20),
    "addresses": ("", {}, 12),
    "NBER titles": ("nber_papers.csv", {}, 20),
}
# No constant of the model for words alone was chosen on these.
HELD_OUT: dict[str, tuple[str, dict[str, Any], int]] = {
    "bills": ("bills.csv.gz", {}, 20),
    "recalls": ("fda_recalls.xlsx", {}, 12),
}


def real_corpus(folder: Path, name: str) -> tuple[Corpus, Model]:
    if name == "UN speeches":
        file, columns = folder / "un_debates.csv.bz2", ["region", "country"]
        corpus = read_corpus(file, "text", "year", columns, "year")
        return corpus, Model(20, covariates=["region"], group="country")
    file, reading, n_topics = (REAL | HELD_OUT)[name]
    corpus = read_corpus(folder / file, **reading) if file else load_corpus("sample:addresses")
    return corpus, Model(n_topics)


@dataclass(frozen=True)
class Case:
    """A corpus to fit, with either its truth or some tokens that were held out of it."""

    corpus: Corpus
    held_out: sparse.csr_array | None = None
    topic_words: np.ndarray | None = None
    document_topics: np.ndarray | None = None

    @classmethod
    def read(cls, folder: Path, name: str) -> Self:
        arrays = np.load(folder / f"{name}.npz")

        def matrix(data: np.ndarray) -> sparse.csr_array:
            parts = data.astype(np.int32), arrays["indices"], arrays["indptr"]
            return sparse.csr_array(parts, shape=tuple(arrays["shape"]))

        if "held_out" not in arrays:
            corpus = Corpus.from_counts(matrix(arrays["data"]), arrays["slices"])
            return cls(corpus, None, arrays["true_topic_words"], arrays["true_document_topics"])
        held_out = matrix(arrays["held_out"])
        kept = matrix(arrays["data"]) - held_out
        return cls(Corpus.from_counts(kept, arrays["slices"], arrays["vocabulary"]), held_out)

    @classmethod
    def of(cls, truth: Simulation) -> Self:
        return cls(truth.corpus, None, truth.topic_words, truth.document_topics)

    def match(self, topic_words: np.ndarray) -> tuple[np.ndarray, float]:
        """The fitted partner of each true topic, and their TV averaged over periods and topics."""
        table = np.abs(self.topic_words[:, :, None] - topic_words[:, None]).sum(-1).mean(0) / 2
        rows, order = linear_sum_assignment(table)
        return order, table[rows, order].mean()

    def score(self, topic_words: np.ndarray, document_topics: np.ndarray) -> dict[str, float]:
        """The first score is the one to rank fits by, and lower is better."""
        if self.held_out is None:
            order, topic_gap = self.match(topic_words)
            missed = np.abs(self.document_topics - document_topics[:, order]).sum(axis=1)
            elsewhere = 1 - document_topics[:, order].sum(axis=1)
            return {"topic TV": topic_gap, "document TV": float(np.mean(missed + elsewhere)) / 2}
        top, slices = top_terms(topic_words), self.corpus.slices
        return {
            "perplexity": perplexity(self.held_out, slices, document_topics, topic_words),
            "coherence": coherence(self.corpus.counts + self.held_out, top).mean(),
            "diversity": diversity(top),
        }

    def score_posterior(self, posterior: Posterior) -> dict[str, float]:
        return self.score(posterior.topic_words(), posterior.document_topics())


def run_parts(*functions: Callable[[Path], None]) -> None:
    """Run those that the command line names, on its folder of corpora."""
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser()
    parser.add_argument("corpora", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    args = parser.parse_args()
    for name in args.parts or parts:
        parts[name](args.corpora)


def report(label: str, figures: dict[str, Any]) -> None:
    """Print one line of results."""
    parts = (f"{k} {v:.4g}" if isinstance(v, float) else f"{k} {v}" for k, v in figures.items())
    print(f"{label:46}", "  ".join(parts), flush=True)
