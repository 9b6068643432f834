"""Topics against a corpus: their labels, how well their words go together, and their likeness."""

from collections.abc import Container, Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

TOP_WORDS = 10
# Two topics with this cosine or more are the same topic, found twice.
SAME = 0.8
# A label has so many words, or up to the second number where it needs them.
WORDS, MOST_WORDS = 3, 6
# Relevance's λ. Three words must tell a topic from the rest, so it is lower than for a list.
_WEIGHT = 0.4


def likeliest(topics: np.ndarray, n: int = TOP_WORDS) -> np.ndarray:
    """The terms by which each of `topics`, (topic, term), is judged: (topic, n)."""
    return np.argsort(-topics, axis=1, kind="stable")[:, :n]


def most_relevant(own: np.ndarray, everyone: np.ndarray, n: int) -> np.ndarray:
    """The `n` terms that best tell a topic from the rest, from their weights there and in all."""
    score = np.log(np.maximum(own, 1e-30)) - (1 - _WEIGHT) * np.log(np.maximum(everyone, 1e-30))
    return np.argsort(-score, kind="stable")[:n]


def distinct_terms(vocabulary: Sequence[str], ranked: Iterable[int]) -> tuple[int, ...]:
    """The first few terms, leaving out those that echo an earlier one."""
    terms, seen = [], list[str]()
    for term in map(int, ranked):
        if not any(_alike(a, b) for a in vocabulary[term].split() for b in seen):
            terms.append(term)
            seen += vocabulary[term].split()
    return tuple(terms[:MOST_WORDS])


def distinct_label(
    vocabulary: Sequence[str],
    own: np.ndarray,
    everyone: np.ndarray,
    taken: Container[str],
    number: int,
) -> str:
    """Its three most relevant words; or more, or its `number` too, if those are `taken`."""
    terms = distinct_terms(vocabulary, most_relevant(own, everyone, 8 * WORDS))
    words = [vocabulary[term] for term in terms]
    choices = [", ".join(words[:n]) for n in range(WORDS, MOST_WORDS + 1)]
    return next((label for label in choices if label not in taken), f"{choices[0]} ({number})")


def _alike(first: str, second: str) -> bool:
    """One word, or one with letters added: "america" and "american"."""
    short, long = sorted((first, second), key=len)
    return short == long or (len(short) > 4 and long.startswith(short) and long.isalpha())


def coherence(counts: sparse.csr_array, top: np.ndarray) -> np.ndarray:
    """For each row of `top`, the mean NPMI of its pairs of terms, by the documents they share."""
    return cross_coherence(counts, top).diagonal().copy()


def cross_coherence(counts: sparse.csr_array, top: np.ndarray) -> np.ndarray:
    """For each two rows of `top`, the mean NPMI between a term of one and another of the other.

    A pair that never meets scores −1. One that is in every document tells nothing, and scores 0.
    """
    terms, places = np.unique(top, return_inverse=True)
    present = (counts[:, terms] > 0).astype(np.float64)
    joint = (present.T @ present).toarray() / counts.shape[0]
    npmi = np.where(joint == 0, -1.0, 0.0)
    some = (joint > 0) & (joint < 1)
    npmi[some] = (
        np.log(np.outer(joint.diagonal(), joint.diagonal())[some]) / np.log(joint[some]) - 1
    )
    np.fill_diagonal(npmi, 0.0)
    members = np.zeros((len(top), len(terms)))
    np.put_along_axis(members, places.reshape(top.shape), 1.0, axis=1)
    pairs = top.shape[1] ** 2 - members @ members.T
    return members @ npmi @ members.T / np.maximum(pairs, 1)


def embed(topics: np.ndarray, counts: sparse.csr_array) -> np.ndarray:
    """Unit vectors along √φ, less its part along the corpus's √frequencies.

    topics: weights whose last axis is the term. The common words cancel, so a cosine between two of
    these does not depend on how common they are.
    """
    frequencies = counts.sum(axis=0, dtype=np.float32)
    centre = np.sqrt(frequencies / max(frequencies.sum(), 1))
    roots = np.sqrt(topics, dtype=np.float32)
    roots -= (roots @ centre)[..., None] * centre
    return unit(roots)


def unit(vectors: np.ndarray) -> np.ndarray:
    """The vectors at length 1, along the last axis."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def pair_off(cosines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Match rows to columns one to one. Returns each row's column and its cosine.

    Close matches count for most, so that two poor ones never break up a good one. A row that is
    left over has the cosine 0.
    """
    rows, columns = linear_sum_assignment(np.maximum(cosines, 0) ** 2, maximize=True)
    partners, found = np.zeros(len(cosines), int), np.zeros(len(cosines), cosines.dtype)
    partners[rows], found[rows] = columns, cosines[rows, columns]
    return partners, found
