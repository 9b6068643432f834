"""The sentences that go with a result: as warnings in Python, and as captions in the app.

Periods are given by index.
"""

import math
import warnings
from collections.abc import Collection, Iterable

import pandas as pd

from dltm_core.posterior.diagnostics.verdict import name_topics
from dltm_core.posterior.view import View
from dltm_core.support.messages import series

QUICK_LOOK = "This is a quick look, with no bands fit to quote"
LIKELY = 0.5  # A jump is pointed out to the reader from this probability on.
# The share of the corpus's span that each trend can be pushed before it misleads.
_REACH = {"linear": 1 / 3, "quadratic": 1 / 6}


class Caution(UserWarning):
    """Something that the reader of a result should know. The app says it in a caption."""


class MeaningChanges(Caution):
    """A result spans more than one of a topic's chapters."""


def warn(sentence: str, kind: type[Caution] = MeaningChanges) -> None:
    """Tell the caller of a public method, if there is anything to tell."""
    if sentence:
        hint = " See chapters()." if kind is MeaningChanges else ""
        warnings.warn(sentence + hint, kind, stacklevel=3)


def caveats(posterior: View) -> str:
    """For the note under a figure or a table: sentences, each after a space, or nothing."""
    quick = f" {QUICK_LOOK}." if posterior.options.quick else ""
    return quick if posterior.finished else f"{quick} The run had not finished."


def later_chapters(posterior: View, topics: Iterable[int]) -> pd.DataFrame:
    """The rows of `chapters` in which these topics take a new meaning, with its `first` period."""
    table = posterior.chapters()
    table = table[table["topic"].duplicated() & table["topic"].isin(list(topics))]
    return table.assign(first=posterior.corpus.periods.values.searchsorted(table["start"]))


def crossings(posterior: View, topics: Iterable[int], first: int, last: int) -> str:
    """A sentence on those of the topics whose meaning changes between two periods; or nothing."""
    changes = later_chapters(posterior, topics)
    between = changes["first"].between(min(first, last), max(first, last), inclusive="right")
    return _crossed(posterior, changes[between], "comparison")


def likely_jumps(posterior: View, jumps: pd.DataFrame) -> pd.DataFrame:
    """The rows of `jumps` to point out, in order of time, with `when`: the period's label."""
    periods = posterior.corpus.periods
    # The members of a merged topic may only have traded shares among themselves.
    alone = jumps["topic"].isin([ids[0] for ids in posterior._draws.members if len(ids) == 1])
    clear = alone | (jumps["lower"] * jumps["upper"] > 0)
    table = jumps[clear & (jumps["probability"] >= LIKELY)].sort_values(["period", "topic"])
    places = periods.values.searchsorted(table["period"])
    return table.assign(when=[periods.labels[place] for place in places]).reset_index(drop=True)


def jump_crossings(posterior: View, jumps: pd.DataFrame) -> str:
    """A sentence on the `jumps` within one word step of a change of meaning; or nothing."""
    ends, values = posterior.word_steps()["last"], posterior.corpus.periods.values
    pairs = later_chapters(posterior, jumps["topic"]).merge(jumps[["topic", "period"]])
    jumped = values.searchsorted(pairs["period"])
    apart = ends.searchsorted(pairs["first"]) - ends.searchsorted(jumped)
    return _crossed(posterior, pairs[abs(apart) <= 1], "jump")


def forecast_note(posterior: View, topics: Iterable[int]) -> str:
    """A sentence on those of the topics that have had an earlier meaning; or nothing."""
    labels = posterior.corpus.periods.labels
    latest = later_chapters(posterior, topics).drop_duplicates("topic", keep="last").itertuples()
    if named := [f"topic {row.topic} (“{row.label}”, since {labels[row.first]})" for row in latest]:
        return (
            f"The forecast is of the latest meaning of {series(named)}, but it also rests on the "
            "periods of an earlier meaning."
        )
    return ""


def trend_reach(posterior: View) -> float:
    """How many periods ahead the model's trend can be trusted."""
    part = _REACH.get(posterior.model.trend)
    return math.inf if part is None else max(1, int(part * posterior.corpus.n_periods))


def trend_warning(posterior: View, steps: int) -> str:
    """Two sentences if `steps` pushes a polynomial trend too far; or nothing."""
    if steps <= (reach := trend_reach(posterior)):
        return ""
    return (
        f"A {posterior.model.trend} trend fitted to {posterior.corpus.n_periods:,} periods says "
        f"little about {steps:,} more: it never levels off, and in the end gives one topic "
        f"everything. Trust the first {reach:,} at most."
    )


def missed_trend(steady: Collection[int]) -> str:
    """Two sentences on the topics that `forecast` lists as steady; or nothing."""
    if not steady:
        return ""
    return (
        "The model has no trend, so its forecast does not carry on the steady rise or fall of "
        f"{name_topics(steady)}. A model with a linear trend would."
    )


def _crossed(posterior: View, changes: pd.DataFrame, what: str) -> str:
    labels = posterior.corpus.periods.labels
    by_topic = changes.groupby("topic")["first"].unique().items()
    named = [f"topic {k} (in {series(labels[t] for t in own)})" for k, own in by_topic]
    return f"The {what} crosses from one meaning to another in {series(named)}." if named else ""
