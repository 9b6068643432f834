"""What the text supports: how many topics it can fill, and whether its words are bursty.

Asked for more topics than the text shows, LDA cuts a large one in two, and a chain takes many
thousands of sweeps to join the halves. A topic that starts nearly empty soon grows if the text has
a use for it. So the spare ones start that way.

Nearly all real text has more themes than topics instead. The words of a theme with no topic are
bursty: in short texts they meet far more often than any topic explains, and in long ones they are
repeated. Which of those themes share a topic is largely chance, so fits differ and chains wander.
"""

import numpy as np
from scipy import sparse
from scipy.special import gammainc

from dltm_core.numerics.counts import some_tokens
from dltm_core.static.topics import static_topics

# A direction is real if it varies this many times as much as chance makes any direction vary.
_CLEAR = 1.15
_ROUNDS = 10
_HELD_OUT = 0.15
# More topics must gain this much in log-likelihood per held-out token.
_WORTHWHILE = 0.002
# In that test a topic borrows this many tokens a term from the whole corpus, as the model's own do
# through their centre. Without them a small corpus's unseen words would count against every topic.
_BORROWED = 0.3
# And a document borrows this many tokens in all. A number for each topic would flatten a short
# text's mixture, and so count against having more topics.
_DOCUMENT_PRIOR = 3.0
# Elsewhere it borrows only this many. More would blur a short text's mixture.
_SLIGHT_PRIOR = 0.1
_SPARE_SHARE = 0.005
# Both tests split each document's tokens. With fewer than this on average they miss real topics.
_FEWEST_TOKENS = 12
# The test reads this many of the commonest terms.
_TERMS = 300
# A term is bursty if it meets another, or is repeated, this many times as often as the topics would
# have it. Chance must do as much for no more than the last share of the terms.
_MEETINGS, _REPEATS, _BY_CHANCE = 2.0, 1.25, 0.01
# In text simulated from the model at most 6% of the terms are, and in most real text over 30%.
# Under 15,000 tokens of headlines hold too few pairs to show it, and fall near the line.
_BURSTY = 0.1


def is_short(counts: sparse.csr_array) -> bool:
    """Whether the documents have too few tokens for the tests here."""
    return bool(counts.sum() < _FEWEST_TOKENS * counts.shape[0])


def supported_topics(
    rng: np.random.Generator, counts: sparse.csr_array, slices: np.ndarray, n_topics: int
) -> int:
    """`n_topics`, unless fewer both span the documents and predict held-out words as well.

    The first test alone would miss small topics.
    """
    if is_short(counts):
        return n_topics
    fewer = count_directions(rng, counts, slices, n_topics) + 1
    if fewer >= n_topics:
        return n_topics
    held, kept = _split(rng, counts, _HELD_OUT)
    if not (held.nnz and kept.nnz):
        return n_topics
    few, many = (_fit_of(static_topics(rng, kept, n), kept, held) for n in (fewer, n_topics))
    return n_topics if many > few + _WORTHWHILE else fewer


def with_spares(
    rng: np.random.Generator, topics: np.ndarray, n_topics: int, size: float = 0
) -> np.ndarray:
    """Token counts by (topic, term), with small random topics added up to `n_topics`."""
    spares = (topics.sum(axis=0) + 0.5) * rng.lognormal(
        size=(n_topics - len(topics), topics.shape[1])
    )
    spares *= (size or _SPARE_SHARE * topics.sum()) / spares.sum(axis=1, keepdims=True)
    return np.vstack([topics, spares])


def count_directions(
    rng: np.random.Generator, counts: sparse.csr_array, slices: np.ndarray, most: int
) -> int:
    """In how many directions the documents of one period differ beyond chance, up to `most`.

    Each document's tokens are dealt into two halves. The halves' cross-covariance has a positive
    eigenvalue for each real direction, and chance gives as many below zero as above.
    """
    halves = _split(rng, counts.astype(np.float32), 0.5)
    members = sparse.csr_array((np.ones(len(slices), np.float32), (slices, np.arange(len(slices)))))
    usual = members @ counts.astype(np.float32)
    usual = sparse.diags_array(1 / np.maximum(usual.sum(axis=1), 1)) @ usual
    scale = (1 / np.sqrt(counts.sum(axis=0, dtype=np.float32) + 5))[:, None]
    lengths = np.maximum(counts.sum(axis=1, dtype=np.float32), 1)[:, None]

    def cross(first: sparse.csr_array, second: sparse.csr_array, basis: np.ndarray) -> np.ndarray:
        scores = (first @ basis - first.sum(axis=1)[:, None] * (usual @ basis)[slices]) / lengths
        return second.T @ scores - usual.T @ (members @ (second.sum(axis=1)[:, None] * scores))

    image = rng.standard_normal((counts.shape[1], 2 * most + 10), np.float32)
    for _ in range(_ROUNDS):
        basis = np.linalg.qr(image)[0]
        image = scale * (cross(*halves, scale * basis) + cross(*halves[::-1], scale * basis))
    values = np.linalg.eigvalsh(basis.T @ image)
    return min(int(np.count_nonzero(values > -_CLEAR * values[0])), most)


def _split(
    rng: np.random.Generator, counts: sparse.csr_array, share: float
) -> tuple[sparse.csr_array, sparse.csr_array]:
    part = some_tokens(rng, counts, share)
    return part, counts - part


def _fit_of(topics: np.ndarray, kept: sparse.csr_array, held: sparse.csr_array) -> float:
    """The log-likelihood per `held` token, with each document's mixture from its `kept` ones."""
    words = topics + 0.01 + _BORROWED * topics.shape[1] * topics.sum(axis=0) / topics.sum()
    words = (words / words.sum(axis=1, keepdims=True)).T
    sizes = (topics.sum(axis=1) + 1) / (topics.sum() + len(topics))
    shares = mixtures(kept, words, _DOCUMENT_PRIOR * sizes)
    return float(held.data @ np.log(token_chances(held, shares, words)) / held.data.sum())


def probabilities(topics: np.ndarray) -> np.ndarray:
    """Of each word, (term, topic), from token counts by (topic, term)."""
    return np.ascontiguousarray(((topics + 0.01) / (topics + 0.01).sum(axis=1, keepdims=True)).T)


def read_with(counts: sparse.csr_array, words: np.ndarray) -> np.ndarray:
    """`mixtures` with next to no prior."""
    return mixtures(counts, words, np.full(words.shape[1], _SLIGHT_PRIOR / words.shape[1]))


def mixtures(counts: sparse.csr_array, words: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Each document's shares of the topics `words`, (term, topic), with `prior` tokens added."""
    shares, ratios = np.tile(prior / prior.sum(), (counts.shape[0], 1)), counts.astype(np.float64)
    for _ in range(15):
        ratios.data = counts.data / token_chances(counts, shares, words)
        shares = shares * (ratios @ words) + prior
        shares /= shares.sum(axis=1, keepdims=True)
    return shares


def token_chances(counts: sparse.csr_array, shares: np.ndarray, words: np.ndarray) -> np.ndarray:
    """Σ θ·φ for each entry of the counts."""
    rows = np.repeat(np.arange(counts.shape[0]), np.diff(counts.indptr))
    return np.einsum("ik,ik->i", shares[rows], words[counts.indices])


def is_bursty(counts: sparse.csr_array, topics: np.ndarray) -> bool:
    """topics: token counts by (topic, term), from a static fit to `counts`.

    A meeting is a document that has both terms. Pairs of tokens would not do: a few documents of a
    small topic that the fit has missed hold enough of those to give all its words a companion.
    """
    words = probabilities(topics)
    shares = read_with(counts, words)
    terms = np.argsort(-counts.sum(axis=0), kind="stable")[:_TERMS]
    lengths, common = counts.sum(axis=1, dtype=np.float32)[:, None], counts[:, terms]
    present = (common > 0).astype(np.float32)
    chances = shares.astype(np.float32) @ words[terms].T.astype(np.float32)
    has = 1 - (1 - np.minimum(chances, 1)) ** lengths

    met = (present.T @ present).toarray()
    np.fill_diagonal(met, 0)
    # One term takes up a token, which leaves the other one fewer.
    expected = (has * (1 - 1 / np.maximum(lengths, 1))).T @ has
    meets = _exceeds(met, expected, _MEETINGS, _BY_CHANCE / len(terms)).any(axis=1)

    uses = common.sum(axis=0)
    repeated_share = 1 - has.sum(axis=0) / (lengths.T @ chances)[0]
    repeats = _exceeds(uses - present.sum(axis=0), uses * repeated_share, _REPEATS, _BY_CHANCE)
    return bool((meets | repeats).mean() > _BURSTY)


def _exceeds(seen: np.ndarray, expected: np.ndarray, times: float, chance: float) -> np.ndarray:
    """Whether a count is so many times what is expected, and beyond that Poisson tail."""
    expected = np.maximum(expected, 0)  # Rounding can leave it just below.
    return (seen > times * expected) & (gammainc(np.maximum(seen, 1), expected) < chance)
