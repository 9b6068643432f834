"""A range for the number of topics, from quick static fits and before any run."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import source_codes
from dltm_core.fitting.preparing import check_kinds
from dltm_core.model import Model
from dltm_core.starts.agreement import recurring_themes
from dltm_core.starts.consensus import random_documents
from dltm_core.starts.kinds import MOST_SHARE
from dltm_core.starts.lda import anchor_guess, fit_lda
from dltm_core.starts.support import supported_topics
from dltm_core.support.machine import one_blas_thread, usable_cores
from dltm_core.support.validation import whole_number

_SIZES = (6, 10, 16, 24, 32, 48)
_FITS, _ENTRIES = 8, 150_000
# The low end counts the themes that this share of the fits find, and the high end those that do.
_NEARLY_ALWAYS, _OFTEN = 0.75, 0.375


class TopicRange(NamedTuple):
    """How many topics a corpus can bear. `suggest_topics` returns one.

    Attributes
    ----------
    low, high : int
        The ends of the range.
    reason : str
        Why, in a sentence.
    """

    low: int
    high: int
    reason: str


@one_blas_thread()
def suggest_topics(
    corpus: Corpus, *, seed: int = 0, progress: Callable[[float], object] = lambda done: None
) -> TopicRange:
    """Suggest a range for the number of topics, before any long run.

    If the documents differ in only a few ways beyond chance, that is the answer. Otherwise static
    topics are fitted again and again, at sizes up to 48, and the themes that recur are counted.

    Parameters
    ----------
    corpus : Corpus
        The documents.
    seed : int, optional
        The seed of the random numbers.
    progress : callable, optional
        It is called with the part that is done, from 0 to 1.

    Returns
    -------
    TopicRange
        `low`, `high` and the `reason`.
    """
    check_kinds(corpus, Model())
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    most = min(_SIZES[-1], corpus.n_documents, corpus.n_terms)
    sources = source_codes(corpus)
    rows = random_documents(rng, corpus.counts, sources, 1.0, 2 * _ENTRIES)
    clear = supported_topics(rng, corpus.counts[rows], corpus.slices[rows], min(most, _SIZES[2]))
    if clear < _SIZES[2]:
        reason = f"The documents are mixtures of {clear} clear themes, and a rare one may hide."
        return TopicRange(clear, min(clear + 1, most), reason)

    def one_fit(own: np.random.Generator, size: int) -> np.ndarray:
        counts = corpus.counts[random_documents(own, corpus.counts, sources, MOST_SHARE, _ENTRIES)]
        # With too many topics a learned α rises until each surplus one is its anchor word alone.
        # Those would come back in every fit, and count as themes.
        return fit_lda(counts, anchor_guess(own, counts, size), rounds=25, learn=False)

    low = high = 2
    sizes = [size for size in _SIZES if size <= most]
    with ThreadPoolExecutor(usable_cores()) as pool:
        for size in sizes:
            fits = np.array(list(pool.map(one_fit, rng.spawn(_FITS), [size] * _FITS)))
            rates = recurring_themes(fits, corpus.counts, _OFTEN).rates
            low, high = max(low, int((rates >= _NEARLY_ALWAYS).sum())), max(high, len(rates))
            progress(size / sizes[-1])
    reason = f"In quick fits to random parts of the corpus, {low} themes came back nearly always"
    return TopicRange(low, high, f"{reason}, and {high} often.")
