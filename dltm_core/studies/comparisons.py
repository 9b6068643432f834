"""Several models on one corpus, scored on text that none of them saw, and which to use."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.word_sets import coherence
from dltm_core.model import Model
from dltm_core.posterior import Posterior, assessment
from dltm_core.posterior.assessment import Assessment
from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.posterior.notes import QUICK_LOOK
from dltm_core.sampler import Options
from dltm_core.sampler.options import check_quick_look
from dltm_core.studies.past import Hindsight, model_for, testable_periods
from dltm_core.studies.study import Fit, Study, checked, with_one_tether
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted
from dltm_core.support.validation import one_of
from dltm_core.themes.themes import STABLE

_MOST_NAMED = 4
NO_PERPLEXITY = (
    "Perplexity cannot be compared, because the texts were read for meaning, and their vectors "
    "were made with the held-out words too."
)
HELD_OUT = 0.1
# The last period is withheld only if that leaves the fits this share of the text.
_LEAST_LEFT = 2 / 3
_COLUMNS = [
    "model",
    "topics",
    "perplexity",
    "coherence",
    "diversity",
    "reproduced",
    "extraneous",
    "duplicates",
    "cosine",
    "convergence",
    "checked",
    "stability",
    "doubted",
    "suggested_topics",
]
_KINDS = dict.fromkeys(
    ("perplexity", "coherence", "diversity", "reproduced", "cosine", "stability"), "float64"
) | dict.fromkeys(("extraneous", "duplicates", "doubted", "suggested_topics"), "Int64")


def compare(
    corpus: Corpus,
    models: Iterable[Model] | Mapping[str, Model],
    directory: str | os.PathLike[str],
    *,
    workers: int | None = None,
    quick: bool = False,
    **options: Any,
) -> "Comparison":
    """Queue a fit of each of several models, and return at once.

    Every fit goes without the same tenth of the tokens, and without the last finished period if the
    corpus can spare it. So refit the model that you choose on the whole corpus.

    Parameters
    ----------
    corpus, workers
        As in `fit`.
    models : list or dict of Model
        The candidates. A dict gives them names.
    directory : path
        A new or empty folder.
    quick : bool, optional
        Make each fit a quick look. Those cannot show spare topics, so the verdict is a first guess.
    **options
        Any of `chains`, `seed`, `warmup`, `sweeps`, `kernel` and `start`, as in `fit`.

    Returns
    -------
    Comparison
        The study. Call its `wait()`, and then its `verdict()` or `table()`.
    """
    if not isinstance(models, Iterable) or isinstance(models, str):
        raise InputError("Give the models as a list, or as a dict by name.")
    listed = list(models.values() if isinstance(models, Mapping) else models)
    if not listed:
        raise InputError("There are no models to compare. Give at least one.")
    listed = [checked(corpus, model) for model in listed]
    Comparison._check_size(len(listed))
    names = [str(name) for name in models] if isinstance(models, Mapping) else name_models(listed)
    sampler, hindsight = Options.from_dict(options), Hindsight(corpus)
    one_of("quick", quick, (True, False))
    if quick:
        check_quick_look(options)
        sampler = sampler.for_quick_look()
    period = _period_to_withhold(corpus, listed)
    past = hindsight.before(period)
    seen = past.with_counts(assessment.hold_out(past.counts, HELD_OUT, sampler.seed)[0])
    if seen.n_tokens == past.n_tokens:
        raise InputError("The corpus has too few words to hold any out. Use a larger one.")
    fitted = with_one_tether(seen, [model_for(past, corpus, model) for model in listed], sampler)
    fits = [
        Fit(seen, own, name, {"name": name, "model": model.to_dict()})
        for name, model, own in zip(names, listed, fitted, strict=True)
    ]
    outcomes = {period: hindsight.through(period, past)}
    return Comparison._create(directory, corpus, fits, outcomes, sampler, workers, period=period)


class Comparison(Study):
    """A comparison's results so far. `Comparison(directory)` opens one again."""

    _kind, _scoring = "comparison", 4

    @property
    def models(self) -> dict[str, Model]:
        """The models, by name."""
        return {note["name"]: Model.from_dict(note["model"]) for note in self._notes}

    @property
    def withheld(self) -> str | None:
        """The label of the period that the fits forecast, if the corpus could spare one."""
        period, labels = self._plan["period"], self._corpus.periods.labels
        return labels[period] if period < len(labels) else None

    @property
    def quick(self) -> bool:
        """Whether the fits are quick looks."""
        return self.runs[0].options.quick

    def table(self) -> pd.DataFrame:
        """The scores of each finished fit. One that cannot be told is missing.

        Returns
        -------
        DataFrame
            A row for each model. `perplexity` is of the held-out tokens, and lower is better.
            It is missing if the corpus was read for meaning, since the vectors know those tokens.
            `coherence` is the NPMI of each topic's top ten words, and `diversity` the share of
            those that differ. `stability` is the topics' mean stability, and `reproduced` the share
            of them that are stable. `extraneous` and `duplicates` count flagged topics, `doubted`
            counts those in any doubt, and `suggested_topics` is the number that the checks would
            refit with. `cosine` is between the forecast and the observed word frequencies of the
            withheld period. `convergence` is the state of that verdict, and `checked` whether the
            fit was long enough, with two chains, for `doubted` to count unsettled topics.
        """
        rows = [score | {"model": score["name"]} for score in self._scores()]
        return pd.DataFrame(rows, columns=_COLUMNS).astype(_KINDS)

    @property
    def recommended(self) -> str | None:
        """The name of the model that `verdict` recommends, if it recommends one."""
        return self._recommendation().name

    def verdict(self) -> Verdict:
        """Which model to use, and why. It weighs the checks of `Posterior.reliability` first.

        Returns
        -------
        Verdict
            Its `state` is "recommended", "too many" if every model has topics to spare, or "too
            short" if the fits have not ended or cannot tell.
        """
        verdict = self._recommendation().verdict
        if self._corpus.vectors is None:
            return verdict
        return replace(verdict, reason=f"{verdict.reason} {NO_PERPLEXITY}")

    def topics(self) -> pd.DataFrame:
        """Each finished fit's topics.

        Returns
        -------
        DataFrame
            model, words, share, coherence, reproduced (by how many chains), extraneous, stability
            and doubt. The last two are as in `Posterior.reliability`.
        """
        columns = ["model", "words", "share", "coherence", "reproduced", "extraneous"]
        columns += ["stability", "doubt"]
        tables = [pd.DataFrame({"model": s["name"], **s["each"]}) for s in self._scores()]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)

    def last_period_cosine(self) -> float | None:
        """The score of a forecast that the last period's words will simply come again.

        Returns
        -------
        float
            The figure for the `cosine` of `table` to beat.
        """
        if self.withheld is None:
            return None
        outcome = self._outcome(self._plan["period"])
        return assessment.cosine(outcome.latest_frequencies(), outcome.frequencies())

    def _recommendation(self) -> "Recommendation":
        if (progress := self.progress()).finished < progress.total:
            headline = "The comparison has not finished"
            return Recommendation(None, Verdict("too short", headline, f"{progress}."))
        return recommend(self.table(), self.quick)

    def _score(self, posterior: Posterior, note: Mapping[str, Any]) -> dict[str, Any]:
        fit, past = Assessment(posterior), posterior.corpus
        outcome = self._outcome(self._plan["period"])
        held_out = outcome.earlier_counts(past) - past.counts
        top = fit.top_terms()
        npmi = coherence(outcome.corpus.counts, top)
        redundancy, cosine = posterior.redundancy(), None
        topics, judged = redundancy.topics, redundancy.suggested_topics is not None
        reliability = posterior.reliability()
        checks, suggested = reliability.topics, redundancy.suggested_topics
        if suggested == len(topics):
            suggested = reliability._topics_for_themes
        stability = checks["stability"]
        known = bool(stability.notna().all())
        if self.withheld is not None:
            expected = outcome.widened(fit.frequencies(fit.forecast(0.95)))
            cosine = assessment.cosine(expected, outcome.frequencies())
        return {
            "topics": len(topics),
            # A vector was made from the whole text, held-out words included.
            "perplexity": fit.perplexity(held_out) if past.vectors is None else None,
            "coherence": float(npmi.mean()),
            "diversity": assessment.diversity(top),
            "reproduced": float((stability >= STABLE).mean()) if known else None,
            "stability": float(stability.mean()) if known else None,
            "doubted": int((checks["doubt"] != "").sum()),
            "suggested_topics": suggested,
            "extraneous": int(topics["extraneous"].sum()) if judged else None,
            "duplicates": int(topics["duplicate"].sum()) if judged else None,
            "cosine": cosine,
            "convergence": posterior.convergence().verdict.state,
            "checked": reliability.verdict.state != "too early",
            "each": {
                "words": [", ".join(past.vocabulary[v] for v in row) for row in top],
                "share": topics["share"].tolist(),
                "coherence": npmi.tolist(),
                "reproduced": topics["reproduced"].tolist(),
                "extraneous": topics["extraneous"].tolist(),
                "stability": stability.tolist() if known else [None] * len(topics),
                "doubt": checks["doubt"].tolist(),
            },
        }


class Recommendation(NamedTuple):
    """The name of the model to use, if there is one, and the reason."""

    name: str | None
    verdict: Verdict


def recommend(table: pd.DataFrame, quick: bool = False) -> Recommendation:
    """Choose among the rows of `Comparison.table`.

    A model with spare topics is set aside. Among the rest, the number of topics is the one with the
    largest (topics not doubted) − (topics doubted). Held-out perplexity decides what is left: it
    cannot choose the number, since it goes on falling as topics are split. Fits that
    use meaning have no perplexity, and coherence decides instead.
    Quick looks cannot show spare topics, so none of those is set aside.
    """
    if quick:
        table = table.assign(suggested_topics=table["topics"])
    if table["suggested_topics"].isna().any():
        reason = "They cannot show yet whether a model has topics to spare."
        headline, advice = "The fits are too short to choose a model", "Compare longer fits."
        return Recommendation(None, Verdict("too short", headline, reason, advice))
    spare = table["suggested_topics"] < table["topics"]
    rejected = _rejections(table[spare])
    if spare.all():
        advice = f"Compare again with {counted(table['suggested_topics'].min(), 'topic')} or fewer."
        headline = "Every model has more topics than the corpus needs"
        return Recommendation(None, Verdict("too many", headline, rejected, advice))

    passed = table[~spare].assign(balance=table["topics"] - 2 * table["doubted"])
    sizes = passed["topics"][passed["balance"] == passed["balance"].max()]
    leaks = bool(table["perplexity"].isna().all())
    finalists = passed[passed["topics"].isin(sizes)].sort_values(
        "coherence" if leaks else "perplexity", ascending=not leaks, kind="stable"
    )
    best, others = finalists.iloc[0], passed[~passed["topics"].isin(sizes)]
    doubts = f"{best['doubted'] or 'none'} of its {counted(best['topics'], 'topic')}"
    if quick:
        opening = f"{QUICK_LOOK}. A few independent fits cast doubt on {doubts}."
    elif best["checked"]:
        opening = f"It has no topic to spare, and the checks doubt {doubts}."
    else:
        opening = (
            "It has no topic to spare. Its fit was too short to check whether they settle, and "
            f"independent fits cast doubt on {doubts}."
        )
    reasons = [opening, rejected]
    if len(others):
        told = [
            f"{row.model} has {row.topics - row.doubted} sound and {row.doubted} in doubt"
            for row in others.itertuples()
        ]
        reasons.append(f"Other sizes give fewer sound topics, net of those in doubt: {_few(told)}.")
    if len(finalists) > 1:
        second = finalists.iloc[1]
        reasons.append(
            f"Its topics are more coherent than those of {second['model']}, at "
            f"{best['coherence']:.3f} against {second['coherence']:.3f}."
            if leaks
            else f"It predicts unseen words better than {second['model']}, with a perplexity of "
            f"{best['perplexity']:,.1f} against {second['perplexity']:,.1f}."
        )
        reasons.append("A small gap can change with the seed.")
    advice = "Only a full run can show whether it has topics to spare." * quick
    if (more := best["suggested_topics"]) > best["topics"] and more not in table["topics"].array:
        advice = f"Some themes have no topic of their own in it, so {more} topics are worth a try."
    headline = f"Recommended{' at a quick look' * quick}: {best['model']}"
    reason = " ".join(filter(None, reasons))
    return Recommendation(best["model"], Verdict("recommended", headline, reason, advice))


def _rejections(table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    told = [
        f"{row.model} to {counted(row.suggested_topics, 'topic')}" for row in table.itertuples()
    ]
    return f"For extraneous or near-duplicate topics, the checks would cut {_few(told)}."


def _few(phrases: list[str]) -> str:
    more = f"; {len(phrases) - _MOST_NAMED} more" if len(phrases) > _MOST_NAMED else ""
    return "; ".join(phrases[:_MOST_NAMED]) + more


def _period_to_withhold(corpus: Corpus, models: list[Model]) -> int:
    """The last period that every model can be tested on, or else the one after the corpus."""
    shared = set.intersection(*(set(testable_periods(corpus, model)) for model in models))
    tokens = corpus.period_sizes()["tokens"]
    if shared and tokens[: max(shared)].sum() >= _LEAST_LEFT * corpus.n_tokens:
        return max(shared)
    return corpus.n_periods


def name_models(models: list[Model]) -> list[str]:
    """Distinct names that say how the models differ."""
    described = [_described(model) for model in models]
    varied = [key for key in described[0] if len({parts[key] for parts in described}) > 1]
    names = [", ".join(parts[key] for key in varied or ["topics"]) for parts in described]
    return [
        f"{name} ({names[:i].count(name) + 1})" if names.count(name) > 1 else name
        for i, name in enumerate(names)
    ]


def _described(model: Model) -> dict[str, str]:
    cycles = " and ".join(f"{length:g}" for length in model.seasons)
    priors = {
        name: f"{name.replace('_', ' ')} {value}" for name, value in model.priors.to_dict().items()
    }
    return {
        "topics": f"K = {model.n_topics}" + " from themes" * model.from_themes,
        "trend": f"{model.trend} trend" if model.G is None else "own F and G",
        "seasons": f"cycle of {cycles}" if cycles else "no cycle",
        "covariates": f"by {' and '.join(model.covariates) or 'no covariate'}",
        "group": f"grouped by {model.group}" if model.group else "no group",
        "jumps": "jumps" if model.jumps else "no jumps",
        "word_step": f"word step {model.word_step}",
        **priors,
    }
