"""Prevalence and words in periods to come."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.model.design import each_text, summarise_rows
from dltm_core.model.simulation import draw_jumps, draw_states
from dltm_core.model.variances import Variances
from dltm_core.posterior.bands import band_table, tails, withheld
from dltm_core.posterior.draws import Draws, in_use, remembered
from dltm_core.posterior.notes import Caution, forecast_note, missed_trend, trend_warning, warn
from dltm_core.posterior.prevalence.expected import Expectation
from dltm_core.posterior.prevalence.trends import BANDS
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
            period, topic, mean, lower, upper. `attrs["steady"]` lists the topics with a steady rise
            or fall that the model does not carry on.

        Examples
        --------
        >>> posterior.forecast(2)["period"].dt.year.unique().tolist()
        [2024, 2025]
        """
        one_of("band", band, BANDS)
        documents = 1 if band == "document" else None
        table = in_use(self._draws, forecast(self._draws, steps, level, covariates, documents))
        table.attrs["steady"] = steady = _steady(self._draws)
        warn(trend_warning(self, steps) or missed_trend(steady), Caution)
        warn(forecast_note(self, self._draws.ids))
        return table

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
        draws, design = self._draws, self._draws.design
        shares = forecast_draws(draws, steps, covariates)
        then, now = shares[:, -1], draws.prevalence[:, -1].mean(axis=0)
        if topic is not None:
            now = np.eye(design.n_topics)[self._topic(topic)]
            then = np.broadcast_to(now, then.shape)
        expected = expected_frequencies(draws, then.mean(axis=0))
        terms = np.argsort(-expected, kind="stable")[: whole_number("n", n, 1, 200)]
        # Within a topic words take a random walk, so only the band changes with time.
        word_steps = (design.n_periods - 1 + shares.shape[1]) // design.word_step
        drift = draws.band_variances[1] * (word_steps - design.word_periods[-1])
        variance = draws.log_word_variance[-1][:, terms] + drift
        rng = np.random.default_rng(draws.options.seed)
        noise = rng.standard_normal((len(then), *variance.shape))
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


def forecast(
    draws: Draws,
    steps: int,
    level: float = 0.95,
    covariates: Covariates = None,
    documents: int | None = None,
) -> pd.DataFrame:
    """Each topic's share in the next `steps` periods: period, topic, mean, lower, upper."""
    tails(level)
    shares = forecast_draws(draws, steps, covariates, documents)
    return band_table(shares, draws.corpus.periods.future(shares.shape[1]).values, level)


def forecast_draws(
    draws: Draws, steps: int, covariates: Covariates = None, documents: int | None = None
) -> np.ndarray:
    """Carry the draws of α on by `steps` periods. Returns expected shares, (path, step, topic).

    Future documents have the residuals of the latest ones, and the covariates of the last
    period's, apart from those in `covariates`.
    documents: average over this many new documents a period, and not over all that could be.
    """
    each = tuple(tuple(own.items()) for own in each_text(covariates))
    return _paths(draws, whole_number("steps", steps, 1, MOST_STEPS), each, documents)


@remembered
def _paths(draws: Draws, steps: int, each: tuple[tuple, ...], documents: int | None) -> np.ndarray:
    """each: the covariates of each future text, as pairs so that they can be remembered."""
    if draws.fitted is not draws:
        return draws.summed(_paths(draws.fitted, steps, each, documents))
    design = draws.design
    last = np.full(steps, design.n_periods - 1)
    as_they_are = each == ((),)
    profiles = None if as_they_are else Profiles.of([_future_rows(draws, each)] * steps)
    expectation = Expectation(draws, last, profiles)
    work = draws.pools.work(last)
    n_paths = int(np.clip(_MOST_WORK // work, _FEWEST_PATHS, _PATHS))
    thinnest = 1 if documents else work // (steps * _FEWEST_DOCUMENTS)
    stride = max(min(work * n_paths // _MOST_WORK, thinnest), 1)
    newcomers = None if documents is None else _Newcomers(draws, documents, as_they_are)
    # The model expects a reference topic to come last.
    order = np.argsort(np.arange(draws.n_topics) == draws.reference_topic, kind="stable")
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


def _future_rows(draws: Draws, each: tuple[tuple, ...]) -> tuple[np.ndarray, np.ndarray]:
    design = draws.design
    latest = design.rows[design.slices == design.slices.max()]
    # Each future text stands for the last period's documents, or for as many as the work allows.
    latest = latest[:: max(len(each) * len(latest) // _MOST_ROWS, 1) if each[1:] else 1]
    return summarise_rows(np.concatenate([design.rows_with(dict(own), latest) for own in each]))


def _steady(draws: Draws) -> list[int]:
    """If the model has no trend, the topics that clearly went one way in nine steps of ten."""
    shares = draws.prevalence
    if draws.model.trend != "level" or draws.model.G is not None or shares.shape[1] < 4:
        return []
    steps, totals = np.diff(shares.mean(axis=0), axis=0), shares[:, -1] - shares[:, 0]
    rose = ((steps > 0).mean(axis=0) >= 0.9) & ((totals > 0).mean(axis=0) > 0.975)
    fell = ((steps < 0).mean(axis=0) >= 0.9) & ((totals < 0).mean(axis=0) > 0.975)
    return np.flatnonzero(rose | fell).tolist()
