"""Prevalence and words in periods to come."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.model.design import each_text, summarise_rows
from dltm_core.model.simulate import draw_jumps, draw_states
from dltm_core.model.variances import Variances
from dltm_core.posterior.bands import band_table, tails, withheld
from dltm_core.posterior.diagnostics.verdict import name_topics
from dltm_core.posterior.draws import Draws, in_use
from dltm_core.posterior.prevalence.expected import Expectation
from dltm_core.posterior.prevalence.trends import BANDS
from dltm_core.posterior.topics.chapters import forecast_note, warn
from dltm_core.posterior.view import View
from dltm_core.sampler.expected_shares import Profiles
from dltm_core.support.errors import InputError
from dltm_core.support.validation import one_of, whole_number

MOST_STEPS = 10_000
# Paths are drawn afresh from each kept draw in turn, so a short run still gives smooth bands.
_PATHS = 2000
_FEWEST_PATHS = 400
_MOST_ROWS = 100_000
# A forecast that would average over more documents than this, in all its paths and steps, makes do
# with fewer paths, and then with fewer documents.
_MOST_WORK, _FEWEST_DOCUMENTS = 150_000_000, 300
# The share of the corpus's span that each trend can be pushed before it misleads.
_REACH = {"linear": 1 / 3, "quadratic": 1 / 6}
Covariates = Mapping[str, Any] | None


class Forecasts(View):
    """The periods after the corpus."""

    def forecast(
        self,
        steps: int,
        level: float = 0.95,
        *,
        band: str = "mean",
        covariates: Covariates = None,
    ) -> pd.DataFrame:
        """Each topic's expected share in the next periods.

        Without a trend in the model, a forecast carries on no rise or fall.

        Parameters
        ----------
        steps : int
            How many periods ahead.
        level : float, optional
            The probability that a band or an interval holds the true value.
        band : {"mean", "document"}, optional
            As in `prevalence`.
        covariates : dict, optional
            Values for the future documents: one for all, or a list with one for each. Otherwise
            they have those of the last period's.

        Returns
        -------
        DataFrame
            period, topic, mean, lower, upper.

        Examples
        --------
        >>> posterior.forecast(2)["period"].dt.year.unique().tolist()
        [2024, 2025]
        """
        one_of("band", band, BANDS)
        table = forecast(self._draws, steps, level, covariates, 1 if band == "document" else None)
        missed = missed_trend(self._draws, self._draws.ids)
        if concern := trend_warning(self._draws, steps) or missed:
            warnings.warn(concern, stacklevel=2)
        warn(forecast_note(self._draws, self._draws.ids))
        return in_use(self._draws, table)

    def forecast_words(
        self,
        steps: int,
        topic: int | None = None,
        *,
        n: int = 15,
        level: float = 0.95,
        covariates: Covariates = None,
    ) -> pd.DataFrame:
        """The likeliest words of a future period.

        Parameters
        ----------
        steps : int
            How many periods ahead.
        topic : int, optional
            One topic. By default the whole text.
        n : int, optional
            How many words.
        level : float, optional
            The probability that a band or an interval holds the true value.
        covariates : dict, optional
            As in `forecast`.

        Returns
        -------
        DataFrame
            word, its probability now, and that to come: mean, lower, upper.
        """
        topic = None if topic is None else self._topic(topic)
        shares = forecast_draws(self._draws, steps, covariates)
        return forecast_words(self._draws, shares, topic, n, level)


def forecast(
    draws: Draws,
    steps: int,
    level: float = 0.95,
    covariates: Covariates = None,
    documents: int | None = None,
) -> pd.DataFrame:
    """Each topic's share in the next `steps` periods: period, topic, mean, lower, upper."""
    tails(level)
    return forecast_table(draws, forecast_draws(draws, steps, covariates, documents), level)


def forecast_table(draws: Draws, shares: np.ndarray, level: float) -> pd.DataFrame:
    """What `forecast_draws` returned, as means and bands on the future's dates."""
    return band_table(shares, draws.corpus.periods.future(shares.shape[1]).values, level)


def forecast_draws(
    draws: Draws, steps: int, covariates: Covariates = None, documents: int | None = None
) -> np.ndarray:
    """Carry the draws of α on by `steps` periods. Returns expected shares, (path, step, topic).

    Future documents have the residuals of the latest ones, and the covariates of the last
    period's, apart from those in `covariates`.
    documents: average over this many new documents a period, and not over all that could be.
    """
    design, steps = draws.design, whole_number("steps", steps, 1, MOST_STEPS)
    last = np.full(steps, design.n_periods - 1)
    as_they_are = each_text(covariates) == [{}]
    profiles = None if as_they_are else Profiles.of([_future_rows(draws, covariates)] * steps)
    expectation = Expectation(draws, last, profiles)
    work = draws.pools.work(last)
    n_paths = int(np.clip(_MOST_WORK // work, _FEWEST_PATHS, _PATHS))
    thinnest = 1 if documents else work // (steps * _FEWEST_DOCUMENTS)
    stride = max(min(work * n_paths // _MOST_WORK, thinnest), 1)
    newcomers = None if documents is None else _Newcomers(draws, documents, as_they_are)
    # The model expects a reference topic to come last.
    order = np.argsort(np.arange(draws.n_topics) == draws.fitted.reference_topic, kind="stable")
    back = np.argsort(order)
    shares = np.empty((n_paths, steps, draws.n_topics), np.float32)
    for path in range(n_paths):
        # Generators of their own: asking for more steps leaves the earlier ones as they were.
        for_jumps, for_steps, for_texts = np.random.default_rng((draws.options.seed, path)).spawn(3)
        index = path * len(draws.states) // n_paths
        ratios = draws.variances.topic_ratios[index][:, order]
        variances = Variances.unpacked(draws.variances.rows[index], ratios)
        jumps = draw_jumps(for_jumps, design, variances, steps)
        with np.errstate(over="ignore", invalid="ignore"):
            states = draw_states(
                for_steps, design, variances, draws.states[index, -1, order], jumps
            )
        if not np.abs(states).max() < 1e12:
            raise InputError(
                f"This model's trend grows without bound within {steps:,} periods. "
                "Forecast fewer periods."
            )
        weights = None if newcomers is None else newcomers.weights(for_texts)
        shares[path] = expectation.at(index, states[:, back], weights, stride)
    return shares


class _Newcomers:
    """Some new documents, drawn as whole sources from the last period's pool."""

    def __init__(self, draws: Draws, documents: int, own_covariates: bool) -> None:
        pools = draws.pools
        pool = pools.matched_pool if own_covariates else pools.pool
        self._span, self._nearness = pool(draws.design.n_periods - 1)
        sources = np.arange(len(pools.order)) if documents == 1 else pools.sources
        self._sources = np.unique(sources[self._span], return_inverse=True)[1]
        sizes = np.bincount(self._sources)
        chances = np.bincount(self._sources, self._nearness) / sizes
        self._chances, self._size = chances / chances.sum(), len(pools.order)
        self._wanted = max(round(documents / (self._chances @ sizes)), 1)

    def weights(self, rng: np.random.Generator) -> np.ndarray:
        """How often each document is drawn, over the weight that the pool itself gives it."""
        weights = np.zeros(self._size)
        drawn = rng.multinomial(self._wanted, self._chances)[self._sources]
        np.divide(drawn, self._nearness, out=weights[self._span], where=self._nearness > 0)
        return weights


def expected_frequencies(draws: Draws, shares: np.ndarray) -> np.ndarray:
    """The word frequencies of text with these (topic,) shares, under the latest topics."""
    return shares @ draws.word_mean[-1].astype(np.float64)


def forecast_words(
    draws: Draws, shares: np.ndarray, topic: int | None, n: int, level: float = 0.95
) -> pd.DataFrame:
    """The likeliest words at the last step of `shares`: word, now, mean, lower, upper.

    They are one topic's, or else the whole text's. `now` is the fitted frequency in the corpus's
    last period. Within a topic words take a random walk, so only the band changes with time.
    """
    design, steps = draws.design, shares.shape[1]
    then, now = shares[:, -1], draws.prevalence[:, -1].mean(axis=0)
    if topic is not None:
        now = np.eye(design.n_topics)[topic]
        then = np.broadcast_to(now, then.shape)
    expected = expected_frequencies(draws, then.mean(axis=0))
    terms = np.argsort(-expected, kind="stable")[: whole_number("n", n, 1, 200)]
    word_steps = (design.n_periods - 1 + steps) // design.word_step
    drift = draws.band_variances[1] * (word_steps - design.word_periods[-1])
    variance = draws.log_word_variance[-1][:, terms] + drift
    noise = np.random.default_rng(draws.options.seed).standard_normal((len(then), *variance.shape))
    words = draws.word_mean[-1][:, terms] * np.exp(np.sqrt(variance) * noise - variance / 2)
    lower, upper = np.quantile(np.einsum("pk,pkv->pv", then, words), tails(level), axis=0)
    table = pd.DataFrame(
        {
            "word": draws.words(terms),
            "now": expected_frequencies(draws, now)[terms],
            "mean": expected[terms],
            "lower": lower,
            "upper": np.minimum(upper, 1.0),
        }
    )
    return withheld(draws, table)


def usual_steps(draws: Draws) -> int:
    """A horizon to begin with: a quarter of the span or one cycle, within the trend's reach."""
    cycle = round(max(draws.model.seasons, default=0))
    return int(min(max(1, min(draws.design.n_periods // 4, 12), min(cycle, 366)), _reach(draws)))


def trend_warning(draws: Draws, steps: int) -> str | None:
    """A sentence or two if `steps` pushes a polynomial trend too far, or else None."""
    trend, span, reach = draws.model.trend, draws.design.n_periods, _reach(draws)
    if whole_number("steps", steps, 1, MOST_STEPS) <= reach:
        return None
    return (
        f"A {trend} trend fitted to {span:,} periods says little about {steps:,} more: it never "
        f"levels off, and in the end gives one topic everything. Trust the first {reach:,} at most."
    )


def missed_trend(draws: Draws, topics: Iterable[int]) -> str:
    """Sentences, if the model has no trend and some of these topics have moved steadily.

    Steadily means that the share went one way in nine steps of ten, and clearly so in all.
    """
    shares = draws.prevalence
    if draws.model.trend != "level" or draws.model.G is not None or shares.shape[1] < 4:
        return ""
    steps, totals = np.diff(shares.mean(axis=0), axis=0), shares[:, -1] - shares[:, 0]
    rose = ((steps > 0).mean(axis=0) >= 0.9) & ((totals > 0).mean(axis=0) > 0.975)
    fell = ((steps < 0).mean(axis=0) >= 0.9) & ((totals < 0).mean(axis=0) > 0.975)
    if not (moved := [topic for topic in topics if rose[topic] or fell[topic]]):
        return ""
    return (
        f"The model has no trend, so its forecast does not carry on the steady rise or fall of "
        f"{name_topics(moved)}. A model with a linear trend would."
    )


def _reach(draws: Draws) -> int:
    if draws.model.trend not in _REACH:
        return MOST_STEPS
    return max(1, int(_REACH[draws.model.trend] * draws.design.n_periods))


def _future_rows(draws: Draws, covariates: Covariates) -> tuple[np.ndarray, np.ndarray]:
    design = draws.design
    latest = design.rows[design.slices == design.slices.max()]
    each = each_text(covariates)
    # Each future text stands for the last period's documents, or for as many as the work allows.
    latest = latest[:: max(len(each) * len(latest) // _MOST_ROWS, 1) if each[1:] else 1]
    return summarise_rows(np.concatenate([design.rows_with(own, latest) for own in each]))
