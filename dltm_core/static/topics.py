"""The static topics that a chain starts from, with any seed words.

A chain on real text stays near its start, so the start decides how well the topics read. Half as
many topics again as are wanted are fitted, and the least coherent are dropped a few at a time.
"""

from functools import partial

import numpy as np
from scipy import sparse

from dltm_core.corpus.word_sets import cross_coherence, embed, pair_off
from dltm_core.model.word_prior import barred
from dltm_core.numerics.lanes import padded
from dltm_core.static.lda import anchor_guess, fit_lda

# The fit holds a weight for each topic and each entry of the counts. Past this many, a random
# sample of the documents stands in for the corpus.
MOST_WEIGHTS = 30_000_000
# Two topics are halves of one if their words go together this nearly as well as each one's own.
HALVES = 0.9
# A background topic begins with this share of every term's tokens.
_BACKGROUND_SHARE = 0.4
# A topic with this cosine to the company of some seeds is their theme already.
SAME_THEME = 0.5


def sample_rows(rng: np.random.Generator, counts: sparse.csr_array, n_topics: int) -> np.ndarray:
    """As many documents as a fit can hold, in a random order."""
    share = MOST_WEIGHTS / max(counts.nnz * padded(n_topics + n_topics // 2), 1)
    return rng.permutation(counts.shape[0])[: int(np.ceil(share * counts.shape[0]))]


def static_topics(rng: np.random.Generator, counts: sparse.csr_array, n_topics: int) -> np.ndarray:
    """Expected token counts by (topic, term), with the largest topic first."""
    return pruned(counts, surplus_topics(rng, counts, n_topics), n_topics)


def surplus_topics(
    rng: np.random.Generator,
    counts: sparse.csr_array,
    n_topics: int,
    background: int = 0,
    eras: np.ndarray | None = None,
) -> np.ndarray:
    """A fit with half as many topics again. background, eras: as for `fit_lda`."""
    guess = anchor_guess(rng, counts, n_topics + n_topics // 2 - background)
    if background:
        whole = guess.sum(axis=0) * _BACKGROUND_SHARE / (1 - _BACKGROUND_SHARE)
        guess = np.vstack([whole * rng.gamma(50, size=len(whole)) / 50, guess])
    return fit_lda(counts, guess, rounds=20, background=background, eras=eras)


def pruned(
    counts: sparse.csr_array,
    topics: np.ndarray,
    n_topics: int,
    background: int = 0,
    eras: np.ndarray | None = None,
) -> np.ndarray:
    """The best `n_topics` of these, fitted again. A background topic stays, and stays first."""
    refit = partial(fit_lda, counts, background=background, eras=eras)
    at_once = -(-(len(topics) - n_topics) // 2)
    while len(topics) > n_topics:
        rest = _without_worst(counts, topics[background:], min(len(topics) - n_topics, at_once))
        topics = refit(np.vstack([topics[:background], rest]) + 0.01, 8)
    first, rest = np.split(refit(topics + 0.01, 16), [background])
    return np.vstack([first, rest[np.argsort(-rest.sum(axis=1), kind="stable")]])


def _without_worst(counts: sparse.csr_array, topics: np.ndarray, dropped: int) -> np.ndarray:
    top = np.argpartition(-topics, min(10, topics.shape[1]) - 1, axis=1)[:, :10]
    cross = cross_coherence(counts, top)
    for _ in range(dropped):
        scores = cross.diagonal()
        together = cross - 2 * np.eye(len(cross))
        is_half = (together > HALVES * np.maximum.outer(scores, scores).clip(0.05)).any(axis=1)
        # A half goes first, however coherent, or it would keep a broad topic out.
        keep = np.arange(len(topics)) != np.lexsort([scores, ~is_half])[0]
        topics, top, cross = topics[keep], top[keep], cross[np.ix_(keep, keep)]
    return topics


def seed_company(counts: sparse.csr_array, seeds: np.ndarray) -> np.ndarray:
    """The tokens that documents with a topic's seeds have beyond chance. Both are (topic, term)."""
    lengths = np.maximum(counts.sum(axis=1), 1)[:, None]
    # One seed in a title says much, and one in a long passage says little.
    weights = np.minimum(20 * (counts @ seeds.T.astype(np.float64)) / lengths, 1.0)
    found = (counts.T @ weights).T
    frequencies = counts.sum(axis=0) / max(counts.sum(), 1)
    return np.maximum(found - found.sum(axis=1, keepdims=True) * frequencies, 0) + seeds + 1e-6


def seeded_already(counts: sparse.csr_array, topics: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Those of `topics` that are on the theme of a row of `seeds`. Both are (topic, term)."""
    cosines = embed(seed_company(counts, seeds), counts) @ embed(topics + 1e-6, counts).T
    partners, cosines = pair_off(cosines)
    return partners[cosines >= SAME_THEME]


def with_seeds(
    counts: sparse.csr_array,
    topics: np.ndarray,
    seeds: np.ndarray,
    background: int = 0,
    held: bool = False,
) -> np.ndarray:
    """As many topics as `topics`, the first of them for the rows of `seeds`. All are (topic, term).

    A seeded topic takes the place of one on the same theme, or else of the smallest. A
    `background` topic, which comes first, stays as it is and follows the seeded ones.
    held: whether the other topics stay as they are too.
    """
    kept, topics = np.split(topics, [background])
    rest = np.delete(topics, seeded_already(counts, topics, seeds), axis=0)
    largest = np.argsort(-rest.sum(axis=1), kind="stable")[: len(topics) - len(seeds)]
    guess = np.vstack(
        [seed_company(counts, seeds), kept, rest[np.sort(largest) if held else largest]]
    )
    every = np.vstack([seeds, np.zeros((len(guess) - len(seeds), seeds.shape[1]), bool)])
    places = np.arange(len(guess))[:, None] - len(seeds)
    return refined(counts, guess, every, (places >= 0) & (held | (places < background)))


def refined(
    counts: sparse.csr_array,
    guess: np.ndarray,
    seeds: np.ndarray | None,
    held: np.ndarray | bool = False,
) -> np.ndarray:
    """A few rounds of LDA, which leave the seeds in their topics and the `held` cells alone."""
    allowed, topics = True if seeds is None else ~barred(seeds), guess
    for _ in range(3):
        topics = np.where(held, guess, fit_lda(counts, (topics + 0.01) * allowed, rounds=4))
    return topics * allowed


def in_model_order(topics: np.ndarray, seeds: np.ndarray | None) -> np.ndarray:
    """Move the first `topics` to the ids that have `seeds`, and the others to the rest in turn."""
    if seeds is None:
        return topics
    return topics[np.argsort(np.argsort(~seeds.any(axis=1), kind="stable"))]
