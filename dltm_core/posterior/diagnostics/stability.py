"""Whether a topic is in the text: other fits find it, and its words go together.

Static fits can agree on noise, as when they all read the same clusters of meaning. So the words
are also tested apart from any fit's agreement. Each fold of the documents is scored with word
weights from the other folds, by the products of the weights of its pairs of different words.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.word_sets import embed, pair_off
from dltm_core.numerics.counts import indicator, some_tokens
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.starts.initialiser import with_meaning
from dltm_core.static.lda import fit_lda_counts
from dltm_core.themes.halves import stability_in
from dltm_core.themes.topic_count import without_a_topic

# A fit has found a topic if its partner has this cosine with it. One static fit is rough, so
# this is less than the cosine at which two whole runs count as agreeing.
FOUND = 0.5
_WORDS = 8
# A topic's z-score must be this high. Vectors are made from the held-out words too, which gives
# noise a z-score of about 1.5 with a long tail.
LEAST_SCORE = 6
# It must also be this many standard deviations above the mean of each kind of chance topic.
DEVIATIONS = 4
_FOLDS, _ROUNDS = 10, 15
# At most so many tokens are read in all, and of one document. A few long ones would rule the score.
_TOKENS, _LONGEST = 400_000, 100
_RANDOM_TOPICS = 32


def stability(draws: Draws) -> np.ndarray:
    """`found_by_others`, but 0 for an incoherent topic: fits that agree on noise found nothing."""
    return found_by_others(draws) * ~incoherent(draws)


@remembered
def found_by_others(draws: Draws) -> np.ndarray:
    """For each topic, how well others found it too, from 0 to 1; NaN if there are none.

    For a topic that came from a tree, they are the halves that check the tree's themes.
    """
    if not (themed := from_a_tree(draws)).any():
        return _found_by_fits(draws)
    members = indicator(draws.document_mean.argmax(axis=1), draws.n_topics)
    found = stability_in(draws.themes._found.halves, members)
    return found if themed.all() else np.where(themed, found, _found_by_fits(draws))


def _found_by_fits(draws: Draws) -> np.ndarray:
    """The share of independent fits that found each topic.

    Those are the fits of a consensus start. Without one, they are the other chains, which then had
    starts of their own. Chains that shared a start never count, and nor does the run that this
    one is like.
    """
    best, counts = draws.alignment.best, draws.corpus.counts
    if draws.start is not None:
        own, fits = draws.overall_words, list(draws.start.fits)
    else:
        apart = not draws.options.shares_start
        others = [index for index in range(len(draws.chains)) if index != best and apart]
        own, fits = draws.overall_words_of_chain(best), [*map(draws.overall_words_of_chain, others)]
    if draws.n_topics == 1 or not fits:
        return np.full(len(own), 1.0 if len(own) == 1 else np.nan)
    vectors = embed(own, counts)
    return np.mean([pair_off(vectors @ embed(fit, counts).T)[1] >= FOUND for fit in fits], axis=0)


def from_a_tree(draws: Draws) -> np.ndarray:
    """For each topic, whether it came from a tree of themes. Static fits seldom find those."""
    parts = None if draws.start is None else draws.start.parts
    if draws.model.from_themes or parts is None:
        return np.full(draws.n_topics, draws.model.from_themes)
    return np.array([bool(ids) and parts[list(ids)].all() for ids in draws.members])


@remembered
def missed_themes(draws: Draws) -> pd.DataFrame:
    """The stable leaves of the corpus's tree that have no topic to themselves.

    Columns: kind ("left out", or "joined" with another in one topic), topic (that one), found (the
    leaf's stability) and words. There are none if the topics are mostly noise.
    """
    themes, rows = draws.themes, []
    missed = [] if is_mostly_noise(draws) else without_a_topic(themes, draws.fitted.overall_words)
    for leaf, home in missed:
        place = ("left out", None) if home is None else ("joined", draws.homes[home])
        rows.append((*place, themes._stability[leaf], ", ".join(themes.keywords(leaf, _WORDS))))
    table = pd.DataFrame(rows, columns=["kind", "topic", "found", "words"])
    table = table.astype({"topic": "Int64", "found": float})
    return table.sort_values("topic", kind="stable", na_position="first", ignore_index=True)


def incoherent(draws: Draws) -> np.ndarray:
    """For each topic, whether its words go together no more than those of chance topics do."""
    if draws.n_topics == 1:
        return np.zeros(1, bool)
    return np.less(*co_occurrence(draws))


def is_mostly_noise(draws: Draws) -> bool:
    return bool(incoherent(draws).mean() > 0.5)


@remembered
def co_occurrence(draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """Each topic's z-score, and the z-score that it needs to beat two kinds of chance topic.

    The first kind is fitted to shuffled words. A topic's documents were chosen with the held-out
    words in view, which raises its score, and these topics have the same advantage. The second
    kind is a random set of documents, as when vectors are out of order. Even that gains a little
    from the real themes that it happens to hold.
    """
    rng, clusters = np.random.default_rng(0), draws.target.clusters
    rows, counts = _sample(rng, draws.corpus.counts, draws.document_mean)
    shares = draws.document_mean[rows]
    scores, errors = pair_scores(counts, shares)

    shuffled = shuffled_words(rng, counts)
    text = with_meaning(shuffled, None, None if clusters is None else clusters[rows])[0]
    tokens = fit_lda_counts(text, (text.T @ shares).T + 0.01, _ROUNDS)[1] + 1e-6
    fitted = np.divide(*pair_scores(shuffled, tokens / tokens.sum(axis=1, keepdims=True)))
    needed = max(LEAST_SCORE, fitted.mean() + DEVIATIONS * max(fitted.std(), 1))

    copies = [rng.permutation(shares) for _ in range(_RANDOM_TOPICS // shares.shape[1] + 1)]
    random = pair_scores(counts, np.hstack(copies))[0]
    return scores / errors, np.maximum(needed, (random.mean() + DEVIATIONS * random.std()) / errors)


def pair_scores(counts: sparse.csr_array, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each topic's score, and its standard error if a document's tokens are independent.

    A term's weight a is the mean, over its uses in the other folds, of the topic's standardised
    share. The score is Σ (Σ a[v]·a[w] − its expectation) / N over the documents, where N is a
    document's length, and v and w run over its pairs of tokens that are different terms.
    counts: (document, term), in random order. shares: (document, topic).
    """
    counts = counts.astype(np.float64)
    shares = (shares - shares.mean(axis=0)) / (shares.std(axis=0) + 1e-12)
    lengths, uses, sums = counts.sum(axis=1), counts.sum(axis=0), counts.T @ shares
    frequencies = uses / uses.sum()
    scores, variances = np.zeros((2, shares.shape[1]))
    for fold in range(_FOLDS):
        rows = np.flatnonzero((np.arange(len(lengths)) % _FOLDS == fold) & (lengths > 1))
        held, sizes = counts[rows], lengths[rows]
        seen, totals = (uses - held.sum(axis=0))[:, None], sums - held.T @ shares[rows]
        weights = (totals - seen * totals.sum(axis=0) / max(seen.sum(), 1)) / (seen + 1)
        weights -= frequencies @ weights
        squares = weights**2
        scores += (1 / sizes) @ ((held @ weights) ** 2 - held.power(2) @ squares)
        scores += (sizes - 1).sum() * (frequencies**2 @ squares)
        variances += 2 * (1 - 1 / sizes).sum() * (frequencies @ squares) ** 2
    return scores, np.sqrt(variances) + 1e-12


def shuffled_words(rng: np.random.Generator, counts: sparse.csr_array) -> sparse.csr_array:
    """The same tokens dealt out again to documents of the same lengths."""
    entries = counts.tocoo()
    documents, terms = (np.repeat(index, entries.data) for index in entries.coords)
    ones = np.ones(len(terms), counts.dtype)
    return sparse.csr_array((ones, (documents, rng.permutation(terms))), counts.shape)


def _sample(
    rng: np.random.Generator, counts: sparse.csr_array, shares: np.ndarray
) -> tuple[np.ndarray, sparse.csr_array]:
    """Some documents in random order, and their counts.

    The topics take turns to add a document, so that a rare one has enough.
    """
    rows, lengths = rng.permutation(len(shares)), counts.sum(axis=1)
    turns = pd.Series(rows).groupby(shares.argmax(axis=1)[rows]).cumcount()
    rows = rows[np.argsort(turns.to_numpy(), kind="stable")]
    read = np.minimum(lengths, _LONGEST)
    rows = rng.permutation(rows[read[rows].cumsum() <= _TOKENS])
    part = counts[rows]
    chances = np.repeat(read[rows] / np.maximum(lengths[rows], 1), np.diff(part.indptr))
    return rows, some_tokens(rng, part, chances)
