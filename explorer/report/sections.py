"""The report's charts and tables, a method a section."""

from functools import cached_property
from typing import Any

import pandas as pd

from dltm_core.posterior import Posterior
from dltm_core.posterior.lookup import forecast_steps, period_index
from dltm_core.posterior.notes import crossings, forecast_note
from dltm_core.posterior.prevalence.effects import is_numeric, usual_values, value_text
from dltm_core.posterior.prevalence.trends import cycles
from dltm_core.runs.edits import Question, saved_questions
from dltm_core.studies.robustness import Robustness
from dltm_core.support.errors import InputError
from explorer.answers import about, answers, heading
from explorer.charts.coloured_text import coloured_document
from explorer.charts.layers import inline, with_data, with_records
from explorer.charts.notes import as_checked, marked_labels, topic_notes
from explorer.charts.panels import panels
from explorer.charts.table import caption, cells
from explorer.charts.theme import topic_names
from explorer.messages import plain, unescaped
from explorer.referee import study_of
from explorer.results import (
    FEWEST_DOCUMENTS,
    MOST_DRAWN,
    Figure,
    Results,
    Rows,
    chain_distances,
    counting,
    leading_groups,
    of_topics,
    share_and_spread,
    span_text,
    trace,
)

_LONGEST_EXCERPT = 1500
_MOST_COMPARISONS = 6


class Sections(Results):
    def __init__(self, posterior: Posterior, level: float, texts: bool) -> None:
        super().__init__(posterior, level)
        self.texts, self.sizes = texts, self.moves()
        # The checks judge the members of a merged topic one by one.
        fitted = marked_labels(as_checked(posterior))
        self.checked = {k: fitted[k] for own in self.labels for k in posterior.members[own]}
        self.charts: dict[str, Any] = {"specifications": [], "tables": {}}

    def add(self, chart: Any) -> int:
        """Keep a chart for the page's script, with each table stored once. Returns its place."""
        specification = with_records(with_data(chart, inline).to_dict(validate=False))
        tables = specification.pop("datasets")  # Altair names each by its contents.
        self.charts["tables"] |= tables
        specification["autosize"] = {"type": "fit", "contains": "padding"}
        self.charts["specifications"].append({"chart": specification, "tables": list(tables)})
        return len(self.charts["specifications"]) - 1

    def every_trend(self) -> list[Figure]:
        moves = self.sizes.sort_values("share", ascending=False)
        figures = [
            self.overview({row.topic: f"{row.share:.1%} overall" for row in moves.itertuples()})
        ]
        if len(self.periods) > 1:
            by_peak = moves.sort_values("peak", kind="stable")["topic"]
            order = " The topics are in the order of their peaks."
            if len(by_peak) <= MOST_DRAWN:
                figures.append(self.stacked(by_peak).with_note(order))
            figures.append(self.timeline(by_peak))
        if len(self.labels) > 2:
            figures.append(self.topic_map(self.labels))
        return figures

    def summary(self) -> tuple[Rows, str]:
        """The table for a paper with each topic's peak, and its caption."""
        table = self.posterior.summary(level=self.level)
        peaks = [self.periods[self.sizes["peak"][topic]] for topic in table["topic"]]
        rows = cells(self.posterior, table, self.level).drop(columns="Top words")
        note = caption(self.posterior, table, self.level)
        return rows.assign(Peak=peaks).to_dict("records"), note

    def topic(self, topic: int) -> dict[str, Any]:
        posterior = self.posterior
        more = []
        if len(posterior.word_steps()) > 1:
            more.append(self.ranks(topic, 8, "relevance").with_note(" The order is by relevance."))
        for cycle in cycles(posterior.model, len(self.periods)).items():
            more.append(self.seasonal_profile(topic, *cycle))
        best = posterior.documents(topic, n=1).to_dict("records")[0]
        document, excerpt = best["document"], ""
        if self.texts:
            excerpt = coloured_document(posterior, document, _LONGEST_EXCERPT, self.labels, topic)
        period = self.periods[self.posterior.corpus.slices[document]]
        notes = plain(topic_notes(self.posterior, topic, self.texts))
        return {
            "id": topic,
            "name": self.names[topic],
            "trend": self.trend(topic).with_note(f" {notes}".rstrip()),
            "words": self.keywords(topic, 12),
            "survives": self._study and str(self._study.finding(topic, level=self.level)),
            "more": more,
            "source": f"{period}, source row {best['source_row']:,}",
            "document": excerpt,
            "parts": self._parts(topic) if topic in posterior.branches else None,
        }

    @cached_property
    def _study(self) -> Robustness | None:
        """The run's robustness study, if it has finished."""
        finding = self.posterior.reliability().studies.robustness
        return study_of(self.posterior) if finding and finding.account else None

    def _parts(self, branch: int) -> tuple[Figure, Rows]:
        """The topics of a branch, the largest first: their trends, and their rows of the table."""
        fine, table = self._fine
        table = of_topics(table, self.posterior.branches[branch]).sort_values("share")[::-1]
        figure = fine.overview(
            {row.topic: f"{row.share:.1%} overall" for row in table.itertuples()}
        )
        return figure, cells(self.whole, table, self.level).to_dict("records")

    @cached_property
    def _fine(self) -> tuple[Results, pd.DataFrame]:
        return Results(self.whole, self.level), self.whole.summary(level=self.level)

    def added_answers(self) -> list[tuple[str, list[Figure | str]]]:
        """Each question that the user has added, with its paragraphs and figures."""
        questions = saved_questions(self.posterior.directory)
        return [(heading(self, one), self._answer(one)) for one in questions]

    def _answer(self, question: Question) -> list[Figure | str]:
        try:
            found = answers(self, question)
        except InputError as error:
            return [str(error)]
        parts: list[Figure | str] = []
        for topic, answer in found.items():
            if len(found) > 1:
                parts.append(f"{about(self, question).names[topic]}:")
            parts += [unescaped(text) for text in (*answer.sentences, answer.note) if text]
            parts += filter(None, [*answer.figures, answer.every_topic])
        return parts

    def groups(self) -> list[tuple[str, Rows]]:
        """For each of the model's columns that makes groups, those that lead in each topic."""
        model = self.posterior.model
        named = [name for name in model.covariates if not is_numeric(self.posterior.corpus, name)]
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
                f"Largest in ({self.band} interval, by {shares.attrs['unit']})": "; ".join(
                    f"{row.name}: {row.mean:.1%} ({row.lower:.1%} to {row.upper:.1%})"
                    for row in leading_groups(shares, column, move.topic, move.share).itertuples()
                ),
            }
            for move in self.sizes.itertuples()
        ]

    def tested_events(self) -> list[tuple[str, Figure | str]]:
        """Each marked event, with its test or the reason why it has none."""
        events = self.posterior.marked_events().itertuples()
        return [(one.event, self._event(one.period, one.event)) for one in events]

    def _event(self, when: Any, name: str) -> Figure | str:
        try:
            table = self.posterior.event(when, level=self.level)
        except InputError:
            return "Too few periods with text lie before or after it for a test."
        periods = self.posterior.corpus.periods
        first, last = (period_index(periods, table[end].iloc[0]) for end in ("start", "end"))
        span = span_text([self.periods[first], self.periods[last]])
        return self.after_event(table, span, name).with_note(
            " A departure may be due to anything that happened then, and the test holds only if "
            "the date was chosen before the trends were seen. "
            + plain(crossings(self.posterior, self.labels, first - 1, last))
        )

    def effects(self) -> list[tuple[str, list[Figure]]]:
        """The commonest levels of each covariate, against its baseline."""
        sections = []
        for name in self.posterior.model.covariates:
            baseline, *values = usual_values(self.posterior.corpus, name)
            for value in values[:_MOST_COMPARISONS]:
                title = f"{name}: {value_text(value)} against {value_text(baseline)}"
                sections.append((title, self._comparison(name, value, baseline, title)))
        return sections

    def _comparison(self, name: str, value: Any, baseline: Any, title: str) -> list[Figure]:
        try:
            overall = self.posterior.effects(
                name, self.level, value=value, baseline=baseline, overall=True
            )
        except InputError:  # The two sides cannot be compared within periods.
            return []
        note = f"{counting(overall)} {plain(overall.attrs['note'])}"
        figures = [self.overall_effect(overall, title).with_note(note)]
        table = self.shown(self.posterior.effects(name, self.level, value=value, baseline=baseline))
        both = (table["documents"] > 0) & (table["baseline_documents"] > 0)
        first, last = both.to_numpy().nonzero()[0][[0, -1]] // len(self.names)
        if last > first:
            chart = panels(
                table.iloc[first * len(self.names) : (last + 1) * len(self.names)],
                self.names,
                dict.fromkeys(self.names, ""),
                self.periods[first : last + 1],
                quantity="Difference, points",
                number_format="+.1f",
            )
            note = (
                "The same in percentage points, from the first period that holds both to the last. "
                "The grey line is zero."
            )
            figures.append(Figure(chart, note, table, "effects", title))
        return figures

    def forecast(self) -> Figure:
        steps = forecast_steps(len(self.periods))
        future = self.shown(self.posterior.forecast(steps, self.level))
        labels = self.posterior.corpus.periods.future(steps).labels
        ends = future.tail(len(self.names))
        chart = panels(
            pd.concat([self.posterior.prevalence(self.level), future], ignore_index=True),
            self.names,
            {row.topic: f"{row.mean:.1%} in {labels[-1]}" for row in ends.itertuples()},
            self.periods + labels,
            quantity="Expected share",
            number_format=".1%",
            dividers=[len(self.periods) - 1],
        )
        note = f"Right of the dashed line is the forecast, with its {self.band} band. "
        note += plain(forecast_note(self.posterior, self.labels))
        return Figure(chart, note, future, "forecast", "The topics' forecasts")

    def diagnostics(self) -> list[Figure]:
        figures = [trace(self.posterior)]
        if len(self.posterior.convergence().chains) > 1:
            figures.append(chain_distances(self.posterior, self.checked))
        return [*figures, share_and_spread(self.posterior, self.checked)]

    def checks(self) -> Rows:
        mixing = of_topics(self.posterior.convergence().topics, self.checked)
        use = of_topics(self.posterior.redundancy().topics, self.checked)
        names = topic_names(self.checked)
        return [
            {
                "Topic": names[row.topic],
                "Found by": f"{row.reproduced} of {len(self.posterior.convergence().chains)}",
                **_mixing(row),
                "Spread": f"{signs.spread:.2f}",
                "Flag": "extraneous" if signs.extraneous else "near-duplicate" * signs.duplicate,
            }
            for row, signs in zip(mixing.itertuples(), use.itertuples(), strict=True)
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
