"""Back-tests: refit on the past alone, forecast the next period, and see what happened."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr, stdtrit

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.posterior import Posterior
from dltm_core.posterior.assessment import Assessment, cosine
from dltm_core.posterior.bands import tails
from dltm_core.posterior.diagnostics.verdict import Finding, Verdict
from dltm_core.sampler import Options
from dltm_core.studies.past import Hindsight, model_for, testable_periods
from dltm_core.studies.study import Fit, Study, checked
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, series
from dltm_core.support.validation import whole_number

YOURS, RANDOM_WALK, LAST_PERIOD = "your model", "random walk", "same as last period"
_FEWEST_TO_JUDGE = 3
_FEW_DOCUMENTS = 20
# A binomial tail. It is strict, since the shares of one period do not miss independently.
_TOO_RARELY_HELD = 0.001


def backtest(
    corpus: Corpus,
    model: Model,
    directory: str | os.PathLike[str],
    *,
    periods: int | None = None,
    level: float = 0.95,
    workers: int | None = None,
    **options: Any,
) -> "Backtest":
    """Start a back-test, and return at once.

    Each of the last periods is forecast by a fit to the periods before it.

    Parameters
    ----------
    corpus, model, workers
        As in `fit`.
    directory : path
        A new or empty folder.
    periods : int, optional
        How many finished periods with text to forecast. By default five, if there are enough.
    level : float, optional
        The probability that a band or an interval holds the true value.
    **options
        Any of `chains` (1 by default here), `seed`, `warmup`, `sweeps`, `kernel` and `start`, as in
        `fit`.

    Returns
    -------
    Backtest
        The study. Call its `wait()`, and then its `summary()` or `verdict()`.
    """
    model = checked(corpus, model)
    tails(level)
    sampler = Options.from_dict({"chains": 1} | options)
    testable = testable_periods(corpus, model)
    if not testable:
        raise InputError(
            "No period has enough before it to test a forecast. That takes two earlier periods "
            "with text, and one whole turn of any cycle. Use shorter periods."
        )
    wanted = 5 if periods is None else whole_number("periods", periods, 1, len(testable))
    models = rivals(model)
    Backtest._check_size(wanted * len(models))
    hindsight, fits, outcomes = Hindsight(corpus), [], {}
    for period in testable[-wanted:]:
        past = hindsight.before(period)
        outcomes[period] = hindsight.through(period, past)
        for method, candidate in models.items():
            name = f"{method} before {corpus.periods.labels[period]}"
            note = {"method": method, "period": period}
            fits.append(Fit(past, model_for(past, corpus, candidate), name, note))
    return Backtest._create(directory, corpus, fits, outcomes, sampler, workers, level=float(level))


def rivals(model: Model) -> dict[str, Model]:
    """The models that a back-test fits: `model` and, unless it is one, the random-walk DTM."""
    walk = replace(model, trend="level", seasons=(), covariates=(), harmonics=4, F=None, G=None)
    if not model.seasons and replace(model, harmonics=walk.harmonics) == walk:
        return {YOURS: model}
    return {YOURS: model, RANDOM_WALK: walk}


class Backtest(Study):
    """A back-test's results so far. `Backtest(directory)` opens one again.

    Each refit has topics of its own, and is judged on them: what was observed is the mean share
    that its topics have in the period's documents.
    """

    _kind = "back-test"

    @property
    def level(self) -> float:
        """The probability that the bands claim."""
        return self._plan["level"]

    def forecasts(self) -> pd.DataFrame:
        """Every forecast, beside what was observed.

        Returns
        -------
        DataFrame
            period, method, words (the label of the refit's topic), mean, lower, upper, observed. A
            band bounds the mean of that period's documents.
        """
        columns = ["period", "method", "words", "mean", "lower", "upper", "observed"]
        tables = [pd.DataFrame(result)[columns] for result in self._results()]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)

    def errors(self) -> pd.DataFrame:
        """How far off each method was in each period.

        Returns
        -------
        DataFrame
            period, method, error, coverage, cosine. `error` is the total variation between the
            forecast and the observed shares, and `coverage` the share of topics whose band held.
            `cosine` is between the forecast and the observed word frequencies.
        """
        rows = []
        for result in self._results():
            mean, lower, upper, observed = (
                np.array(result[name]) for name in ("mean", "lower", "upper", "observed")
            )
            error = np.abs(mean - observed).sum() / 2
            coverage = np.mean((lower <= observed) & (observed <= upper))
            rows.append((result["period"], result["method"], error, coverage, result["cosine"]))
        return pd.DataFrame(rows, columns=["period", "method", "error", "coverage", "cosine"])

    def summary(self) -> pd.DataFrame:
        """The means of `errors`.

        Returns
        -------
        DataFrame
            A row for each method, with the number of periods behind it.
        """
        groups = self.errors().groupby("method", sort=False)
        means = groups[["error", "coverage", "cosine"]].mean()
        return means.assign(periods=groups.size()).reset_index()

    def verdict(self) -> Verdict:
        """Whether the model beat its rivals.

        Returns
        -------
        Verdict
            Its `state` is "better", "worse", "unclear" or "too short".
        """
        errors = self.errors().pivot(index="period", columns="method", values="error")
        if len(errors) < _FEWEST_TO_JUDGE:
            reason = f"Ranking forecasts takes {_FEWEST_TO_JUDGE} periods, not {len(errors)}."
            return Verdict("too short", "Too few periods to rank the forecasts", reason)
        rival = errors.drop(columns=YOURS).mean().idxmin()
        gains = errors[rival] - errors[YOURS]
        margin = stdtrit(len(gains) - 1, 0.975) * gains.sem()
        state = "unclear"
        if abs(gains.mean()) > margin:
            state = "better" if gains.mean() > 0 else "worse"
        headline = {
            "better": "Your model forecasts best",
            "worse": "A simpler forecast does better",
            "unclear": "No forecast is clearly best",
        }[state]
        reason = (
            f"Your model misplaces {errors[YOURS].mean():.1%} of a period's words, and its best "
            f"rival ({rival}) {errors[rival].mean():.1%}. It was the better of the two in "
            f"{(gains > 0).sum()} of {len(gains)} periods."
        )
        chance = "The gap is within chance for so few periods." if state == "unclear" else ""
        advice = chance, self._size_warning(), self._band_warning()
        return Verdict(state, headline, reason, " ".join(filter(None, advice)))

    def _finding(self) -> Finding:
        verdict, narrow = self.verdict(), bool(self._band_warning())
        failed = verdict.state == "worse" or narrow
        result = {
            "better": "the model forecast better than its rivals",
            "worse": "a simpler forecast did better than the model",
            "unclear": "no forecast was clearly best",
            "too short": "there were too few periods to rank the forecasts",
        }[verdict.state]
        if narrow:
            result += ", and the model's forecast bands were too narrow"
        summary = self.summary().set_index("method")
        errors = series(
            f"{row.error:.3f} for "
            + {YOURS: "the model", RANDOM_WALK: "a random walk"}.get(method, "the previous period")
            for method, row in zip(summary.index, summary.itertuples(), strict=True)
        )
        account = (
            f"In a back-test we forecast {counted(summary['periods'][YOURS], 'period')}, each from "
            "a fit to the periods before it. The mean total variation between the forecast and the "
            f"observed shares was {errors}. The model's {100 * self.level:g}% bands held "
            f"{summary['coverage'][YOURS]:.0%} of the shares. In sum, {result}."
        )
        warning = " Do not rely on its forecasts." if failed else ""
        return Finding(verdict, f"In the back-test, {result}.{warning}", account, failed)

    def _size_warning(self) -> str:
        """A sentence if the periods are too small for their shares to be forecast at all."""
        sizes = self._corpus.period_sizes()["documents"]
        usual = round(sizes[sorted({note["period"] for note in self._notes})].mean())
        if usual >= _FEW_DOCUMENTS:
            return ""
        return (
            f"A tested period has only about {counted(usual, 'document')}, so much of each error "
            "is chance. Longer periods give a fairer test."
        )

    def _band_warning(self) -> str:
        """A sentence if the model's bands missed far more often than they claim."""
        table = self.forecasts()
        own = table[table["method"] == YOURS]
        held = own["observed"].between(own["lower"], own["upper"])
        if bdtr(held.sum(), len(held), self.level) >= _TOO_RARELY_HELD:
            return ""
        return (
            f"Your model's {self.level:.0%} bands held only {held.mean():.0%} of the time, so take "
            "its forecast bands as too narrow."
        )

    def _results(self) -> list[dict[str, Any]]:
        """Each method's forecast, for the periods whose fits have all finished."""
        scores, values = self._scores(), self._corpus.periods.values
        planned, done = ([item["period"] for item in items] for items in (self._notes, scores))
        results = [
            forecast | {"period": values[score["period"]]}
            for score in scores
            if done.count(score["period"]) == planned.count(score["period"])
            for forecast in score["forecasts"]
        ]
        order = [YOURS, RANDOM_WALK, LAST_PERIOD]
        return sorted(results, key=lambda result: (result["period"], order.index(result["method"])))

    def _score(self, posterior: Posterior, note: Mapping[str, Any]) -> dict[str, Any]:
        fit, outcome = Assessment(posterior), self._outcome(note["period"])
        counts, happened = outcome.counts(posterior.corpus), outcome.frequencies()
        observed = fit.observed(counts, outcome.vectors())
        table = fit.forecast(self.level, counts.shape[0])
        made = {note["method"]: (table, outcome.widened(fit.frequencies(table)))}
        if note["method"] == YOURS:
            made[LAST_PERIOD] = fit.same_again(self.level), outcome.latest_frequencies()
        shared = {"words": list(posterior.labels.values()), "observed": observed.tolist()}
        return {
            "forecasts": [
                {"method": method, "cosine": cosine(words, happened), **shared}
                | bands[["mean", "lower", "upper"]].to_dict("list")
                for method, (bands, words) in made.items()
            ]
        }
