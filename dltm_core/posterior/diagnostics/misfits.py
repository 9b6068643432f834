"""The statistics of the fit check. Each is a share, set beside its values in replicated text.

A fit has seen its text, and the largest of many gaps is large by chance. So a pattern among the
words is found in one half of the sources, and measured in the other half.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.stats import f as fisher

from dltm_core.corpus.grouping import source_halves
from dltm_core.numerics.counts import adder
from dltm_core.posterior.documents import unshrunk
from dltm_core.posterior.draws import TINY, Draws

REPLICATES = 400
_WORDS = 6
_MOST_DOCUMENTS, _MOST_TERMS, _DIRECTIONS, _ROUNDS = 6000, 2000, 6, 8
# A word is in excess if it lies this many Poisson standard deviations above what is expected.
_EXCESS = 2.0
_ERAS, _LONGEST_SCANNED, _WAVES = 3, 24, 2


class Misfit(NamedTuple):
    """period, topic: where it lies, as indices, or −1. about: its words, or its cycle's length."""

    observed: float
    replicated: np.ndarray
    period: int = -1
    topic: int = -1
    about: str = ""


def leftover_theme(rng: np.random.Generator, draws: Draws) -> Iterator[Misfit]:
    """The strongest way in which documents still differ, over all that the topics explain.

    Both are covariances of different words within documents, in the χ² metric. A word's repeats are
    left out, since no number of topics would explain those.
    """
    corpus, halves = draws.corpus, source_halves(rng, draws.corpus)
    lengths, uses = corpus.counts.sum(axis=1), corpus.counts.sum(axis=0)
    rows = np.sort(rng.permutation(np.flatnonzero(lengths > 1))[:_MOST_DOCUMENTS])
    if halves[rows].all() or not halves[rows].any():
        return
    terms = np.argsort(-uses, kind="stable")[: min(_MOST_TERMS, np.count_nonzero(uses))]
    scale = np.sqrt(corpus.n_tokens / uses[terms], dtype=np.float32)
    shares, steps = draws.document_mean[rows].astype(np.float32), draws.document_steps[rows]
    chances = np.empty((len(rows), len(terms)), np.float32)
    for step in np.unique(steps):
        chances[steps == step] = shares[steps == step] @ draws.word_mean[step][:, terms]
    counts, sizes = corpus.counts[rows][:, terms].toarray(), lengths[rows, None].astype(np.float32)
    # A document weighs as its tokens do.
    gaps = (counts.astype(np.float32) - sizes * chances) * scale / np.sqrt(sizes - 1)
    topics = draws.overall_words[:, terms] * scale
    centred = shares - np.average(shares, axis=0, weights=sizes[:, 0])
    explained = np.sum(sizes * (centred @ (topics @ topics.T)) * centred)
    basis, observed, variance = np.linalg.qr(topics.T)[0], 0.0, 0.0
    for half in (halves[rows], ~halves[rows]):
        direction = _leading(rng, gaps[~half], basis)
        observed += np.sum((gaps[half] @ direction) ** 2 - gaps[half] ** 2 @ direction**2)
        # In replicated text that is a sum over many uncorrelated pairs of tokens, and so normal.
        spread = chances[half] @ (direction * scale) ** 2
        variance += 2 * spread**2 @ (sizes / (sizes - 1))[half, 0]
    whole = max(explained + max(observed, 0), TINY)
    replicated = np.sqrt(variance) * rng.standard_normal(REPLICATES)
    direction = _leading(rng, gaps, basis)
    scores = gaps @ direction
    side = 1 if np.sum(scores**3) > 0 else -1
    topic = int((np.maximum(side * scores, 0) ** 2 @ shares).argmax())
    words = draws.words(terms[np.argsort(-side * direction)[:_WORDS]])
    yield Misfit(observed / whole, replicated / whole, -1, topic, ", ".join(words))


def period_words(rng: np.random.Generator, draws: Draws) -> Iterator[Misfit]:
    """The share of each period's tokens by which some words exceed what the model expects."""
    return _excesses(rng, draws, draws.corpus.slices, source_halves(rng, draws.corpus))


def lasting_words(rng: np.random.Generator, draws: Draws) -> Iterator[Misfit]:
    """The same for each third of the periods. Its halves are alternate periods, so it must last."""
    held, places = np.unique(draws.corpus.slices, return_inverse=True)
    if (n_eras := min(_ERAS, len(held) // 2)) < 2:
        return iter(())
    eras = np.arange(len(held)) * n_eras // len(held)
    return _excesses(rng, draws, held[eras.searchsorted(eras)][places], places % 2 == 0)


def period_shares(rng: np.random.Generator, draws: Draws) -> Iterator[Misfit]:
    """The largest gap between a period's unshrunk shares and the trend.

    A replicate gives each source's own gap a random sign, so a period of few sources shows little.
    """
    for period, gaps in _source_gaps(draws):
        replicated = np.abs(_signs(rng, len(gaps)) @ gaps).max(axis=1)
        topic = int(np.abs(whole := gaps.sum(axis=0)).argmax())
        way = "more" if whole[topic] > 0 else "less"
        yield Misfit(abs(whole[topic]), replicated, period, topic, way)


def missing_season(rng: np.random.Generator, draws: Draws) -> Iterator[Misfit]:
    """The part of a topic's steps in unshrunk share that the clearest new cycle explains.

    A random walk can follow a season, at the cost of its bands and forecasts. So the replicates are
    other walks: the steps of a posterior draw, and the sources' gaps, with random signs.
    """
    periods, sources = np.flatnonzero(draws.period_sizes), _source_gaps(draws)
    known, span = draws.model.seasons, int(np.ptp(periods)) + 1
    tried = draws.corpus.periods.cycles().values() or range(2, _LONGEST_SCANNED + 1)
    lengths = [n for n in tried if n <= span / 2 and all(own % n for own in known)]
    if not lengths or len(periods) < 4 * _WAVES + 2 * _WAVES * len(known):
        return
    usual = np.column_stack([periods, *(_waves(periods, n, n // 2) for n in known)])
    explaining = np.diff(usual, axis=0)
    rest = np.eye(len(explaining)) - explaining @ np.linalg.pinv(explaining)
    paths = draws.prevalence[rng.integers(len(draws.prevalence), size=REPLICATES)][:, periods]
    gaps = [own for _, own in sources]
    noise = np.stack([_signs(rng, len(own)) @ own for own in gaps], axis=1)
    steps = _signs(rng, len(periods) - 1)[..., None] * (rest @ np.diff(paths, axis=1))
    seen = draws.prevalence.mean(axis=0)[periods] + [own.sum(axis=0) for own in gaps]
    steps = np.concatenate([np.diff(seen, axis=0)[None], steps + np.diff(noise, axis=1)])
    steps, ratios, shapes = rest @ steps, [], []
    for length in lengths:
        basis = orth(rest @ np.diff(_waves(periods, length), axis=0), 1e-6)
        cyclic = ((basis.T @ steps) ** 2).sum(axis=1)
        ratios.append(cyclic / np.maximum((steps**2).sum(axis=1) - cyclic, TINY))
        shapes.append([max(basis.shape[1], 1), max(round(rest.trace()) - basis.shape[1], 3)])
    # An F distribution with the replicates' mean puts all lengths and topics on one scale.
    tops, bottoms = np.transpose(shapes)[..., None, None]
    scales = (np.mean(np.array(ratios)[:, 1:], axis=1, keepdims=True) + TINY) * (1 - 2 / bottoms)
    chances = fisher.sf(ratios / scales, tops, bottoms)
    place, topic = np.unravel_index(chances[:, 0].argmin(), chances[:, 0].shape)
    rarest = chances[:, 1:].min(axis=(0, 2)).clip(1e-12)
    again = fisher.isf(rarest, tops[place, 0], bottoms[place, 0]) * scales[place, 0, topic]
    seen = ratios[place][0, topic]
    # A cycle is also the second wave of one that is twice as long, whose own wave is then chance.
    length = lengths[place]
    own = np.linalg.norm(steps[..., topic] @ np.diff(_waves(periods, length, 1), axis=0), axis=1)
    if length / 2 in lengths and own[0] < np.quantile(own[1:], 0.95):
        length /= 2
    yield Misfit(seen / (1 + seen), again / (1 + again), -1, int(topic), f"{length:g}")


def _excesses(
    rng: np.random.Generator, draws: Draws, firsts: np.ndarray, halves: np.ndarray
) -> Iterator[Misfit]:
    """firsts: for each document, the first period of its stretch of time."""
    corpus, order = draws.corpus, np.argsort(firsts, kind="stable")
    periods, starts = np.unique(firsts[order], return_index=True)
    for period, rows in zip(periods.tolist(), np.split(order, starts[1:]), strict=True):
        counts = corpus.counts[rows]
        tokens = draws.document_mean[rows] * counts.sum(axis=1)[:, None]
        seen = (adder(halves[rows].astype(int), 2) @ counts).toarray()
        if not seen.any(axis=1).all():
            continue
        steps, places = np.unique(draws.document_steps[rows], return_inverse=True)
        cells = adder(2 * places + halves[rows], 2 * len(steps)) @ tokens
        parts = cells.reshape(len(steps), 2, -1).astype(np.float32)
        expected = sum(own @ draws.word_mean[step] for step, own in zip(steps, parts, strict=True))
        chosen = (seen - expected > _EXCESS * np.sqrt(expected + 1))[::-1]
        sizes, foretold = seen.sum(axis=1), (expected * chosen).sum(axis=1)
        again = rng.binomial(sizes.astype(int), (foretold / sizes).clip(0, 1), (REPLICATES, 2))
        excess = np.where(chosen.any(axis=0), (seen - expected).min(axis=0), 0)
        terms = [term for term in np.argsort(-excess)[:_WORDS] if excess[term] > 0]
        topic = int((counts[:, terms].sum(axis=1) @ draws.document_mean[rows]).argmax())
        yield Misfit(
            ((seen * chosen).sum() - foretold.sum()) / sizes.sum(),
            (again - foretold).sum(axis=1) / sizes.sum(),
            period,
            topic if terms else -1,
            ", ".join(draws.words(terms)),
        )


def _source_gaps(draws: Draws) -> Iterator[tuple[int, np.ndarray]]:
    """By period with text, what each source adds to its gap from the trend: (source, topic)."""
    slices, sources = draws.corpus.slices, draws.design.sources
    values, trend = unshrunk(draws).values, draws.prevalence.mean(axis=0)
    order = np.argsort(slices, kind="stable")
    periods, starts = np.unique(slices[order], return_index=True)
    for period, rows in zip(periods.tolist(), np.split(order, starts[1:]), strict=True):
        # More sources than replicates may as well be added up.
        own = np.unique(sources[rows], return_inverse=True)[1] % REPLICATES
        yield period, adder(own, own.max() + 1, 1 / len(rows)) @ (values[rows] - trend[period])


def _leading(rng: np.random.Generator, gaps: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The leading eigenvector of gaps′gaps without its diagonal, at right angles to `basis`."""
    diagonal = np.einsum("dv,dv->v", gaps, gaps)[:, None]
    image = rng.standard_normal((gaps.shape[1], _DIRECTIONS), np.float32)
    for _ in range(_ROUNDS):
        vectors = np.linalg.qr(np.hstack([basis, image]))[0][:, basis.shape[1] :]
        image = gaps.T @ (gaps @ vectors) - diagonal * vectors
    if not vectors.size:  # The topics span all the terms.
        return np.zeros(gaps.shape[1], np.float32)
    return vectors @ np.linalg.eigh(vectors.T @ image)[1][:, -1]


def _signs(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.choice(np.array([-1, 1], np.float32), (REPLICATES, n))


def _waves(periods: np.ndarray, length: float, most: float = _WAVES) -> np.ndarray:
    angles = 2 * np.pi / length * np.outer(periods, np.arange(1, min(most, length // 2) + 1))
    return np.hstack([np.cos(angles), np.sin(angles)])
