"""Placebo checks: refit where the answer is known to be nothing, and count what is found."""

import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc, betaincinv, ndtri

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import group_codes, source_codes
from dltm_core.model import Model
from dltm_core.model.covariates import found_group, with_found_group
from dltm_core.posterior import Posterior
from dltm_core.posterior.bands import tails
from dltm_core.posterior.diagnostics.verdict import Finding, Verdict
from dltm_core.posterior.notes import Caution
from dltm_core.sampler import Options
from dltm_core.studies.study import MOST_FITS, Fit, Study, checked, with_one_tether
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted
from dltm_core.support.validation import whole_number

COIN_FLIPS, SHUFFLED_DATES = "coin flips", "shuffled dates"
COINS = 6
SURE_JUMP = 0.9
# Changes are taken between all pairs of this many periods, spread over the span.
_PERIODS_COMPARED = 5
# A binomial tail. It is strict, since the topics of one fit do not miss independently.
_TOO_OFTEN = 0.001
# The intervals hold if the upper end of a one-sided 90% interval for their rate of false findings
# is under three times what they claim. A tighter bound would take tens of fits.
_CONFIDENCE, _TOLERATED = 0.9, 3
_COLUMNS = ["check", "repeat", "comparison", "words", "mean", "lower", "upper"]


def placebo(
    corpus: Corpus,
    model: Model,
    directory: str | os.PathLike[str],
    *,
    repeats: int = 1,
    level: float = 0.95,
    workers: int | None = None,
    **options: Any,
) -> "Placebo":
    """Start a placebo check, and return at once.

    One fit gains six covariates that are coin flips: one flip for each source, or for each group if
    the model has one or the corpus's covariates show one. Another has the dates shuffled among the
    sources. Neither has anything to find, so about 1 − `level` of their intervals should leave out
    zero.

    Parameters
    ----------
    corpus, model, workers
        As in `fit`.
    directory : path
        A new or empty folder.
    repeats : int, optional
        How many such pairs of fits. With few topics one pair is often inconclusive.
    level : float, optional
        The probability that a band or an interval holds the true value.
    **options
        Any of `chains` (1 by default here), `seed`, `warmup`, `sweeps`, `kernel` and `start`, as in
        `fit`.

    Returns
    -------
    Placebo
        The study. Call its `wait()`, and then its `verdict()`.
    """
    model = checked(corpus, model)
    tails(level)
    sampler = Options.from_dict({"chains": 1} | options)
    Placebo._check_size(2 * whole_number("repeats", repeats, 1))
    if model.n_topics == 1:
        raise InputError("One topic has all of every document, so there is nothing to check.")
    fits, (model,) = [], with_one_tether(corpus, [with_found_group(corpus, model)], sampler)
    group = coin_group(corpus, model)
    for repeat in range(repeats):
        rng = np.random.default_rng([sampler.seed, repeat])
        flipped = with_coin_flips(rng, corpus, group)
        coins = list(flipped.covariates.columns[-COINS:])
        wider = replace(model, covariates=(*model.covariates, *coins), found_group=group)
        note = {"check": COIN_FLIPS, "repeat": repeat, "coins": coins}
        fits.append(Fit(flipped, wider, f"{COIN_FLIPS} {repeat + 1}", note))
        if corpus.n_periods > 1:
            note = {"check": SHUFFLED_DATES, "repeat": repeat}
            name = f"{SHUFFLED_DATES} {repeat + 1}"
            # The periods differ in their covariates by chance, and that change would be real.
            plain = replace(model, covariates=())
            fits.append(Fit(with_shuffled_dates(rng, corpus), plain, name, note))
    return Placebo._create(directory, corpus, fits, {}, sampler, workers, level=float(level))


def coin_group(corpus: Corpus, model: Model) -> str | None:
    """The column whose values each get one flip, as a covariate of this corpus would."""
    if (group := with_found_group(corpus, model).grouped_by) or model.group is False:
        return group
    others = (found_group(corpus, [name]) for name in corpus.covariates)
    return next((name for name in others if name and name not in model.covariates), None)


def enough_repeats(n_topics: int, level: float = 0.95) -> int:
    """How many repeats would show that intervals hold, even with half again the errors due."""
    each, chance = (_PERIODS_COMPARED - 1) * max(n_topics - 1, 1), 1 - level
    tries = range(1, MOST_FITS // 2 + 1)
    return next((n for n in tries if _shown(1.5 * chance * n * each, n * each, chance)), tries[-1])


def _shown(found: Any, tried: Any, chance: float) -> bool:
    """Whether so few findings rule out too high a rate, by Clopper and Pearson's bound."""
    return bool(np.all(betaincinv(found + 1, tried - found, _CONFIDENCE) < _TOLERATED * chance))


def with_coin_flips(rng: np.random.Generator, corpus: Corpus, group: str | None = None) -> Corpus:
    """The corpus with `COINS` more covariates, each true for a random half of its sources."""
    units = source_codes(corpus) if group is None else group_codes(corpus, group)
    if not units.any():
        raise InputError("All the documents come from one text, so there is no half to set apart.")
    coins = {}
    for number in range(1, COINS + 1):
        name = f"coin {number}"
        while name in corpus.covariates or name in corpus.documents:
            name += "'"
        coins[name] = (rng.permutation(units.max() + 1) % 2 == 1)[units]
    return replace(corpus, covariates=corpus.covariates.assign(**coins))


def with_shuffled_dates(rng: np.random.Generator, corpus: Corpus) -> Corpus:
    """The corpus with its sources' periods dealt out again. A text's passages stay together."""
    sources = source_codes(corpus)
    periods = corpus.slices[np.unique(sources, return_index=True)[1]]
    return replace(corpus, slices=rng.permutation(periods)[sources])


class Placebo(Study):
    """A placebo check's results so far. `Placebo(directory)` opens one again."""

    _kind, _scoring = "placebo check", 3

    @property
    def level(self) -> float:
        """The probability that the intervals claim."""
        return self._plan["level"]

    def intervals(self) -> pd.DataFrame:
        """Every interval that should hold zero.

        Returns
        -------
        DataFrame
            check, repeat, comparison (the coin, or the two periods), words (the label of the
            refit's topic), mean, lower, upper, and found: whether it leaves out zero.
        """
        tables = [
            pd.DataFrame(score["intervals"]).assign(check=score["check"], repeat=score["repeat"])
            for score in self._scores()
        ]
        table = pd.concat(tables or [pd.DataFrame(columns=_COLUMNS)], ignore_index=True)[_COLUMNS]
        return table.assign(found=(table["lower"] > 0) | (table["upper"] < 0))

    def summary(self) -> pd.DataFrame:
        """How often each check found what is not there.

        Returns
        -------
        DataFrame
            check, intervals, found, share, rms_z, jumps. `rms_z` is the root mean square of an
            estimate over its standard error: near 1 if the intervals have the right width, and
            below 1 if they are wide. `jumps` counts those with a probability of 0.9 or more under
            shuffled dates.
        """
        table = self.intervals()
        errors = (table["upper"] - table["lower"]) / (2 * ndtri(tails(self.level)[1]))
        squares = (table["mean"] / errors.where(errors > 0)).astype(float) ** 2
        groups = table.assign(squares=squares).groupby("check", sort=False)
        jumps = sum(score.get("jumps", 0) for score in self._scores())
        columns = {
            "intervals": groups.size(),
            "found": groups["found"].sum(),
            "share": groups["found"].mean(),
            "rms_z": np.sqrt(groups["squares"].mean()),
        }
        summary = pd.DataFrame(columns).reset_index()
        shuffled = summary["check"] == SHUFFLED_DATES
        return summary.assign(jumps=pd.Series(jumps, summary.index, "Int64").where(shuffled))

    def verdict(self) -> Verdict:
        """Whether the intervals held.

        Returns
        -------
        Verdict
            Its `state` is "holds", "too narrow", "inconclusive" if the fits show neither, or "too
            short" until they all end.
        """
        progress = self.progress()
        if progress.finished < progress.total:
            return Verdict("too short", "The placebo check has not finished", f"{progress}.")
        summary, chance = self.summary(), 1 - self.level
        found = {COIN_FLIPS: "an effect", SHUFFLED_DATES: "a change"}
        findings = [
            f"With {row.check}, {row.found} of {row.intervals} intervals ({row.share:.0%}) found "
            f"{found[row.check]}."
            for row in summary.itertuples()
        ]
        findings.append(f"By chance alone about {chance:.0%} should.")
        jumps = int(summary["jumps"].sum())
        if jumps:
            findings.append(f"The shuffled dates also gave {counted(jumps, 'likely jump')}.")
        # The topics' shares add up to one, and changes between a few periods overlap.
        n_topics = self.runs[0].model.n_topics
        weight = np.where(summary["check"] == SHUFFLED_DATES, 2 / _PERIODS_COMPARED, 1.0)
        seen, tried = (
            weight * (1 - 1 / n_topics) * summary[name].to_numpy(float)
            for name in ("found", "intervals")
        )
        reason = " ".join(findings)
        if jumps or (bdtrc(seen.round() - 1, tried.round().astype(int), chance) < _TOO_OFTEN).any():
            return Verdict(
                "too narrow",
                "The intervals find what is not there",
                reason,
                "Do not quote the intervals as they are. Use the recommended priors, name a group "
                "if documents share an author, and let the fits run longer.",
            )
        if len(summary) and _shown(seen, tried, chance):
            return Verdict("holds", "The intervals hold on this corpus", reason)
        done = 1 + max(note["repeat"] for note in self._notes)
        wanted = min(max(2 * done, enough_repeats(n_topics, self.level)), MOST_FITS // 2)
        return Verdict(
            "inconclusive",
            "The placebo check is inconclusive",
            f"{reason} That neither shows a fault nor rules out a rate of "
            f"{min(_TOLERATED * chance, 1):.0%}.",
            f"Run the check again with {wanted} repeats.",
        )

    def _finding(self) -> Finding:
        verdict = self.verdict()
        brief, ending = {
            "holds": ("The intervals passed the placebo check.", "was passed."),
            "inconclusive": ("The placebo check was inconclusive.", "was inconclusive."),
            "too narrow": (
                f"The placebo check found what is not there. {verdict.reason}",
                "failed, so the intervals are too narrow.",
            ),
        }[verdict.state]
        account = (
            f"As a placebo check of the {100 * self.level:g}% intervals, we refitted the model "
            f"where there was nothing to find. {verdict.reason} The check {ending}"
        )
        return Finding(verdict, brief, account, verdict.state == "too narrow")

    def _score(self, posterior: Posterior, note: Mapping[str, Any]) -> dict[str, Any]:
        score: dict[str, Any] = {}
        # The user never sees this refit, so warnings about its topics would only mislead.
        with warnings.catch_warnings(action="ignore", category=Caution):
            if note["check"] == COIN_FLIPS:
                tables = {}
                for coin in note["coins"]:
                    with suppress(InputError):  # No period holds both sides of the coin.
                        tables[coin] = posterior.effects(
                            coin, self.level, value=True, baseline=False, overall=True
                        )
            else:
                held, labels = np.unique(posterior.corpus.slices), posterior.corpus.periods.labels
                places = np.linspace(0, len(held) - 1, min(_PERIODS_COMPARED, len(held))).round()
                pairs = combinations([labels[period] for period in held[places.astype(int)]], 2)
                tables = {f"{a} to {b}": posterior.change(a, b, self.level) for a, b in pairs}
                score["jumps"] = int((posterior.jumps()["probability"] >= SURE_JUMP).sum())
        words = list(posterior.labels.values())
        intervals = {"comparison": [name for name in tables for _ in words]}
        intervals["words"] = words * len(tables)
        for column in ("mean", "lower", "upper"):
            intervals[column] = [value for table in tables.values() for value in table[column]]
        return score | {"intervals": intervals}
