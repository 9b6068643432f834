"""What a question is about, and what its answer is made of."""

from typing import Any, NamedTuple

import pandas as pd

from dltm_core.posterior import Posterior
from dltm_core.posterior.details import Details
from explorer.charts.questions import differences
from explorer.charts.theme import topic_names


class Figure(NamedTuple):
    """caption: Markdown. table: what the chart is drawn from. name: that of its files."""

    chart: Any
    caption: str
    table: pd.DataFrame
    name: str
    title: str


class Answer(NamedTuple):
    """The `sentences` and the smaller `note` are Markdown. The `figures` are of the one topic."""

    sentences: list[str]
    note: str
    figures: list[Figure]
    every_topic: Figure | None = None


class Subject:
    """One topic of a fit, and the level of its intervals."""

    def __init__(self, posterior: Posterior, topic: int, level: float) -> None:
        self.posterior, self.topic, self.level = posterior, topic, level
        self.details, self.periods = Details(posterior), posterior.corpus.periods
        self.labels = self.details.marked_labels()
        self.names, self.band = topic_names(self.labels), f"{100 * level:g}%"

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["topic"].isin(list(self.labels))]

    def crossings(self, first: int, last: int) -> str:
        """A sentence if the topic's meaning changes between these periods."""
        return self.details.crossings([self.topic], first, last)

    def every_topic(
        self, table: pd.DataFrame, what: str, name: str, title: str, **chart: Any
    ) -> Figure:
        """Each topic's interval. `what` says what it is of."""
        rows = self.shown(table)[["topic", "mean", "lower", "upper", "probability"]]
        caption = (
            f"{what}, with {self.band} intervals. About {1 - self.level:.0%} of them would leave "
            "out zero by chance alone."
        )
        return Figure(differences(rows, self.labels, **chart), caption, table, name, title)


def holds_zero(row: Any) -> bool:
    return bool(row["lower"] <= 0 <= row["upper"])
