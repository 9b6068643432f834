"""Which of the compared models to use, by the checks that a run of it would meet."""

from typing import NamedTuple

import pandas as pd

from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.support.messages import counted

_MOST_NAMED = 4
NO_PERPLEXITY = (
    "Perplexity cannot be compared, because the texts were read for meaning, and their vectors "
    "were made with the held-out words too."
)


class Recommendation(NamedTuple):
    """The name of the model to use, if there is one, and the reason."""

    name: str | None
    verdict: Verdict


def recommend(table: pd.DataFrame) -> Recommendation:
    """Choose among the rows of `Comparison.table`.

    A model with spare topics is set aside. Among the rest, the number of topics is the one with the
    largest (topics not doubted) − (topics doubted). Held-out perplexity decides what is left: it
    cannot choose the number, since it goes on falling as topics are split. Fits that
    use meaning have no perplexity, and coherence decides instead.
    """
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
    reasons = [
        f"It has no topic to spare, and the checks doubt {doubts}."
        if best["checked"]
        else "It has no topic to spare. Its fit was too short to check whether they settle, and "
        f"independent fits cast doubt on {doubts}.",
        rejected,
    ]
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
    advice = ""
    if (more := best["suggested_topics"]) > best["topics"] and more not in table["topics"].array:
        advice = f"Some themes have no topic of their own in it, so {more} topics are worth a try."
    headline, reason = f"Recommended: {best['model']}", " ".join(filter(None, reasons))
    return Recommendation(best["model"], Verdict("recommended", headline, reason, advice))


def _rejections(table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    told = [
        f"{row.model} to {counted(row.suggested_topics, 'topic')}" for row in table.itertuples()
    ]
    return f"For extraneous or near-duplicate topics, the checks would cut {_few(told)}."


def _few(phrases: list[str]) -> str:
    more = [f"{len(phrases) - _MOST_NAMED} more"] * (len(phrases) > _MOST_NAMED)
    return "; ".join(phrases[:_MOST_NAMED] + more)
