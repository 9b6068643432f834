"""What the studies and the benchmarks score: held-out text, and bands against a known truth.

The functions take plain arrays, so that they serve other topic models as well.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import stdtrit

from dltm_core.corpus.word_sets import TOP_WORDS, likeliest
from dltm_core.posterior.bands import tails
from dltm_core.posterior.documents import saved_shares
from dltm_core.posterior.fold_in import new_clusters, period_shares
from dltm_core.posterior.posterior import Posterior
from dltm_core.posterior.prevalence.forecasts import expected_frequencies, forecast
from dltm_core.posterior.questions.least_squares import contrast
from dltm_core.posterior.topics.keywords import band
from dltm_core.support.errors import InputError
from dltm_core.support.validation import number

_BATCH = 50_000
# "Same as last period" takes its band from the changes between this many latest periods.
_RECENT = 9


class Assessment:
    """Scores of one posterior. The next period is the one after its corpus."""

    def __init__(self, posterior: Posterior) -> None:
        self._draws = posterior._draws

    def perplexity(self, held_out: sparse.csr_array) -> float:
        """Of tokens that were held out of the corpus's own documents."""
        draws = self._draws
        return perplexity(held_out, draws.document_steps, draws.document_mean, draws.word_mean)

    def top_terms(self) -> np.ndarray:
        """Each topic's likeliest terms, with φ averaged over the periods: (topic, n)."""
        lengths = np.bincount(self._draws.design.word_periods)
        return top_terms(np.tensordot(lengths, self._draws.word_mean, 1)[None])

    def forecast(self, level: float, documents: int | None = None) -> pd.DataFrame:
        """The next period's shares, with a band for the mean of this many documents."""
        return forecast(self._draws, 1, level, documents=documents)

    def frequencies(self, forecast: pd.DataFrame) -> np.ndarray:
        """The word frequencies that a `forecast` implies: (term,)."""
        return expected_frequencies(self._draws, forecast["mean"].to_numpy())

    def observed(self, counts: sparse.csr_array, vectors: np.ndarray | None = None) -> np.ndarray:
        """The mean shares of the next period's documents, from their text alone: (topic,)."""
        draws, slices = self._draws, np.zeros(counts.shape[0], np.int64)
        clusters = new_clusters(draws, vectors)
        return period_shares(draws, counts, clusters, slices, draws.design.word_periods[-1:])[0]

    def same_again(self, level: float) -> pd.DataFrame:
        """The last period's shares, with a band from how much they had lately been changing."""
        draws, corpus = self._draws, self._draws.corpus
        recent = np.unique(corpus.slices)[-_RECENT:]
        rows = np.flatnonzero(corpus.slices >= recent[0])
        steps = draws.design.word_periods[recent]
        slices = np.searchsorted(recent, corpus.slices[rows])
        clusters = None if (known := draws.target.clusters) is None else known[rows]
        shares = period_shares(draws, corpus.counts[rows], clusters, slices, steps)
        change = np.sqrt(np.mean(np.diff(shares, axis=0) ** 2, axis=0))
        last, reach = shares[-1], stdtrit(len(recent) - 1, tails(level)[1]) * change
        bands = {"mean": last, "lower": last - reach, "upper": last + reach}
        return pd.DataFrame(bands).clip(0, 1)

    def word_bands(self, level: float) -> np.ndarray:
        """The lower and upper ends for every word: (end, word step, topic, term)."""
        return np.array(band(self._draws, (slice(None),), level))

    def contrast(self, sides: np.ndarray, units: np.ndarray, level: float) -> pd.DataFrame:
        """The overall effect of two sides, 0 and 1, that the fit has not seen."""
        return pd.DataFrame(contrast(self._draws, sides, sides[:, None], units, level))

    def of_chain(self, name: str, index: int | None = None) -> np.ndarray:
        """A saved array of one chain, by default the best, under the common topic ids."""
        return self._draws.of_chain(self._draws.alignment.best if index is None else index, name)

    def drawn_shares(self) -> np.ndarray:
        """A late draw of θ: (document, topic). Of a large corpus it has a sample."""
        return saved_shares(self._draws.sample)[-1]

    def variances(self) -> np.ndarray:
        """The pooled draws, with a column for each of the `variance_rows`."""
        return self._draws.variances.rows


def hold_out(
    counts: sparse.csr_array, share: float = 0.1, seed: int = 0
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Split the tokens at random: (those to fit, the `share` to score)."""
    held = counts.copy()
    share = number("The held-out share", share, 0.001, 0.9)
    held.data = np.random.default_rng(seed).binomial(counts.data, share).astype(counts.dtype)
    kept = counts - held
    held.eliminate_zeros()
    return kept, held


def perplexity(
    held_out: sparse.csr_array,
    slices: np.ndarray,
    document_topics: np.ndarray,
    topic_words: np.ndarray,
) -> float:
    """exp of the mean negative log of Σ_k θ[d,k]·φ[t,k,v] over the held-out tokens.

    held_out: (document, term). slices: each document's index in the first axis of `topic_words`,
    which is (period, topic, term). document_topics: (document, topic).
    """
    entries = sparse.coo_array(held_out)
    if not entries.data.any():
        raise InputError("No token is held out. Use a larger corpus, or hold out a larger share.")
    total = 0.0
    for first in range(0, entries.nnz, _BATCH):
        rows, terms, counts = (a[first : first + _BATCH] for a in (*entries.coords, entries.data))
        chances = (document_topics[rows] * topic_words[slices[rows], :, terms]).sum(axis=1)
        total += counts[counts > 0] @ np.log(chances[counts > 0])
    return float(np.exp(-total / entries.data.sum()))


def top_terms(topic_words: np.ndarray, n: int = TOP_WORDS) -> np.ndarray:
    """Each topic's likeliest terms, with φ averaged over the periods: (topic, n)."""
    return likeliest(topic_words.mean(axis=0), n)


def diversity(top: np.ndarray) -> float:
    """The share of the topics' top terms that are distinct."""
    return len(np.unique(top)) / top.size


def cosine(first: np.ndarray, second: np.ndarray) -> float:
    """The cosine of the angle between two vectors of word frequencies."""
    first, second = first.astype(np.float64), second.astype(np.float64)
    return float(first @ second / np.sqrt((first @ first) * (second @ second)))
