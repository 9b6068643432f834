"""Texts that no topic explains. Shares add up to one, so even these would seem to be about some."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtr

from dltm_core.corpus.neighbours import Neighbours
from dltm_core.corpus.prepare.vocabulary import term_finder
from dltm_core.model.meaning import neighbours_for
from dltm_core.posterior.draws import TINY, Draws, remembered

UNKNOWN_WORDS = "few of its words are among the corpus's terms"
UNLIKELY_WORDS = "its words are unlikely under every mixture of the topics"
# A text is unexplained if it has this part of the usual share of known words, or if its terms are
# less likely than those of other documents. Either must be this many standard errors beyond chance.
_FEW, _STANDARD_ERRORS = 2 / 3, 3.0
# With meaning it must also be further from its neighbours than all but this share of the corpus.
_REMOTE = 0.1
_SAMPLE, _CELLS_AT_ONCE = 500, 2**22


@remembered
def unexplained_documents(draws: Draws) -> pd.DataFrame:
    corpus = draws.corpus
    texts = corpus.documents["text"] if _has_words(draws) else None
    why = np.empty(corpus.n_documents, object)
    for step in np.unique(draws.document_steps):
        rows = np.flatnonzero(draws.document_steps == step)
        own = None if texts is None else texts.iloc[rows]
        vectors = None if corpus.vectors is None else corpus.vectors[rows]
        read = draws.document_mean[rows], draws.word_mean[step]
        why[rows] = reasons(draws, corpus.counts[rows], *read, own, vectors)[0]
    return pd.DataFrame({"document": np.flatnonzero(why != ""), "why": why[why != ""]})


def reasons(
    draws: Draws,
    counts: sparse.csr_array,
    shares: np.ndarray,
    words: np.ndarray,
    texts: Sequence[str] | None,
    vectors: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """For each text, why no topic explains it, or nothing; and the part of it that was read.

    shares: θ, (text, topic). words: φ, (topic, term).
    The part is 1 unless few of its words are known. Then it is their share, over the usual one.
    """
    lengths = counts.sum(axis=1)
    read = np.minimum(lengths, 1.0)
    if texts is not None and _has_words(draws):
        own, (share, density) = pd.Series(texts, dtype=str), _usually_known(draws)
        # Only a text with few terms for its letters need be read again.
        suspects = np.flatnonzero(lengths < np.sqrt(_FEW) * density * own.str.len().to_numpy())
        known, whole = _known(draws, own.iloc[suspects])
        usual = share * whole
        few = known < np.minimum(
            _FEW * usual, usual - _STANDARD_ERRORS * np.sqrt(usual * (1 - share))
        )
        read[suspects[few]] = known[few] / usual[few]
    shortfall, error = _shortfalls(counts, shares, words)
    is_unlikely = shortfall > np.maximum(_STANDARD_ERRORS * error, _most_usual_shortfall(draws))
    why = np.select([read < 1, is_unlikely], [UNKNOWN_WORDS, UNLIKELY_WORDS], "").astype(object)
    if vectors is not None and (suspects := np.flatnonzero(why != "")).size:
        near = known_neighbours(draws)[1].nearness(vectors[suspects])
        why[suspects[near > _least_nearness(draws)]] = ""
    return why, np.where(why == "", 1.0, read)


@remembered
def known_neighbours(draws: Draws) -> tuple[np.ndarray, Neighbours]:
    """The documents whose vectors the clusters of meaning were found from, and their graph."""
    assert draws.corpus.vectors is not None
    return neighbours_for(draws.corpus.vectors, draws.model.n_topics)


def _shortfalls(counts: sparse.csr_array, shares: np.ndarray, words: np.ndarray) -> np.ndarray:
    """How far each text's log-likelihood per token is below that of texts from its own mixture.

    Returns that and its standard error in such texts: (2, text).
    """
    parts, batch = [np.zeros((2, 0))], max(_CELLS_AT_ONCE // words.shape[1], 1)
    for first in range(0, len(shares), batch):
        own = counts[first : first + batch]
        chances = shares[first : first + batch].astype(np.float32) @ words.astype(np.float32)
        logs, lengths = np.log(chances + TINY), np.maximum(own.sum(axis=1), 1)
        chances *= logs
        usual = chances.sum(axis=1)
        spread = np.sqrt(np.maximum(np.einsum("dv,dv->d", chances, logs) - usual**2, 0) / lengths)
        shortfall = usual - own.multiply(logs).sum(axis=1) / lengths
        parts.append(np.array([shortfall, spread]))
    return np.hstack(parts)


@remembered
def _most_usual_shortfall(draws: Draws) -> float:
    """Real texts vary more than the model's, so the corpus's own spread counts too."""
    rows = np.arange(0, draws.corpus.n_documents, draws.corpus.n_documents // _SAMPLE + 1)
    own = draws.corpus.counts[rows], draws.document_mean[rows], draws.overall_words
    middle, high = np.quantile(_shortfalls(*own)[0], [0.5, ndtr(1)])
    return middle + _STANDARD_ERRORS * (high - middle)


def _has_words(draws: Draws) -> bool:
    """Whether the corpus has its texts, and its terms were counted in them."""
    return draws.corpus.has_text and bool(draws.corpus.origin.stems)


def _known(draws: Draws, texts: pd.Series) -> np.ndarray:
    finder = term_finder(draws.corpus.origin, draws.corpus.vocabulary)
    return np.array([finder.known_words(text) for text in texts]).reshape(-1, 2).T


@remembered
def _usually_known(draws: Draws) -> tuple[float, float]:
    """The corpus's known words over all but its stop words, and its terms over its letters."""
    corpus = draws.corpus
    rows = np.arange(0, corpus.n_documents, corpus.n_documents // _SAMPLE + 1)
    known, whole = _known(draws, texts := corpus.documents["text"].iloc[rows]).sum(axis=1)
    return known / max(whole, 1), corpus.counts[rows].sum() / max(texts.str.len().sum(), 1)


@remembered
def _least_nearness(draws: Draws) -> float:
    vectors = np.asarray(draws.corpus.vectors)
    nearness = known_neighbours(draws)[1].nearness(vectors[:: len(vectors) // _SAMPLE + 1])
    return float(np.quantile(nearness, _REMOTE))
