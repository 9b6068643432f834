"""The periods' shares as time series: against their own past, and against another series.

Both read the observed shares. The fitted trend is smoothed, so it knows each period's future and
has far fewer independent values than periods.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import cholesky_banded, orth, solve_banded
from scipy.special import ndtr, ndtri, softmax

from dltm_core.corpus.series import by_period
from dltm_core.posterior.bands import POINTS, band_table, difference_table, tails
from dltm_core.posterior.draws import Draws, in_use, remembered
from dltm_core.posterior.fold_in import observed_shares
from dltm_core.posterior.lookup import Onset, onset, period_index
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted
from dltm_core.support.validation import whole_number

USUAL_WINDOW, MOST_WINDOW = 3, 500
FEWEST_CHANGES = 5
_PATHS = 4000
# The level's step has one of these variances, over that of the noise, all equally likely at first.
_STEPS = np.logspace(-2, 2, 9)
# The part of the noise that shrinks as a period has more documents.
_SAMPLING = (0.1, 0.9)


class TimeSeries(View):
    """A known date, and a series of the user's own."""

    def event(
        self, when: Any, *, until: Any = None, level: float = 0.95, over_time: bool = False
    ) -> pd.DataFrame:
        """Set the periods from a known date on against what the earlier ones foretold.

        The forecast carries on any steady rise or fall, and the model's cycles. It is made from the
        earlier periods' observed shares alone. A departure may be due to anything that happened
        at that time.

        Parameters
        ----------
        when : period
            The first period that the event could have changed, or its date. A date in the second
            half of a period leaves that period out, and the next one is the first.
        until : period, optional
            The last period to count. By default three periods are.
        level : float, optional
            The probability that a band or an interval holds the true value.
        over_time : bool, optional
            Give the shares in each period: period, topic, observed and, from the event on, the
            forecast's mean, lower and upper.

        Returns
        -------
        DataFrame
            topic; mean, lower and upper of the departure in percentage points; the probability that
            it is above zero; the shares observed and expected; and the periods start and end.

        Examples
        --------
        >>> posterior.event(2019)["end"].dt.year.unique().tolist()
        [2021]
        """
        draws, start = self._draws, onset(self.corpus.periods, when)
        last = None if until is None else period_index(self.corpus.periods, until)
        if last is not None and last < start.first:
            raise InputError(
                f"{until!r} is wholly or mostly before the event, {when!r}. Give a later end."
            )
        tails(level)
        periods, paths = _foretold(draws, start, last)
        if over_time:
            values = self.corpus.periods.values
            table = band_table(observed_shares(draws)[None], values, level).dropna()
            table = table[["period", "topic"]].assign(observed=table["mean"])
            return in_use(draws, table.merge(band_table(paths, values[periods], level), how="left"))
        observed, expected = observed_shares(draws)[periods].mean(axis=0), paths.mean(axis=1)
        ends = draws.corpus.periods.values[periods[[0, -1]]]
        table = difference_table(POINTS * (observed - expected), level)
        table = table.assign(observed=observed, expected=expected.mean(axis=0))
        return in_use(draws, table.assign(start=ends[0], end=ends[1]))

    def relate(
        self, series: Any, *, lag: int | Iterable[int] = 0, level: float = 0.95
    ) -> pd.DataFrame:
        """Whether each topic moves with a series of your own, such as a price.

        It correlates their changes from period to period, without a steady drift or the model's
        cycles. Their levels would correlate whenever both have a trend.

        Parameters
        ----------
        series : Series or dict
            Numbers by date or by period. Several within one period are averaged.
        lag : int or list of int, optional
            By how many periods the series comes first. Below zero, the topic does.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, lag; mean, lower and upper of the correlation; the probability that it is above
            zero; levels, the plain correlation, which is no evidence; and the number of periods.
        """
        draws = self._draws
        reach, values = ndtri(tails(level)[1]), by_period(series, draws.corpus.periods)
        listed = list(lag) if isinstance(lag, Iterable) and not isinstance(lag, str) else [lag]
        if not listed:
            raise InputError("There is no lag to try. Give at least one, such as 0.")
        tables = []
        for lag in (whole_number("lag", one, -1000, 1000) for one in listed):
            times, own = _paired(draws, values, lag)
            both = np.column_stack([own, observed_shares(draws)[times]])
            changes, n_removed = _changes(draws, times, both)
            if not changes[:, 0].any():
                raise InputError(
                    f"At a lag of {lag} the series is constant over the corpus's periods, or "
                    "follows a straight line or the model's cycle. It has no changes of its own "
                    "for a topic to move with. Give another series."
                )
            strength = np.arctanh(_with_first(changes).clip(-0.999999, 0.999999))
            error = np.maximum(_independent(changes) - 2 - n_removed, 1e-6) ** -0.5
            figures = {
                "topic": np.arange(len(strength)),
                "lag": lag,
                "mean": np.tanh(strength),
                "lower": np.tanh(strength - reach * error),
                "upper": np.tanh(strength + reach * error),
                "probability": ndtr(strength / error),
                "levels": _with_first(both - both.mean(axis=0)),
                "periods": len(times),
            }
            tables.append(pd.DataFrame(figures))
        return in_use(draws, pd.concat(tables, ignore_index=True))


@remembered
def _foretold(draws: Draws, onset: Onset, last: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Forecast arcsin √share from the earlier periods alone, as a random walk seen through noise.

    The walk has a drift whatever the model's trend, or a steady rise would pass for an event.
    Each later period has a free term of its own, which is then its departure from the forecast.
    Returns the periods with documents from the event on, and their paths: (path, period, topic).
    """
    sizes, label = draws.period_sizes, draws.corpus.periods.labels[onset.stop]
    held = np.flatnonzero(sizes)
    before, after = held[held < onset.stop], held[held >= onset.first]
    after = after[:USUAL_WINDOW] if last is None else after[after <= last]
    if not 0 < len(after) <= MOST_WINDOW:
        raise InputError(
            f"{counted(len(after), 'period')} from the event in {label} to that end have "
            f"documents. Choose a date and an end that leave from 1 to {MOST_WINDOW}."
        )
    times, known = np.concatenate([before, after]), max(len(before) - 1, 0)
    shapes = np.diff(_shapes(draws, times, 1 + (draws.model.trend == "quadratic")), axis=0)
    if (degrees := known - shapes.shape[1]) < 2:
        raise InputError(
            f"Before {label} there {'is' if len(before) == 1 else 'are'} "
            f"{counted(len(before), 'period')} with documents, and this model needs "
            f"{shapes.shape[1] + 3} to foretell anything. Choose a later date, or fit with shorter "
            "periods."
        )
    terms = np.hstack([np.diff(np.eye(len(times), len(after), -len(before)), axis=0), shapes])
    angles = np.arcsin(np.sqrt(observed_shares(draws)[times].clip(0, 1)))
    scarcity = np.mean(sizes[before]) / sizes[times]
    scarcity /= scarcity[: len(before)].mean()
    fits = [
        _regression(
            np.diff(angles, axis=0), terms, step * np.diff(times), 1 - part + part * scarcity
        )
        for step in _STEPS
        for part in _SAMPLING
    ]
    means, roots, squares, evidence = (np.array(part) for part in zip(*fits, strict=True))
    chances = softmax(evidence[:, None] - degrees / 2 * np.log(squares), axis=0)
    rng, n = np.random.default_rng(draws.options.seed), len(after)
    noise = rng.standard_normal((_PATHS, terms.shape[1]))
    noise /= np.sqrt(rng.chisquare(degrees, (_PATHS, 1)))
    places = (np.arange(_PATHS) + 0.5) / _PATHS
    paths = np.empty((_PATHS, n, angles.shape[1]), np.float32)
    for topic in range(angles.shape[1]):
        picks = np.searchsorted(chances[:-1, topic].cumsum(), places)
        for pick in np.unique(picks):
            errors = noise[picks == pick] @ roots[pick, :n].T * np.sqrt(squares[pick, topic])
            paths[picks == pick, :, topic] = angles[-n:, topic] - means[pick, :n, topic] + errors
    return after, np.sin(paths.clip(0, np.pi / 2)) ** 2


def _regression(
    changes: np.ndarray, terms: np.ndarray, steps: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Generalised least squares for the changes of a walk with these `steps`, seen through `noise`.

    Returns the coefficients, a root of their covariance at unit scale, each topic's sum of squares,
    and the part of the log marginal likelihood that the topics share.
    """
    bands = np.array([steps + noise[1:] + noise[:-1], -noise[1:]])
    factor = cholesky_banded(bands, lower=True)
    changes, terms = (solve_banded((1, 0), factor, own) for own in (changes, terms))
    values, vectors = np.linalg.eigh(terms.T @ terms)
    values = np.maximum(values, 1e-12 * values[-1])
    root = vectors / np.sqrt(values)
    means = root @ (root.T @ (terms.T @ changes))
    squares = ((changes - terms @ means) ** 2).sum(axis=0) + 1e-20
    return means, root, squares, -np.log(factor[0]).sum() - np.log(values).sum() / 2


def _paired(draws: Draws, values: pd.Series, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The periods that have documents and a value `lag` periods earlier, and those values."""
    held, periods = np.flatnonzero(draws.period_sizes), draws.corpus.periods
    if len(held) <= FEWEST_CHANGES:
        raise InputError(
            f"A correlation needs {FEWEST_CHANGES + 1} periods with documents, and the corpus has "
            f"{len(held)}. Fit it with shorter periods."
        )
    own = values.reindex(held - lag).to_numpy()
    known = ~np.isnan(own)
    if (neighbours := int((known[1:] & known[:-1]).sum())) < FEWEST_CHANGES:
        raise InputError(
            f"At a lag of {lag} the series gives {counted(neighbours, 'change')} from one of the "
            f"corpus's periods to the next, and a correlation needs {FEWEST_CHANGES}. Give a value "
            f"for every period from {periods.labels[0]} to {periods.labels[-1]}. If the series has "
            "longer periods, fit the corpus with those."
        )
    return held[known], own[known]


def _changes(draws: Draws, times: np.ndarray, both: np.ndarray) -> tuple[np.ndarray, int]:
    """The changes without a steady drift or the model's cycles, and how many terms those took."""
    changes, basis = np.diff(both, axis=0), orth(np.diff(_shapes(draws, times, 1), axis=0))
    left = changes - basis @ (basis.T @ changes)
    # What is left of a straight line is rounding error, which correlates with nothing.
    moves = np.abs(left).max(axis=0) > 1e-9 * np.abs(both).max(axis=0)
    return left * moves, basis.shape[1]


def _with_first(columns: np.ndarray) -> np.ndarray:
    """The correlation of the first of these centred columns with each of the others."""
    unit = _unit(columns)
    return unit[:, 0] @ unit[:, 1:]


def _independent(changes: np.ndarray) -> np.ndarray:
    """Bartlett's number of independent pairs: n / (1 + 2 Σ ρx(j)·ρy(j)), and at most n."""
    unit, n = _unit(changes), len(changes)
    memory = np.array([(unit[j:] * unit[:-j]).sum(axis=0) for j in range(1, n // 3 + 1)])
    return n / np.maximum(1 + 2 * memory[:, 0] @ memory[:, 1:], 1)


def _unit(columns: np.ndarray) -> np.ndarray:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)


def _shapes(draws: Draws, times: np.ndarray, degree: int) -> np.ndarray:
    """Powers of time and the waves of the model's cycles, without repeats: (time, shape)."""
    columns = [(times / max(times[-1], 1)) ** power for power in range(1, degree + 1)]
    seasons = draws.model.seasons
    for length, most in zip(seasons, np.resize(draws.model.harmonics, len(seasons)), strict=True):
        for wave in range(1, min(int(most), int(length // 2)) + 1):
            columns += [turn(2 * np.pi * wave * times / length) for turn in (np.cos, np.sin)]
    return orth(np.column_stack(columns), 1e-8)
