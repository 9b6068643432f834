"""The figures, rows and sentences that the pages and the report both show."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.verdict import name_topics, with_labels
from dltm_core.posterior.lookup import usual_span
from dltm_core.posterior.notes import likely_jumps
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.posterior.prevalence.moments import MOMENTS
from dltm_core.posterior.prevalence.trends import peak_periods
from dltm_core.posterior.view import labelled
from dltm_core.posterior.zoom import unbranched
from dltm_core.support.messages import chance, signed_range
from explorer.charts import checks, trends, words
from explorer.charts.chapters import timeline
from explorer.charts.layers import events_note
from explorer.charts.notes import cuts_note, hidden_note, marked_labels
from explorer.charts.questions import differences
from explorer.charts.theme import topic_names
from explorer.charts.together import correlations, topic_map
from explorer.messages import plain

FEWEST_DOCUMENTS = 5  # of a group that is ranked, unless the reader chooses
LIFESPAN = (
    "A topic rises when it reaches half of its peak share, and falls after it last has that "
    "much. A separate spell, away from its peak, does not count."
)
# A topic with fewer tokens than this in a word step takes its words from the neighbouring steps.
FEW_TOKENS = 100
MOST_DRAWN = 50  # topics, as layers or in a grid of pairs
_MOST_LEADERS, _RANKED_STEPS = 3, 8

Rows = list[dict[str, str]]


class Figure(NamedTuple):
    """caption: Markdown. table: what the chart is drawn from. name: that of its files."""

    chart: Any
    caption: str
    table: pd.DataFrame
    name: str
    title: str

    def with_note(self, note: str) -> "Figure":
        return self._replace(caption=self.caption + note)


class Answer(NamedTuple):
    """The `sentences` and the smaller `note` are Markdown. The `figures` are of the one topic."""

    sentences: list[str]
    note: str
    figures: list[Figure]
    every_topic: Figure | None = None


class Results:
    """A fit's topics that are not hidden, with intervals at one `level`."""

    def __init__(self, posterior: Posterior, level: float) -> None:
        self.posterior, self.shares = posterior, posterior.overall_shares()
        self.whole = unbranched(posterior)
        self.level, self.band = level, f"{100 * level:g}%"
        self.labels = marked_labels(self.posterior)
        self.names = topic_names(self.labels)
        self.usual_span = usual_span(posterior.corpus.periods, posterior.model)
        self.periods = posterior.corpus.periods.labels

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of the topics that are not hidden."""
        return of_topics(table, self.labels)

    def in_order(self, topics: Iterable[int]) -> dict[int, str]:
        """The labels of these topics."""
        return {topic: self.labels[topic] for topic in topics}

    def moves(self) -> pd.DataFrame:
        """A row for each topic on show: topic, share, and the index of its peak."""
        table = self.shares.to_frame().assign(peak=peak_periods(self.posterior)).rename_axis(None)
        return self.shown(table.assign(topic=table.index))

    def progress(self) -> str:
        """How far an unfinished run has come."""
        options, sweeps = self.posterior.options, self.posterior.convergence().chains["sweeps"]
        done = sweeps.sum() / (options.chains * (options.warmup + options.sweeps))
        warm = sweeps.max() > options.warmup
        stage = "figures may move" if warm else "it is warming up, so topics may still change"
        return f"The run is {min(done, 0.99):.0%} done: {stage}."

    def edits_note(self) -> str:
        """How the topics on show differ from those that the verdict counts, with a space after."""
        groups = [ids for ids in self.posterior.members.values() if len(ids) > 1]
        parts = [f"{name_topics(ids)} are merged as {ids[0]}" for ids in groups]
        if hidden := self.posterior.hidden:
            parts.append(f"{name_topics(hidden)} {'are' if len(hidden) > 1 else 'is'} hidden")
        return f"{'; '.join(parts).capitalize()}. " if parts else ""

    def branches_note(self) -> str:
        """A sentence on the branches, with a space after; or nothing."""
        sizes = [len(ids) for ids in self.posterior.branches.values()]
        branches = f"{len(sizes)} branch{'es' * (len(sizes) > 1)}"
        return f"{sum(sizes)} topics are summed into {branches}. " if sizes else ""

    def interval(self, row: Any, digits: int = 1) -> str:
        return f"{self.band} interval {signed_range(row['lower'], row['upper'], digits)}"

    def overview(
        self, notes: Mapping[int, str], same_scale: bool = False, remark: str = ""
    ) -> Figure:
        """A panel for each topic of `notes`, in that order. The `remark` explains the notes."""
        table, labels = self.posterior.prevalence(self.level), self.in_order(notes)
        chart = trends.overview(
            table,
            labels,
            notes=notes,
            period_labels=self.periods,
            same_scale=same_scale,
            chapters=self.posterior.chapters(),
        )
        caption = "Each topic's expected share of a document's words"
        caption += f", with its {self.band} credible band."
        if not same_scale:
            caption += " Each panel has its own scale."
        caption += remark + cuts_note(self.posterior, labels) + hidden_note(self.posterior)
        return Figure(chart, caption, table, "prevalence", "The topics over time")

    def stacked(self, order: Iterable[int]) -> Figure:
        table = self.posterior.prevalence(self.level)
        caption = (
            "A layer's thickness is that topic's expected share of a document's words. It bears "
            "the topic's number, and the key lists the layers in order."
        )
        caption += hidden_note(self.posterior)
        chart = trends.stacked(table, labels := self.in_order(order))
        if len(labels) < len(self.labels):
            caption += " These are the parts of one branch."
        return Figure(chart, caption, table, "stacked", "The topics' shares")

    def timeline(self, order: Iterable[int]) -> Figure:
        table = self.shown(self.posterior.lifespans(self.level))
        periods = self.posterior.prevalence(self.level)["period"].drop_duplicates()
        caption = (
            f"{LIFESPAN} A bar runs from the rise to the fall, and thin lines are {self.band} "
            "intervals. A grey bar is a topic that did neither clearly within the span."
        )
        chart = timeline(table, periods, self.in_order(order))
        return Figure(chart, caption, table, "lifespans", "The topics' lifespans")

    def lifespan_rows(self) -> pd.DataFrame:
        """By topic, its rise, peak and fall in words, such as "1991 (1990 to 1993)", or empty."""
        table, periods = self.posterior.lifespans(self.level), self.posterior.corpus.periods
        labels = pd.Series(self.periods, periods.values)
        middle, low, high = (table[name].map(labels) for name in ("mean", "lower", "upper"))
        table["words"] = [
            "" if pd.isna(one) else one if first == last else f"{one} ({first} to {last})"
            for one, first, last in zip(middle, low, high, strict=True)
        ]
        return table.pivot(index="topic", columns="moment", values="words")[list(MOMENTS)]

    def topic_map(self, topics: Iterable[int]) -> Figure:
        table = self.posterior.topic_map(topics=topics)
        caption = (
            "Topics that use the same words lie close together, a line joins each to its most "
            "alike, and area shows share; directions mean nothing."
        )
        chart = topic_map(table, self.labels)
        return Figure(chart, caption, table, "map", "How alike the topics are")

    def correlations(self) -> Figure:
        table = self.posterior.correlations(level=self.level)
        order = [k for k in self.posterior.tree()["topics"].iloc[-1] if k in self.labels]
        strongest = self.shown(table).groupby("topic")["mean"].max().nlargest(MOST_DRAWN).index
        caption = (
            "Above zero, two topics share documents more than their periods and covariates "
            f"explain. A dot marks a {self.band} interval that leaves out zero. Short texts show "
            "little of their mixtures, which weakens every correlation."
        )
        if len(order) > MOST_DRAWN:
            order = [topic for topic in order if topic in strongest]
            caption += f" Only the {MOST_DRAWN} topics with the highest correlations are drawn."
        chart = correlations(table, self.in_order(order))
        return Figure(chart, caption, table, "correlations", "Which topics go together")

    def likely_jumps(self) -> pd.DataFrame:
        return self.shown(likely_jumps(self.posterior, self.posterior.jumps(self.level)))

    def jump_rows(self, topics: Iterable[int]) -> Rows:
        return [
            {
                "Topic": self.names[jump.topic],
                "From": jump.when,
                "Points gained": f"{jump.mean:+z.1f}",
                f"{self.band} interval": signed_range(jump.lower, jump.upper),
                "Probability of a jump": chance(jump.probability),
            }
            for jump in of_topics(self.likely_jumps(), topics).itertuples()
        ]

    def trend(self, topic: int, band: Any = "mean", others: bool = False) -> Figure:
        table = self.posterior.prevalence(self.level, band=band, observed=True)
        jumps, events = self.likely_jumps(), self.posterior.marked_events()
        meaning = "credible band" if band == "mean" else "band for one new document"
        caption = (
            f"The line is the share that the model expects, with its {self.band} {meaning}. Rings "
            "are the shares that each period's own words show, read without the trend. They can "
            "lie off the line, most of all where there are few documents."
        )
        if others:
            caption += " Grey lines are the other topics."
        if (jumps["topic"] == topic).any():
            caption += " A triangle marks a likely sudden change."
        if self.posterior.corpus.periods.last_unfinished:
            caption += " The last period is not complete."
        chart = trends.prevalence(
            self.shown(table),
            topic,
            self.labels,
            others=others,
            jumps=jumps,
            events=events,
            chapters=self.posterior.chapters(),
        )
        return Figure(chart, caption + events_note(events), table, "trend", "share over time")

    def seasonal_profile(self, topic: int, length: float, name: str) -> Figure:
        table = self.posterior.seasonal_profile(length, level=self.level)
        caption = f"What the {name} adds to the share in an average turn, with a {self.band} band."
        chart = trends.seasonal_profile(table, topic)
        return Figure(chart, caption, table, f"profile_{file_stem(name)}", "seasonal profile")

    def keywords(
        self, topic: int, n: int, when: str | None = None, by: Any = "probability"
    ) -> Figure:
        table = self.posterior.keywords(topic, when, n=n, by=by, level=self.level)
        interval = "" if "note" in table else f", with its {self.band} interval"
        caption = f"A bar is the word's share of this topic{interval}."
        if (table["uses"] == 0).any():
            caption += " A pale bar is a word that no document used then."
        title = f"top words, {when or 'all periods'}"
        return Figure(words.keywords(table), caption, table, "keywords", title)

    def busy_steps(self, topic: int) -> pd.DataFrame:
        """The word steps in which the topic has enough text to speak for itself; or else all."""
        steps, every = self.posterior.word_steps(topic), self.posterior.word_steps()["tokens"]
        usual = every * steps["tokens"].sum() / every.sum()
        busy = steps[(steps["tokens"] >= FEW_TOKENS) & (steps["tokens"] >= usual / 4)]
        return busy if len(busy) > 1 else steps

    def ranks(self, topic: int, n: int, by: str) -> Figure:
        steps, values = self.busy_steps(topic), self.posterior.corpus.periods.values
        picks = np.linspace(0, len(steps) - 1, min(_RANKED_STEPS, len(steps))).round().astype(int)
        tables = []
        for step in steps.iloc[picks].itertuples():
            top = self.posterior.keywords(topic, self.periods[step.first], n=n, by=by)
            tables.append(top.assign(period=values[step.first], span=step.label))
        table = pd.concat(tables, ignore_index=True)
        caption = (
            "The topic's top words, at even steps through the periods in which it is in use. Grey "
            "words come once, and one in italics was not used in that period. Point at a word to "
            "follow it."
        )
        return Figure(words.bump(table), caption, table, "ranks", "top words over time")

    def every_topic(
        self, table: pd.DataFrame, what: str, name: str, title: str, correlation: bool = False
    ) -> Figure:
        """Each topic's interval. `what` says what it is of."""
        rows = self.shown(table)[["topic", "mean", "lower", "upper", "probability"]]
        caption = (
            f"{what}, with {self.band} intervals. About {1 - self.level:.0%} of them would leave "
            "out zero by chance alone."
        )
        chart = differences(rows, self.labels, correlation=correlation)
        return Figure(chart, caption, table, name, title)

    def after_event(self, table: pd.DataFrame, span: str, name: str) -> Figure:
        """table: from `Posterior.event`."""
        what = f"The share observed in {span} less that foretold"
        return self.every_topic(table, what, "event", f"The topics after {name}")

    def overall_effect(self, table: pd.DataFrame, title: str) -> Figure:
        what = "The difference in share, averaged over the periods that hold both"
        figure = self.every_topic(table, what, "overall_effect", f"The effect of {title}")
        return figure.with_note(" It shows association and not cause.")


def trace(posterior: Posterior, field: str = "log_likelihood") -> Figure:
    table = posterior.convergence().trace
    caption = (
        "Settled chains run level and overlap, and those that found different topics stay apart. "
        "Warm-up is shaded."
    )
    chart = checks.trace(table, posterior.options.warmup, field)
    return Figure(chart, caption, table, "trace", "The chains, sweep by sweep")


def chain_distances(posterior: Posterior, labels: Mapping[int, str]) -> Figure:
    table = labelled(of_topics(posterior.convergence().topics, labels), labels)
    caption = (
        "Chains agree on a topic when their averages (orange) are much closer than two draws of "
        "one chain (blue)."
    )
    chart = checks.distances(table, labels)
    return Figure(chart, caption, table, "chain_distances", "Distances between the chains")


def share_and_spread(posterior: Posterior, labels: Mapping[int, str]) -> Figure:
    table = labelled(of_topics(posterior.redundancy().topics, labels), labels)
    caption = (
        "A topic in the shaded corner is small, and the text has hardly narrowed its words. It is "
        "extraneous unless some word is clearly its own."
    )
    if posterior.redundancy().sweeps_needed:
        caption += " Nothing is flagged yet, since a short chain understates the spread."
    chart = checks.share_and_spread(table, labels)
    return Figure(chart, caption, table, "share_and_spread", "Share and spread")


def theme_rows(posterior: Posterior, labels: Mapping[int, str]) -> Rows:
    """The themes that have no topic of their own."""
    names = topic_names(labels)
    return [
        {
            "Theme": theme.words,
            "Stability": f"{theme.found:.2f}",
            "In this run": "Left out"
            if theme.kind == "left out"
            else f"Joined in {names.get(theme.topic, 'a hidden topic')}",
        }
        for theme in posterior.reliability().themes.itertuples()
    ]


def of_topics(table: pd.DataFrame, topics: Iterable[int]) -> pd.DataFrame:
    return table[table["topic"].isin(list(topics))]


def file_stem(name: str) -> str:
    return name.replace(" ", "_").replace(".", "_")


def span_text(ends: Sequence[object]) -> str:
    return " to ".join(dict.fromkeys(map(str, ends)))


def counting(table: pd.DataFrame) -> str:
    """A sentence in Markdown, after a space, on what the table's intervals count."""
    return f" Each {plain(table.attrs['unit'])} counts as one observation."


def group_name(column: str, value: object) -> str:
    """A group as a sentence names it. A bare "16" or "True" would say nothing."""
    text = value_text(value)
    is_word = isinstance(value, str) and any(map(str.isalpha, text))
    return text if is_word else f"{column} {text}"


def leading_groups(shares: pd.DataFrame, column: str, topic: int, overall: float) -> pd.DataFrame:
    """The topic's largest rows of `Posterior.shares`: name, mean, lower, upper.

    After the first, a group leads only if its share is above the `overall` one.
    """
    own = shares[shares["topic"] == topic].nlargest(_MOST_LEADERS, "mean")
    own = own[: max(int((own["mean"] > overall).sum()), 1)]
    names = [group_name(column, value) for value in own.iloc[:, 0]]
    return own[["mean", "lower", "upper"]].assign(name=names)


def reason_lines(reason: str, labels: Mapping[int, str]) -> list[str]:
    """A verdict's reason with its topics' labels. Each list of topics gets a line of its own."""
    lines, ended = list[str](), True
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", reason):
        lists_topics = bool(re.search(r": topics? \d", sentence))
        if lists_topics or ended:
            lines.append(sentence)
        else:
            lines[-1] += f" {sentence}"
        ended = lists_topics
    return [with_labels(line, labels) for line in lines]
