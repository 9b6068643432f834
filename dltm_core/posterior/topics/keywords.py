"""A topic's top words, and how they change over time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata

from dltm_core.posterior.bands import tails, withheld, word_band
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.topics.documents import word_shares
from dltm_core.support.validation import one_of, whole_number

# A topic's top words, and how they change.
# Word probabilities live on the word grid, one step of which may cover several periods.

RANKINGS = ("probability", "relevance", "frex")
# Sievert and Shirley's λ: the weight of a word's probability against its lift.
RELEVANCE_WEIGHT = 0.6
# A topic with fewer tokens than this in a step takes its words there from the neighbouring steps.
FEW_TOKENS = 100
_FEWEST_DRAWS = 8
_RANKED_STEPS = 8
_TINY = 1e-30


def word_steps(draws: Draws) -> pd.DataFrame:
    """A row for each step of the word grid: its first and last period's index, and a label."""
    steps, labels = draws.design.word_periods, draws.corpus.periods.labels
    first = np.flatnonzero(np.diff(steps, prepend=-1))
    last = np.append(first[1:], len(steps)) - 1
    spans = zip(first, last, strict=True)
    names = [labels[a] if a == b else f"{labels[a]} to {labels[b]}" for a, b in spans]
    return pd.DataFrame({"first": first, "last": last, "label": names})


def busy_steps(draws: Draws, topic: int) -> np.ndarray:
    """The steps in which the topic has enough text to speak for itself; failing that, all."""
    tokens = draws.topic_tokens[:, topic]
    everything = draws.topic_tokens.sum(axis=1)
    busy = (tokens >= FEW_TOKENS) & (tokens >= 0.25 * everything * tokens.sum() / everything.sum())
    return np.flatnonzero(busy) if busy.sum() > 1 else np.arange(len(tokens))


def has_little_text(draws: Draws, topic: int, step: int) -> bool:
    """Whether the topic takes its words in this step from the neighbouring ones."""
    return bool(draws.topic_tokens[step, topic] < FEW_TOKENS)


def ranked_terms(draws: Draws, topic: int, step: int | None, by: str, n: int) -> np.ndarray:
    """The topic's first `n` terms in one step of the word grid, or over the whole span."""
    one_of("by", by, RANKINGS)
    words = _words(draws, step)
    own = np.maximum(words[topic], _TINY)
    if by == "relevance":
        tokens = draws.topic_tokens.sum(axis=0) if step is None else draws.topic_tokens[step] + 0.01
        everyone = np.maximum(tokens / tokens.sum() @ words, _TINY)
        score = np.log(own) - (1 - RELEVANCE_WEIGHT) * np.log(everyone)
    elif by == "frex":
        exclusivity = own / np.maximum(words.sum(axis=0), _TINY)
        score = 1 / (1 / rankdata(exclusivity) + 1 / rankdata(own))
    else:
        score = own
    return np.argsort(-score, kind="stable")[: whole_number("n", n, 1)]


def top_words(
    draws: Draws,
    topic: int,
    period: int | None = None,
    n: int = 10,
    by: str = "probability",
    level: float = 0.95,
) -> pd.DataFrame:
    """topic, rank, word, mean, lower, upper and uses, for one period's index or the whole span.

    uses: how often the word occurs in that step's documents, in any topic.
    """
    step = None if period is None else int(draws.design.word_periods[period])
    terms = ranked_terms(draws, topic, step, by, n)
    mean = _words(draws, step)[topic, terms].astype(np.float64)
    if step is None:
        lower, upper = _overall_band(draws, topic, terms, level)
    else:
        lower, upper = band(draws, (step, topic, terms), level)
    uses = step_counts(draws)
    table = pd.DataFrame(
        {
            "topic": topic,
            "rank": np.arange(1, len(terms) + 1),
            "word": [draws.corpus.vocabulary[term] for term in terms],
            "mean": mean,
            "lower": lower,
            "upper": upper,
            "uses": uses[:, terms].sum(axis=0) if step is None else uses[step, terms],
        }
    )
    return withheld(draws, table)


def ranks(draws: Draws, topic: int, n: int, by: str) -> pd.DataFrame:
    """`top_words` at evenly spaced steps in which the topic is in use, with period and span."""
    steps = busy_steps(draws, topic)
    picks = np.linspace(0, len(steps) - 1, min(_RANKED_STEPS, len(steps))).round().astype(int)
    chosen, values = word_steps(draws).iloc[steps[picks]], draws.corpus.periods.values
    tables = [
        top_words(draws, topic, first, n, by).assign(period=values[first], span=label)
        for first, label in zip(chosen["first"], chosen["label"], strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def movers(
    draws: Draws, topic: int, start: int, end: int, n: int = 8, level: float = 0.95
) -> pd.DataFrame:
    """The words whose probability rose and fell most from one step to another, risers first.

    clear: the change is beyond its band. The two steps are taken as independent, which overstates
    the band of a smoothed path.
    """
    before, after = draws.word_mean[[start, end], topic].astype(np.float64)
    change = after - before
    order = np.argsort(-change, kind="stable")
    terms = np.concatenate([order[change[order] > 0][:n], order[change[order] < 0][-n:]])
    uses, cells = step_counts(draws), ([[start], [end]], topic, terms)
    reach = ndtri(tails(level)[1]) * np.sqrt(draws.log_word_variance[cells].sum(axis=0))
    table = pd.DataFrame(
        {
            "topic": topic,
            "word": [draws.corpus.vocabulary[term] for term in terms],
            "before": before[terms],
            "after": after[terms],
            "clear": np.abs(np.subtract(*draws.log_word_mean[cells])) > reach,
            "uses_before": uses[start, terms],
            "uses_after": uses[end, terms],
        }
    )
    return withheld(draws, table)


def band(draws: Draws, cells: tuple, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The band of these `cells` of (step, topic, term)."""
    moments = draws.log_word_mean[cells], draws.log_word_variance[cells]
    ends = word_band(moments[0].astype(np.float64), moments[1].astype(np.float64), level)
    return _holding(ends, draws.word_mean[cells]) if draws.tethered else ends


def _holding(ends: tuple[np.ndarray, ...], mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A band drawn without the tether, widened where it must be to hold the tethered `mean`."""
    return np.minimum(ends[0], mean), np.maximum(ends[1], mean)


@remembered
def step_counts(draws: Draws) -> np.ndarray:
    """How often each term occurs: (step, term)."""
    counts, design = draws.corpus.counts, draws.design
    steps = np.repeat(design.word_periods[design.slices], np.diff(counts.indptr))
    shape = design.n_word_periods, counts.shape[1]
    totals = np.bincount(steps * shape[1] + counts.indices, counts.data, shape[0] * shape[1])
    return totals.astype(np.int64).reshape(shape)


def _words(draws: Draws, step: int | None) -> np.ndarray:
    return draws.overall_words if step is None else draws.word_mean[step]


def _overall_band(
    draws: Draws, topic: int, terms: np.ndarray, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """From the draws of the period-averaged topic, if there are enough and they have no tether.

    Otherwise the periods' errors are taken to go together, which can only widen the band.
    """
    mean, kept = draws.overall_words[topic, terms].astype(np.float64), []
    for index in () if draws.tethered else draws.pooled:
        chain, own = draws.chains[index], draws.alignment.orders[index][topic]
        warm = chain["topic_sweeps"] > draws.options.warmup
        kept += list(chain["topic_log_words"][:, own, terms][warm])
    if len(kept) >= _FEWEST_DRAWS:
        variance = np.var(kept, axis=0, ddof=1, dtype=np.float64)
        return word_band(np.log(np.maximum(mean, _TINY)) - variance / 2, variance, level)
    tokens, cells = draws.topic_tokens[:, topic] + 0.01, (slice(None), topic, terms)
    variances = draws.log_word_variance[cells].astype(np.float64)
    means = np.exp(np.minimum(draws.log_word_mean[cells] + variances / 2, 0.0)) + _TINY
    variance = np.average(np.sqrt(variances), axis=0, weights=tokens[:, None] * means) ** 2
    middle = np.log(np.average(means, axis=0, weights=tokens)) - variance / 2
    return _holding(word_band(middle, variance, level), mean)


# Single words over time: what the model believes, beside what the documents hold.


def word_paths(
    draws: Draws, topic: int, words: Sequence[Sequence[int]], level: float
) -> pd.DataFrame:
    """period, topic, word, mean, lower, upper, uses, topic_uses and in_use.

    words: for each its term, and then any other terms to add to it. Their errors add in squares.
    uses: the raw count in that period. topic_uses: the part of it that falls to this topic.
    in_use: False before the word's first use and after its last, where the path is smoothing alone.
    """
    tables, steps = [], draws.design.word_periods
    for terms in words:
        counts, shared = zip(*(_uses(draws, term) for term in terms), strict=True)
        uses, cells = np.sum(counts, axis=0), (steps[:, None], topic, np.array(terms))
        means = draws.word_mean[cells].astype(np.float64)
        below, above = (np.linalg.norm(end - means, axis=1) for end in band(draws, cells, level))
        columns = {
            "period": draws.corpus.periods.values,
            "topic": topic,
            "word": draws.corpus.vocabulary[terms[0]],
            "mean": means.sum(axis=1),
            "lower": means.sum(axis=1) - below,
            "upper": means.sum(axis=1) + above,
            "uses": uses,
            "topic_uses": np.sum(shared, axis=0)[:, topic],
            "in_use": (uses.cumsum() > 0) & (uses[::-1].cumsum()[::-1] > 0),
        }
        tables.append(pd.DataFrame(columns))
    return withheld(draws, pd.concat(tables, ignore_index=True))


def word_topics(draws: Draws, terms: Sequence[int]) -> pd.DataFrame:
    """Which topics hold these terms: period, topic, word, topic_uses, per_10000, probability.

    per_10000: topic_uses for every 10,000 tokens of the period; missing where it has none.
    """
    by_topic, sizes = (
        np.sum([_uses(draws, t)[1] for t in terms], axis=0),
        draws.corpus.period_sizes(),
    )
    tokens = sizes["tokens"].where(sizes["tokens"] > 0).to_numpy(dtype=float)
    n_periods, n_topics = by_topic.shape
    return pd.DataFrame(
        {
            "period": np.repeat(draws.corpus.periods.values, n_topics),
            "topic": np.tile(np.arange(n_topics), n_periods),
            "word": " + ".join(draws.corpus.vocabulary[term] for term in terms),
            "topic_uses": by_topic.ravel(),
            "per_10000": (10_000 * by_topic / tokens[:, None]).ravel(),
            "probability": draws.word_mean[..., terms]
            .sum(axis=2)[draws.design.word_periods]
            .ravel(),
        }
    )


def _uses(draws: Draws, term: int) -> tuple[np.ndarray, np.ndarray]:
    """The term's count in each period, and that count shared out: (period, topic)."""
    column, design = draws.corpus.counts[:, [term]].tocoo(), draws.design
    periods = design.slices[column.row]
    words = draws.word_mean[design.word_periods[periods], :, term]
    shares = word_shares(draws.document_mean[column.row], words)
    by_topic = np.zeros((design.n_periods, design.n_topics))
    np.add.at(by_topic, periods, shares * column.data[:, None])
    return np.bincount(periods, column.data, design.n_periods).astype(np.int64), by_topic
