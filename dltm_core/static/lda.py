"""A static LDA fit by collapsed variational Bayes (CVB0), from anchor words."""

import numpy as np
from scipy import sparse

from dltm_core.numerics.lanes import WIDTH, aligned, at_least, lanes, load, padded, store, total
from dltm_core.support.jit import kernel

# Words' company is compared in this many random directions, and never as a term-by-term matrix.
DIRECTIONS = 192
MOST_CANDIDATES = 4000
_ERAS = 12
# The Dirichlet priors of a document's topics, at first, and of a topic's words. Sparser ones let
# chance decide more, so that the fits agree less.
_ALPHA, _BETA = 0.3, 0.1
# The α of a background topic is held at this part of a document's length, so every text has some.
_BACKGROUND_ALPHA = 0.15
# α is learned on one round in this many, from at most this many documents.
_LEARN_EVERY, _LEARN_FROM = 3, 1000


def fit_lda(
    counts: sparse.csr_array,
    guess: np.ndarray,
    rounds: int,
    learn: bool = True,
    background: int = 0,
    eras: np.ndarray | None = None,
) -> np.ndarray:
    """Refine a `guess` at the topics. It and the expected counts returned are (topic, term).

    learn: whether α is learned. background: 1 if the first topic is for words that all texts use.
    eras: those of the documents, if α is to follow the topics' shares of them.
    """
    return fit_lda_counts(counts, guess, rounds, learn, background, eras)[0]


def fit_lda_counts(
    counts: sparse.csr_array,
    guess: np.ndarray,
    rounds: int,
    learn: bool = True,
    background: int = 0,
    eras: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """As `fit_lda`, with the expected counts by (document, topic) too."""
    n_topics, width = len(guess), padded(len(guess))
    words = aligned((counts.shape[1], width))
    words[:, :n_topics] = guess.T / guess.sum(axis=0)[:, None]
    weights = aligned((counts.nnz, width))
    np.take(words, counts.indices, axis=0, out=weights, mode="clip")
    documents = aligned((counts.shape[0], width), counts @ words)
    words *= counts.sum(axis=0)[:, None]
    present = aligned((width,), np.arange(width) < n_topics)
    starts, terms = counts.indptr.astype(np.int64), counts.indices.astype(np.int64)
    repeats = counts.data.astype(np.float32)
    alpha = aligned((width,), _ALPHA * present)
    alpha[:background] = _BACKGROUND_ALPHA * counts.sum() / counts.shape[0]
    some = np.arange(0, len(documents), len(documents) // _LEARN_FROM + 1)
    absent = aligned((len(some), width))
    eras = np.zeros(len(documents), np.int64) if eras is None else eras
    ratios, own = aligned((eras.max(initial=0) + 1, width), 1.0), slice(background, n_topics)
    for number in range(rounds):
        if len(ratios) > 1 and number % _LEARN_EVERY == 0:
            ratios[:, own] = era_ratios(documents, eras)[:, own]
        topics, priors = words.sum(axis=0), aligned(ratios.shape, ratios * alpha)
        _update(starts, terms, repeats, eras, weights, words, documents, topics, present, priors)
        if learn and number % _LEARN_EVERY == 1:
            _absence(some, starts, repeats, weights, absent)
            seen = documents[some, :n_topics], 1 - absent[:, :n_topics]
            alpha[own] = learned_alpha(*seen, alpha[:n_topics])[own]
    topics = np.maximum(words[:, :n_topics].T, 0).astype(np.float64)
    return topics, np.maximum(documents[:, :n_topics], 0)


def anchor_guess(rng: np.random.Generator, counts: sparse.csr_array, n_topics: int) -> np.ndarray:
    """For each word, the blend of anchors whose company is most like its own: (topic, term).

    An anchor is a word whose company in documents is least like any blend of other words' company
    (Arora and others, 2013).
    """
    counts = counts.astype(np.float32)
    lengths = counts.sum(axis=1)
    weighted = sparse.csr_array(counts.T.multiply(1 / np.maximum(lengths * (lengths - 1), 1)))
    selves = weighted.sum(axis=1)
    frequency = weighted @ lengths - selves + 1e-9

    def company(terms: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """For each of `terms`, the mean of `columns` over the other tokens of its documents."""
        sums = weighted[terms] @ (counts @ columns) - selves[terms, None] * columns[terms]
        return sums / frequency[terms, None]

    # A rare word's company is mostly noise, which would pass for being distinctive.
    spread = np.bincount(counts.indices, minlength=counts.shape[1])
    common = np.count_nonzero(spread >= max(10, counts.shape[0] / 400))
    candidates = np.argsort(-spread, kind="stable")[
        : min(max(common, 5 * n_topics), MOST_CANDIDATES)
    ]
    rest = company(candidates, rng.standard_normal((counts.shape[1], DIRECTIONS), np.float32))
    anchors, norms = [], np.einsum("ij,ij->i", rest, rest)
    basis = np.zeros((n_topics, DIRECTIONS), np.float32)
    for k in range(n_topics):
        anchors.append(candidates[farthest := norms.argmax()])
        direction = rest[farthest] - (basis @ rest[farthest]) @ basis
        basis[k] = direction / (np.linalg.norm(direction) + 1e-10)
        norms -= np.square(rest @ basis[k])

    # Non-negative least squares for every word at once, by multiplicative updates.
    kept = (weighted[anchors] @ counts).toarray()
    kept[np.arange(n_topics), anchors] -= selves[anchors]
    kept = np.maximum(kept, 0) / frequency[anchors, None]
    overlap = kept @ kept.T
    targets = np.maximum(company(np.arange(counts.shape[1]), kept.T), 1e-12)
    blends, factors = np.ones_like(targets), np.empty_like(targets)
    for _ in range(80):
        np.matmul(blends, overlap + 1e-20, out=factors)
        blends *= np.divide(targets, factors, out=factors)
        np.clip(blends, 1e-12, 1e6, out=blends)
    blends = blends.T / blends.sum(axis=1) + 1e-4
    return blends * rng.standard_gamma(50, blends.shape, np.float32)


def eras_of(slices: np.ndarray) -> np.ndarray:
    """Each document's era. Eras are runs of whole periods, with about equally many documents.

    A short text shows few of its words together, so a theme such as a pandemic may show only in
    when its words are used. So a topic's α follows its share of each era.
    """
    sizes = np.bincount(slices)
    middles = (sizes.cumsum() - sizes / 2) / len(slices)
    return (_ERAS * middles).astype(np.int64)[slices]


def era_ratios(documents: np.ndarray, eras: np.ndarray) -> np.ndarray:
    """A topic's share of each era over its share of all, (era, topic), from (document, topic).

    The part of the differences that chance would give is taken off, as James and Stein do. So dates
    that mean nothing have next to no say in the topics.
    """
    shares = documents / np.maximum(documents.sum(axis=1, keepdims=True), 1e-6)
    members = (np.arange(eras.max() + 1)[:, None] == eras).astype(shares.dtype)
    sizes, overall = np.bincount(eras), shares.mean(axis=0)
    gaps = members @ (shares - overall) / np.maximum(sizes, 1)[:, None]
    chance = (np.count_nonzero(sizes) - 1) * shares.var(axis=0)
    real = np.maximum(1 - chance / (sizes @ gaps**2 + 1e-12), 0)
    return np.maximum(1 + real * gaps / np.maximum(overall, 1e-9), 1e-3)


def learned_alpha(documents: np.ndarray, chances: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Three steps of Minka's fixed point for the prior of expected counts by (document, topic).

    chances: that each count is above zero. A tenth of a token is mostly none at all. Taken as a
    count, it would make short texts look like even mixtures of every topic.

    With an α of its own, a broad topic takes the common words, as it will in the model, and the
    others keep more of theirs to themselves (Wallach, Mimno and McCallum, 2009).
    """
    lengths = documents.sum(axis=1)
    for _ in range(3):
        whole = alpha.sum()
        in_all = _tables(lengths, lengths > 0.5, whole) + len(alpha)
        alpha = whole * (_tables(documents, chances, alpha) + 1) / in_all
    return alpha


def _tables(counts: np.ndarray, chances: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Σ α·(ψ(n + α) − ψ(α)), with each n either 0 or its mean given that it is not.

    ψ(x + 1) is taken as log(x + 0.55), which is close, and many times faster.
    """
    more = np.maximum(counts / (chances + np.float32(1e-6)) - 1, 0)
    return (chances * (1 + alpha * np.log1p(more / (alpha + 0.55)))).sum(axis=0)


@kernel
def _absence(
    some: np.ndarray, starts: np.ndarray, repeats: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """The chance Π(1 − γ) that a topic has no token of each of `some` documents."""
    width = weights.shape[1]
    for row in range(len(some)):
        for i in range(0, width, WIDTH):
            chance = lanes(1.0)
            for entry in range(starts[some[row]], starts[some[row] + 1]):
                for _ in range(int(repeats[entry])):
                    chance = at_least(chance * (1.0 - load(weights, entry * width + i)), 1e-12)
            store(out, row * width + i, chance)


@kernel
def _update(
    starts: np.ndarray,
    terms: np.ndarray,
    repeats: np.ndarray,
    eras: np.ndarray,
    weights: np.ndarray,
    words: np.ndarray,
    documents: np.ndarray,
    topics: np.ndarray,
    present: np.ndarray,
    alpha: np.ndarray,
) -> None:
    """One pass: γ ∝ (n[d,k] + α[k])·(n[v,k] + β) / (n[k] + V·β), without the entry's own token.

    weights: γ, (entry, padded topic). words, documents, topics: the expected counts n, by term,
    by document and in all, each with a last axis of padded topics. alpha: by era.
    """
    width = weights.shape[1]
    fresh, sums, scale = present.copy(), present.copy(), present.copy()
    for d in range(len(documents)):
        era = eras[d] * width
        for i in range(0, width, WIDTH):
            store(
                scale, i, load(present, i) / (at_least(load(topics, i), 0.0) + _BETA * len(words))
            )
            store(sums, i, lanes(0.0))
        for entry in range(starts[d], starts[d + 1]):
            at, term, whole = entry * width, terms[entry] * width, lanes(0.0)
            for i in range(0, width, WIDTH):
                own = load(weights, at + i)
                weight = at_least(load(documents, d * width + i) - own, 0.0) + load(alpha, era + i)
                weight *= (at_least(load(words, term + i) - own, 0.0) + _BETA) * load(scale, i)
                store(fresh, i, weight)
                whole += weight
            inverse = np.float32(1) / total(whole)
            for i in range(0, width, WIDTH):
                weight = load(fresh, i) * inverse
                change = (weight - load(weights, at + i)) * repeats[entry]
                store(weights, at + i, weight)
                store(words, term + i, load(words, term + i) + change)
                store(sums, i, load(sums, i) + change)
        for i in range(0, width, WIDTH):
            store(documents, d * width + i, load(documents, d * width + i) + load(sums, i))
            store(topics, i, load(topics, i) + load(sums, i))
