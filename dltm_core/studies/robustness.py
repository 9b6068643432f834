"""Does a finding survive? Quick fits of other ways to make a run, matched to its topics."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from dltm_core.fitting.run import BaseRun
from dltm_core.posterior import Posterior
from dltm_core.posterior.bands import tails
from dltm_core.posterior.diagnostics.verdict import Finding, Verdict, name_topics
from dltm_core.posterior.lookup import two_spans
from dltm_core.posterior.pairing import ESTIMATE, MATCHED, Counterparts, effects_of_sums
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.storage import write_json
from dltm_core.runs.workspace import check_unused
from dltm_core.studies.study import STUDIES, Fit, Study, is_study
from dltm_core.studies.variants import own_variant, usual_variants
from dltm_core.support.errors import DLTMError, InputError, RunError
from dltm_core.support.messages import counted, series, shortened, signed_range

ROBUSTNESS, THE_RUN = "robustness", "this run"
_ELSEWHERE = "robustness.json"  # It says where a run's study is, if not in the run's own folder.
_COLUMNS = ["topic", "variant", "correlation", "trend_correlation", *ESTIMATE]
# What has been read from the variants' large files, for as long as each posterior lives.
_KEPT: WeakKeyDictionary[Posterior, dict[Any, Any]] = WeakKeyDictionary()


def robustness(
    run: BaseRun | Posterior | str | os.PathLike[str],
    directory: str | os.PathLike[str] | None = None,
    *,
    variants: Mapping[str, Any] | None = None,
    workers: int | None = None,
) -> "Robustness":
    """Queue quick fits of other ways to make a run, and return once they are prepared.

    The variants are another seed, a quarter fewer and more topics, another preparation if there is
    text, and each half of the sources. None starts from the run's topics.

    Parameters
    ----------
    run : Run, Posterior or path
        A finished fit. Its verdict, methods text and report take the study in.
    directory : path, optional
        A new or empty folder. By default `studies/robustness` in the run's own.
    variants : dict, optional
        Further variants by name. Each is a Model, a Corpus with the run's periods, or the pair
        (corpus, model). One with the name of a usual variant replaces it.
    workers : int, optional
        As in `fit`.

    Returns
    -------
    Robustness
        The study. Call its `wait()`, and then its `finding(topic)` or `table()`.
    """
    run = BaseRun(run) if isinstance(run, str | os.PathLike) else run
    if not isinstance(run, BaseRun | Posterior):
        raise InputError(f"run is {shortened(repr(run))}. Give a run, its folder or a posterior.")
    posterior = run.posterior() if isinstance(run, BaseRun) else run
    if not posterior.finished:
        raise RunError("The run has not finished, so its topics may still change. Let it finish.")
    if posterior.model.n_topics == 1:
        raise InputError("One topic has all of every document, so there is nothing to check.")
    if not isinstance(variants := {} if variants is None else variants, Mapping):
        raise InputError("Give the variants by name, as in {'a linear trend': model}.")
    if (home := posterior.directory) is not None:
        directory = directory or home / STUDIES / ROBUSTNESS
    elif directory is None:
        raise InputError("This fit has no folder to keep the study in. Give a directory.")
    check_unused(folder := Path(directory).expanduser().resolve())
    chosen, account = usual_variants(posterior)
    for name, given in variants.items():
        try:
            if not isinstance(name, str) or name.strip() in ("", THE_RUN):
                raise InputError("It needs another name.")
            chosen[name] = own_variant(posterior, given)
        except InputError as error:
            raise InputError(f"The variant {name!r}: {error}") from error
        account += f", “{name}”"
    Robustness._check_size(len(chosen))
    seed, corpus = posterior.options.seed, posterior.corpus
    fits = [
        Fit(*variant, name, {"name": name}, seed + number)
        for number, (name, variant) in enumerate(chosen.items(), 1)
    ]
    facts = {"account": account, "run": None, "created": None}
    if home is not None:
        way = os.path.relpath(home, folder) if folder.is_relative_to(home) else str(home)
        facts |= {"run": way, "created": Manifest.read(home).created}
    options = posterior.options.for_quick_look()
    Robustness._create(folder, corpus, fits, {}, options, workers, **facts)
    if home is not None and folder != home / STUDIES / ROBUSTNESS:
        with suppress(OSError, RunError):  # A read-only run can still be studied.
            (home / STUDIES).mkdir(exist_ok=True)
            write_json(home / STUDIES / _ELSEWHERE, {"directory": str(folder)})
    return Robustness(folder, posterior)


def robustness_folder(run: Path) -> Path:
    """Where this run's study is, or would be. One in the run's own folder comes first."""
    if not is_study(own := run / STUDIES / ROBUSTNESS):
        with suppress(OSError, ValueError, KeyError, TypeError, DLTMError):
            study = Robustness(json.loads((run / STUDIES / _ELSEWHERE).read_bytes())["directory"])
            if study._plan["created"] == Manifest.read(run).created:
                return study.directory
    return own


class Robustness(Study):
    """A robustness study's results so far. `Robustness(directory)` opens one again.

    `Robustness(directory, posterior)` speaks of that posterior's topics, which may be merged.
    """

    _kind = "robustness study"

    def __init__(
        self, directory: str | os.PathLike[str], posterior: Posterior | None = None
    ) -> None:
        super().__init__(directory)
        if not isinstance(posterior, Posterior | None):
            raise InputError(f"posterior is {shortened(repr(posterior))}. Give run.posterior().")
        self._given = posterior

    @cached_property
    def posterior(self) -> Posterior:
        """The fit whose topics are looked for in the variants."""
        if self._given is not None:
            return self._given
        with suppress(RunError):
            home = self._plan["run"] and self.directory / self._plan["run"]
            if home and Manifest.read(home).created == self._plan["created"]:
                return BaseRun(home).posterior()
        raise RunError(
            "The run of this study has moved, or had no folder. In Python, open the study as "
            "Robustness(directory, posterior)."
        )

    def table(
        self,
        start: Any = None,
        end: Any = None,
        *,
        covariate: str | None = None,
        value: Any = None,
        baseline: Any = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Each topic's change, or a covariate's effect on it, in each finished variant.

        Parameters
        ----------
        start, end : period or pair of periods, optional
            As in `Posterior.change`. By default those of `Posterior.summary`.
        covariate, value, baseline : optional
            Give this overall effect instead, as in `Posterior.effects`.
        level : float, optional
            The probability that an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, variant, correlation, trend_correlation, and in percentage points mean, lower
            and upper. The correlations are with the topic's `match`, over documents and over
            periods. Where a variant has no match, all figures but the first are missing.
        """
        tails(level)
        if covariate is None and (value is not None or baseline is not None):
            raise InputError("A baseline or a value belongs to a covariate. Name that too.")
        if covariate is not None and (start is not None or end is not None):
            raise InputError("An effect is over all periods. Give two periods, or a covariate.")
        spans, tables = self._spans(start, end), []
        if covariate is not None:
            own = self._effect(covariate, value, baseline, level)
            effect = covariate, own["value"].iloc[0], own["baseline"].iloc[0], level
        trends = self.posterior.prevalence().pivot(index="period", columns="topic", values="mean")
        trends = pd.DataFrame(trends.to_numpy())
        for name, (run, found) in self._counterparts().items():
            figures = (
                found.change(*spans, level)
                if covariate is None
                else self._effects_in(run, found, effect)
            )
            with np.errstate(invalid="ignore", divide="ignore"):
                alike = trends.corrwith(pd.DataFrame(found.shares.mean(axis=0)))
            tables.append(found.pairs.assign(variant=name, trend_correlation=alike).join(figures))
        table = pd.concat(tables or [pd.DataFrame(columns=_COLUMNS)])[_COLUMNS]
        return table.sort_values("topic", kind="stable", ignore_index=True)

    def trends(self, topic: int) -> pd.DataFrame:
        """A topic's expected share over time, in the run and in each variant that has it.

        Parameters
        ----------
        topic : int
            The topic's id.

        Returns
        -------
        DataFrame
            variant, period, topic, mean, lower, upper. Only the rows of "this run" have a band.
        """
        table = self.posterior.prevalence()
        own = table[table["topic"] == self.posterior._topic(topic)]
        lines, row = {THE_RUN: own}, table["topic"].tolist().index(topic)
        for name, (_, found) in self._counterparts().items():
            if found.pairs["others"][row]:
                lines[name] = own[["period", "topic"]].assign(mean=found.shares[..., row].mean(0))
        return pd.concat(lines, names=["variant"]).reset_index("variant").reset_index(drop=True)

    def finding(
        self,
        topic: int,
        start: Any = None,
        end: Any = None,
        *,
        covariate: str | None = None,
        value: Any = None,
        baseline: Any = None,
        level: float = 0.95,
    ) -> Verdict:
        """Whether a topic's change, or a covariate's effect on it, is found in the variants.

        A variant finds it if it has the topic, and its interval lies on the run's side of zero.

        Parameters
        ----------
        topic : int
            The topic's id.
        start, end, covariate, value, baseline, level
            As in `table`.

        Returns
        -------
        Verdict
            It prints as sentences. Its `state` is "all", "some" or "none", for how many variants
            find it; "unclear" if the run itself does not; or "too short" until all have ended.
        """
        topic = self.posterior._topic(topic)
        table = self.table(
            start, end, covariate=covariate, value=value, baseline=baseline, level=level
        )
        if (unfinished := self._unfinished()) is not None:
            return unfinished
        own, what = self._claim(topic, start, end, covariate, value, baseline, level)
        return _judged(own, what, table[table["topic"] == topic].set_index("variant"), level)

    def verdict(self) -> Verdict:
        """Which of the fitted topics the variants have.

        Returns
        -------
        Verdict
            Its `state` is "all", "some" or "none", for how many topics half or more of the
            variants have, or "too short" until they all end.
        """
        return self._unfinished() or self._finding().verdict

    def _unfinished(self) -> Verdict | None:
        if (progress := self.progress()).finished == progress.total:
            return None
        return Verdict("too short", "The robustness study has not finished", f"{progress}.")

    def _finding(self) -> Finding:
        found = np.array([score["correlations"] for score in self._scores()]) >= MATCHED
        (n_variants, n_topics), lost = found.shape, np.flatnonzero(found.mean(axis=0) < 0.5)
        kept, always = n_topics - len(lost), int(found.all(axis=0).sum())
        counts = (
            f"{always} of the {n_topics} fitted topics came back in all {n_variants} variants, and "
            f"{kept} in half of them or more."
        )
        verdict = Verdict(
            "some" if 0 < kept < n_topics else "all" if kept else "none",
            f"{kept} of {n_topics} topics come back in other fits",
            counts + f" Missing from most variants: {name_topics(lost)}." if lost.size else counts,
        )
        account = (
            f"To check robustness we made {n_variants} short independent fits (variants: "
            f"{self._plan['account']}). A topic came back if its shares of the documents had a "
            f"correlation of {MATCHED} or more with those of one topic or a sum of several. "
            f"{counts}"
        )
        brief = f"In the robustness study, {counts}"
        return Finding(verdict, brief, account, lost=tuple(lost.tolist()))

    def _score(self, posterior: Posterior, note: Mapping[str, Any]) -> dict[str, Any]:
        fitted = self.posterior._unmerged or self.posterior
        return {"correlations": fitted.match(posterior)["correlation"].tolist()}

    def _counterparts(self) -> dict[str, tuple[Path, Counterparts]]:
        """By the name of each finished variant, its folder and what it shows."""
        kept, found = _KEPT.setdefault(self.posterior, {}), {}
        for run, note in zip(self.runs, self._notes, strict=True):
            if run.status().state == "finished":
                if (key := _key(run.directory)) not in kept:
                    kept[key] = Counterparts.of(self.posterior, BaseRun(run.directory).posterior())
                found[note["name"]] = run.directory, kept[key]
        return found

    def _effects_in(self, run: Path, found: Counterparts, effect: tuple[Any, ...]) -> pd.DataFrame:
        if (key := (_key(run), effect)) not in (kept := _KEPT[self.posterior]):
            sums = found.pairs["others"].tolist()
            try:
                kept[key] = effects_of_sums(BaseRun(run).posterior(), sums, *effect)
            except InputError:  # The variant lacks the covariate, or one of the two sides.
                kept[key] = pd.DataFrame(np.nan, found.pairs.index, ESTIMATE)
        return kept[key]

    def _effect(self, name: str, value: Any, baseline: Any, level: float) -> pd.DataFrame:
        return self.posterior.effects(name, level, value=value, baseline=baseline, overall=True)

    def _spans(self, start: Any, end: Any) -> tuple[range, range]:
        return two_spans(self.posterior.corpus.periods, self.posterior.model, start, end)

    def _claim(
        self, topic: int, start: Any, end: Any, name: Any, value: Any, baseline: Any, level: float
    ) -> tuple[pd.Series, str]:
        """The run's own estimate, and what it is of in words."""
        if name is not None:
            own = self._effect(name, value, baseline, level).loc[topic]
            way, sides = "higher" if own["mean"] > 0 else "lower", own[["value", "baseline"]]
            return (
                own,
                f"{way} share when {name} is {' than when it is '.join(map(value_text, sides))}",
            )
        labels = self.posterior.corpus.periods.labels
        ends = [(labels[span[0]], labels[span[-1]]) for span in self._spans(start, end)]
        own = self.posterior.change(ends[0], ends[1], level).loc[topic]
        before, after = ("–".join(dict.fromkeys(pair)) for pair in ends)
        return own, f"{'rise' if own['mean'] > 0 else 'fall'} from {before} to {after}"


def _key(run: Path) -> tuple[Path, str, int]:
    manifest = Manifest.read(run)
    return run, manifest.created, manifest.total


def _judged(own: pd.Series, what: str, rows: pd.DataFrame, level: float) -> Verdict:
    """own: the run's estimate. rows: the topic's in `Robustness.table`, by variant."""
    signed = rows[ESTIMATE] * (1 if own["mean"] > 0 else -1)
    found, lost = (signed > 0).all(axis=1), rows["correlation"] < MATCHED
    is_clear = own["lower"] * own["upper"] > 0
    headline = f"{'The' if is_clear else 'A'} {what} is found in {found.sum()} of "
    headline += counted(len(rows), "variant")
    if found.any():
        sizes = signed["mean"][found]
        digits = int(np.clip(1 - np.floor(np.log10(sizes.min())), 1, 3))
        ends = dict.fromkeys(f"{size:.{digits}f}" for size in (sizes.min(), sizes.max()))
        headline += f", at {' to '.join(ends)} points"
    interval = f"{100 * level:g}% interval {signed_range(own['lower'], own['upper'])}"
    reasons = [
        f"The run itself has {own['mean']:+z.{1 if abs(own['mean']) >= 1 else 2}f} points "
        f"({interval}){'' if is_clear else ', which may be no difference'}."
    ]
    misses = {
        "The topic itself is not found with": lost,
        "The comparison cannot be made with": rows["mean"].isna() & ~lost,
        "The interval holds zero with": rows["lower"] * rows["upper"] <= 0,
        "It goes the other way with": (signed < 0).all(axis=1),
    }
    reasons += [
        f"{miss} {series(f'“{name}”' for name in rows.index[held])}."
        for miss, held in misses.items()
        if held.any()
    ]
    state = "all" if found.all() else "some" if found.any() else "none"
    return Verdict(state if is_clear else "unclear", headline, " ".join(reasons))
