"""The report's charts and tables, a method a section."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import altair as alt
import pandas as pd

from dltm_core.posterior import Posterior
from dltm_core.posterior.details import Details
from dltm_core.posterior.lookup import period_index
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.runs.edits import Question, saved_questions
from dltm_core.support.errors import InputError
from dltm_core.support.messages import signed_range
from explorer.answers.kinds import answers, heading
from explorer.charts import checks as convergence
from explorer.charts import checks as extraneous
from explorer.charts import questions as effect_charts
from explorer.charts import trends as trend_charts
from explorer.charts import words
from explorer.charts.chapters import timeline
from explorer.charts.coloured_text import coloured_document
from explorer.charts.layers import as_json, events_note, with_data
from explorer.charts.panels import panels
from explorer.charts.paper.verdict import sources_note
from explorer.charts.theme import topic_names
from explorer.charts.together import correlations, topic_map
from explorer.messages import unescaped
from explorer.statements import (
    FEWEST_DOCUMENTS,
    MAP,
    correlations_caption,
    jump_rows,
    leading_groups,
    timeline_caption,
)

# Altair charts as specifications for the report, with each table stored once.


@dataclass(frozen=True)
class Figure:
    """A chart's place in `Figures.specifications`, and how to read it."""

    index: int
    caption: str


class Figures:
    """The report's charts. Altair's own way with data stops at 5,000 rows, by a global setting."""

    def __init__(self) -> None:
        self.specifications: list[dict[str, Any]] = []
        self.tables: dict[str, Any] = {}

    def add(self, chart: Any, caption: str = "") -> Figure:
        names: list[str] = []
        specification = self._named(chart, names).to_dict(validate=False)
        if "layer" in specification or "mark" in specification:
            specification |= {
                "width": "container",
                "autosize": {"type": "fit", "contains": "padding"},
            }
        self.specifications.append({"chart": specification, "tables": names})
        return Figure(len(self.specifications) - 1, caption)

    def _named(self, chart: Any, names: list[str]) -> Any:
        def named(table: pd.DataFrame) -> alt.NamedData:
            text = as_json(table)
            names.append(hashlib.sha256(text.encode()).hexdigest()[:16])
            self.tables[names[-1]] = json.loads(text)
            return alt.NamedData(names[-1])

        return with_data(chart, named)


# The report's charts and tables, a method a section.

_LONGEST_EXCERPT = 1500
_MOST_COMPARISONS = 6

Rows = list[dict[str, str]]


class Sections:
    def __init__(self, posterior: Posterior, level: float, texts: bool) -> None:
        self.posterior, self.details, self.level = posterior, Details(posterior), level
        self.texts = texts
        self.labels = self.details.marked_labels()
        self.names = topic_names(self.labels)
        # The checks judge the members of a merged topic one by one.
        fitted = Details(self.details.checked).marked_labels()
        self.checked = {k: fitted[k] for own in self.labels for k in self.details.checked_ids(own)}
        self.periods = posterior.corpus.periods.labels
        self.prevalence = self._shown(posterior.prevalence(level, observed=True))
        self.moves = self._shown(self.details.movement())
        self.likely_jumps = self._shown(self.details.likely_jumps(level))
        self.events = self.details.events()
        self.chapters = posterior.chapters()
        self.figures = Figures()
        self._band = f"{100 * level:g}%"

    def _shown(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["topic"].isin(list(self.labels))]

    def _shown_checks(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["topic"].isin(list(self.checked))]

    def overview(self) -> list[Figure]:
        moves = self.moves.sort_values("share", ascending=False)
        labels = {topic: self.labels[topic] for topic in moves["topic"]}
        notes = {row.topic: f"{row.share:.1%} overall" for row in moves.itertuples()}
        hidden, cuts = self.details.hidden_note(), self.details.cuts_note(labels)
        charts = {
            f"Each topic's expected share of a document's words, with its {self._band} credible "
            f"band. Each panel has its own scale.{cuts}{hidden}": trend_charts.overview(
                self.prevalence,
                labels,
                notes=notes,
                period_labels=self.periods,
                chapters=self.chapters,
            )
        }
        if len(self.periods) > 1:
            caption = "The same shares piled up, in the order of the topics' peaks."
            caption += hidden
            by_peak = {k: self.labels[k] for k in moves.sort_values("peak", kind="stable")["topic"]}
            charts[caption] = trend_charts.stacked(self.prevalence, by_peak)
            periods, lives = self.prevalence["period"], self.posterior.lifespans(self.level)
            caption = timeline_caption(self.level)
            charts[caption] = timeline(lives, periods.drop_duplicates(), by_peak)
        if len(labels) > 2:
            charts[MAP] = topic_map(self.details.topic_map(), self.labels)
        return [self.figures.add(chart, caption) for caption, chart in charts.items()]

    def summary(self) -> Rows:
        start, end = self.details.usual_span()
        changes = self.details.change(start, end, self.level)
        stability = self.posterior.topics()["stability"]
        gained = f"Points gained, {self.periods[start]} to {self.periods[end]}"
        return [
            {
                "Topic": self.names[move.topic],
                "Share": f"{move.share:.1%}",
                "Stability": "–" if pd.isna(own := stability[move.topic]) else f"{own:.2f}",
                "Peak": self.periods[move.peak],
                gained: f"{change.mean:+z.1f}"
                + " (across meanings)" * bool(self.details.crossings([move.topic], start, end)),
                f"{self._band} interval": signed_range(change.lower, change.upper),
            }
            for move, change in zip(
                self.moves.itertuples(), self._shown(changes).itertuples(), strict=True
            )
        ]

    def jumps(self) -> Rows:
        return jump_rows(self.likely_jumps, self.names, self.level)

    def topic(self, topic: int) -> dict[str, Any]:
        add = self.figures.add
        top = self.posterior.keywords(topic, n=12, level=self.level)
        notes = self.details.chapters_note(topic), sources_note(self.posterior, topic, self.texts)
        more = []
        if self.details.design.n_word_periods > 1:
            ranks = self.details.ranks(topic, 8, "relevance")
            more.append(add(words.bump(ranks), "Its most relevant words over time."))
        for length, name in self.details.cycles().items():
            profile = self.posterior.seasonal_profile(length, level=self.level)
            caption = f"What the {name} adds to its share in an average turn."
            more.append(add(trend_charts.seasonal_profile(profile, topic), caption))
        best = self.details.representative(topic, None, 1).to_dict("records")[0]
        pieces = self.details.document_pieces(best["document"], _LONGEST_EXCERPT)
        mixture = self.details.mixture(best["document"])
        period = self.periods[self.posterior.corpus.slices[best["document"]]]
        return {
            "id": topic,
            "name": self.names[topic],
            "trend": add(
                trend_charts.prevalence(
                    self.prevalence,
                    topic,
                    others=False,
                    height=324,
                    jumps=self.likely_jumps,
                    events=self.events,
                    chapters=self.chapters,
                ),
                f"Expected share with its {self._band} band. Rings are what each period's own "
                "words show, and a triangle marks a likely sudden change."
                + events_note(self.events)
                + "".join(f" {note}" for note in notes if note),
            ),
            "words": add(words.keywords(top), f"Top words, with {self._band} intervals."),
            "more": more,
            "source": f"{period}, source row {best['source_row']:,}",
            "document": coloured_document(pieces, mixture, self.labels, topic)
            if self.texts
            else "",
        }

    def added_answers(self) -> list[tuple[str, list[Figure | str]]]:
        """Each question that the user has added, with its paragraphs and figures."""
        questions = saved_questions(self.posterior.directory)
        return [(heading(self.posterior, one), self._answer(one)) for one in questions]

    def _answer(self, question: Question) -> list[Figure | str]:
        try:
            found = answers(self.posterior, question, self.level)
        except InputError as error:
            return [str(error)]
        parts: list[Figure | str] = []
        for topic, answer in found.items():
            parts += [f"{self.names[topic]}:"] * (len(found) > 1)
            parts += [unescaped(text) for text in (*answer.sentences, answer.note) if text]
            for figure in filter(None, [*answer.figures, answer.every_topic]):
                parts.append(self.figures.add(figure.chart, unescaped(figure.caption)))
        return parts

    def groups(self) -> list[tuple[str, Rows]]:
        """For each of the model's columns that makes groups, those that lead in each topic."""
        model = self.posterior.model
        named = [name for name in model.covariates if not self.details.is_numeric(name)]
        columns = dict.fromkeys([*named, *([model.group] if model.group else [])])
        return [(name, rows) for name in columns if (rows := self._leaders(name))]

    def _leaders(self, column: str) -> Rows:
        shares = self.posterior.shares(column, level=self.level)
        shares = shares[shares["documents"] >= FEWEST_DOCUMENTS]
        if shares.iloc[:, 0].nunique() < 2:
            return []
        return [
            {
                "Topic": self.names[move.topic],
                "Overall": f"{move.share:.1%}",
                f"Largest in ({self._band} interval, by {shares.attrs['unit']})": "; ".join(
                    f"{row.name}: {row.mean:.1%} ({row.lower:.1%} to {row.upper:.1%})"
                    for row in leading_groups(shares, column, move.topic, move.share).itertuples()
                ),
            }
            for move in self.moves.itertuples()
        ]

    def tested_events(self) -> list[tuple[str, Figure | str]]:
        """Each marked event, with its test or the reason why it has none."""
        events = zip(self.events["period"], self.events["event"], strict=True)
        return [(name, self._event(when)) for when, name in events]

    def _event(self, when: Any) -> Figure | str:
        periods = self.posterior.corpus.periods
        try:
            table = self._shown(self.posterior.event(when, level=self.level))
        except InputError:
            return "Too few periods with text lie before or after it for a test."
        first, last = (period_index(periods, table[end].iloc[0]) for end in ("start", "end"))
        span = " to ".join(dict.fromkeys([self.periods[first], self.periods[last]]))
        caption = (
            f"The share observed in {span}, less what the earlier periods foretold, with "
            f"{self._band} intervals. About {1 - self.level:.0%} of them would leave out zero by "
            "chance alone. A departure may be due to anything that happened then, and "
            "the test holds only if the date was chosen before the trends were seen. "
            + self.details.crossings(self.labels, first - 1, last)
        )
        chart = effect_charts.differences(table.drop(columns=["start", "end"]), self.labels)
        return self.figures.add(chart, caption.strip())

    def together(self) -> Figure | None:
        if len(self.labels) < 2:
            return None
        order = [k for k in self.posterior.tree()["topics"].iloc[-1] if k in self.labels]
        table = self.posterior.correlations(level=self.level)
        chart = correlations(table, {topic: self.labels[topic] for topic in order})
        return self.figures.add(chart, correlations_caption(self.level))

    def effects(self) -> list[tuple[str, list[Figure]]]:
        """The commonest levels of each covariate, against its baseline."""
        sections = []
        for name in self.posterior.model.covariates:
            baseline, *values = self.details.usual_values(name)
            for value in values[:_MOST_COMPARISONS]:
                pair = f"{value_text(value)} against {value_text(baseline)}"
                sections.append((f"{name}: {pair}", self._comparison(name, value, baseline)))
        return sections

    def _comparison(self, name: str, value: Any, baseline: Any) -> list[Figure]:
        if not self.details.shares_a_period(name, value, baseline):
            return []
        overall = self.details.overall_effect(name, value, baseline, self.level)
        caption = (
            f"The difference in share, averaged over the periods that hold both, with {self._band} "
            f"intervals that count each {overall.attrs['unit']} as one observation. It shows "
            f"association and not cause. {overall.attrs['note']}"
        ).strip()
        overall = self._shown(overall).drop(columns=["value", "baseline"])
        figures = [self.figures.add(effect_charts.differences(overall, self.labels), caption)]
        table = self._shown(
            self.posterior.effects(name, self.level, value=value, baseline=baseline)
        )
        both = (table["documents"] > 0) & (table["baseline_documents"] > 0)
        first, last = both.to_numpy().nonzero()[0][[0, -1]] // len(self.names)
        if last > first:
            chart = panels(
                table.iloc[first * len(self.names) : (last + 1) * len(self.names)],
                topic_names(self.labels),
                dict.fromkeys(self.names, ""),
                self.periods[first : last + 1],
                quantity="Difference, points",
                number_format="+.1f",
            )
            caption = (
                "The same in percentage points, from the first period that holds both to the last. "
                "The grey line is zero."
            )
            figures.append(self.figures.add(chart, caption))
        return figures

    def forecast(self) -> Figure:
        steps = self.details.exported_steps()
        future = self._shown(self.details.forecast(steps, self.level))
        labels = self.posterior.corpus.periods.future(steps).labels
        ends = future.tail(len(self.names))
        chart = panels(
            pd.concat([self.prevalence[list(future)], future], ignore_index=True),
            topic_names(self.labels),
            {row.topic: f"{row.mean:.1%} in {labels[-1]}" for row in ends.itertuples()},
            self.periods + labels,
            quantity="Expected share",
            number_format=".1%",
            dividers=[len(self.periods) - 1],
        )
        caption = f"Right of the dashed line is the forecast, with its {self._band} band."
        caption = f"{caption} {self.details.forecast_note(self.labels)}".strip()
        return self.figures.add(chart, caption)

    def diagnostics(self) -> list[Figure]:
        chains, add = self.posterior.convergence(), self.figures.add
        figures = [
            add(
                convergence.trace(chains.trace, self.details.options.warmup),
                "How well each chain fits the text. After the shaded warm-up the lines should be "
                "level and together.",
            ),
            add(
                extraneous.share_and_spread(
                    self._shown_checks(self.posterior.redundancy().topics), self.checked
                ),
                "A topic that the corpus has no use for is small and vague, in the shaded corner.",
            ),
        ]
        if self.details.n_chains > 1:
            caption = "Chains agree on a topic if they are closer than two draws of one chain are."
            chart = convergence.distances(self._shown_checks(chains.topics), self.checked)
            figures.insert(1, add(chart, caption))
        return figures

    def checks(self) -> Rows:
        mixing = self._shown_checks(self.posterior.convergence().topics)
        use, names = (
            self._shown_checks(self.posterior.redundancy().topics),
            topic_names(self.checked),
        )
        return [
            {
                "Topic": names[row.topic],
                "Found by": f"{row.reproduced} of {self.details.n_chains}",
                **_mixing(row),
                "Spread": f"{signs.spread:.2f}",
                "Flag": "extraneous" if signs.extraneous else "near-duplicate" * signs.duplicate,
            }
            for row, signs in zip(mixing.itertuples(), use.itertuples(), strict=True)
        ]

    def themes(self) -> Rows:
        names = topic_names(self.checked)
        return [
            {
                "Theme without a topic of its own": theme.words,
                "Found by": f"{theme.found:.0%} of the fits",
                "Joined in": "–" if pd.isna(theme.topic) else names.get(theme.topic, "Hidden"),
            }
            for theme in self.posterior.reliability().themes.itertuples()
        ]

    def variances(self) -> Rows:
        return [
            {"Learned variance": row.variance, "Mean": f"{row.mean:.3g}", **_mixing(row)}
            for row in self.posterior.convergence().variances.itertuples()
        ]


def _mixing(row: Any) -> dict[str, str]:
    return {
        "R-hat": "–" if pd.isna(row.r_hat) else f"{row.r_hat:.2f}",
        "Effective draws": "–" if pd.isna(row.ess) else f"{row.ess:,.0f}",
    }
