"""Draws of each document's logits and shares, put together again from what the chains keep."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import softmax

from dltm_core.errors import InputError
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.support.machine import machine_memory
from dltm_core.support.messages import counted
from dltm_core.support.validation import whole_number

_FEW = 4


def locations(draws: Draws, states: np.ndarray, documents: Any = slice(None)) -> np.ndarray:
    """Fα for these documents, (document, fitted topic), from α as (period, topic, state)."""
    periods, rows, cells = _cells(draws.fitted)
    return np.einsum("cks,cs->ck", states[periods], rows).take(cells[documents], axis=0)


def saved_logits(draws: Draws) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Fα and η at each sweep whose residuals were kept. Both are (document, fitted topic)."""
    draws = draws.fitted
    back, before = np.argsort(draws.pools.order), 0
    for index in draws.pooled:
        chain, scores = draws.chains[index], draws.of_chain(index, "residual_scores")
        for own, sweep in zip(scores, chain["residual_sweeps"], strict=True):
            place = int(np.abs(chain["draw_sweeps"] - sweep).argmin())
            expected = locations(draws, draws.states[before + place])
            if chain["draw_sweeps"][place] == sweep:
                spreads = np.sqrt(draws.variances[before + place].topic_total, dtype=np.float32)
                yield expected, expected + own[back] * spreads
            else:  # Run format 1 kept the logits of its last sweep, and no others.
                yield expected, draws.of_chain(index, "document_logits")
        before += len(chain["draw_sweeps"])


@remembered
def saved_shares(draws: Draws) -> np.ndarray:
    """θ at those sweeps: (few, document, topic)."""
    shares = [draws.summed(softmax(logits, axis=1)) for _, logits in saved_logits(draws)]
    return np.array(shares, np.float32)


def document_draws(draws: Draws, n: int) -> np.ndarray:
    """`n` draws of θ. Beyond those that were kept, each source takes one of them at random."""
    n, size = whole_number("n", n, 1, 100_000), draws.document_mean.nbytes
    if n > (most := max(machine_memory() // (4 * size), 1)):
        raise InputError(
            f"{n:,} draws of every document would take {n * size / 1e9:,.1f} GB, over a quarter of "
            f"this computer's memory. Ask for {most:,} or fewer; some tens are enough."
        )
    saved = saved_shares(draws)
    if len(saved) < min(n, _FEW):
        warnings.warn(
            f"This run keeps {counted(len(saved), 'draw')} of each document, too few to show "
            "their spread. Run it for longer, or with more chains.",
            stacklevel=3,
        )
    own = saved[np.linspace(0, len(saved) - 1, min(n, len(saved))).astype(int)]
    rng, sources = np.random.default_rng(draws.options.seed), draws.design.sources
    shares = np.empty((n, *saved.shape[1:]))
    shares[: len(own)] = own
    for draw in shares[len(own) :]:
        picks = rng.integers(len(saved), size=sources.max() + 1)[sources]
        draw[:] = saved[picks, np.arange(len(sources))]
    shares /= shares.sum(axis=2, keepdims=True)
    return shares


@remembered
def _cells(draws: Draws) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct pairs of a period and a row of F, and each document's pair."""
    design = draws.design
    pairs = np.column_stack([design.slices, design.rows])
    distinct, cells = np.unique(pairs, axis=0, return_inverse=True)
    return distinct[:, 0].astype(int), distinct[:, 1:].astype(np.float32), cells.ravel()
