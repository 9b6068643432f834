"""The Forecast tab: fans of prevalence, and the words expected at their end."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.reliability import mark_key
from dltm_core.posterior.notes import forecast_note, missed_trend, trend_reach, trend_warning
from dltm_core.posterior.prevalence.effects import is_numeric, usual_values
from dltm_core.posterior.view import labelled
from dltm_core.posterior.zoom import Zoom
from explorer import state
from explorer.charts import trends
from explorer.charts.forecast import fan
from explorer.charts.notes import hidden_note, marked_labels
from explorer.charts.theme import topic_names
from explorer.charts.words import word_intervals
from explorer.messages import plain
from explorer.views.topics.page import beside, controls, on_click
from explorer.views.topics.refine import refit
from explorer.views.topics.zoom import as_text, open_button
from explorer.widgets import bound_choice, show_chart

LEVELS = (0.5, 0.8, 0.95)
_MOST_STEPS = 1000
_BANDS = {"The whole period": "mean", "One document": "document"}
_AS_LAST = "As in the last period"


def show_forecast(zoom: Zoom) -> None:
    posterior = zoom.posterior
    periods, labels = posterior.corpus.periods, posterior.labels
    with controls():
        topic = _pick_topic(posterior)
        usual, kept = _usual_steps(posterior), _kept(posterior, "steps")
        steps = st.number_input("Periods ahead", 1, _MOST_STEPS, usual, width=140, **kept)
        band = st.selectbox("Bands for", _BANDS, width=190, **_kept(posterior, "band"))
        values = _pick_covariates(posterior)
        open_button(zoom, topic)
    kind = _BANDS[band]
    with st.spinner("Forecasting"):
        tables = {p: posterior.forecast(steps, p, band=kind, covariates=values) for p in LEVELS}
    if warning := trend_warning(posterior, steps):
        st.warning(warning, icon=":material/warning:")
    if posterior.model.trend == "level" and posterior.model.G is None:
        _offer_trend(posterior, missed_trend({topic} & set(tables[0.95].attrs["steady"])))
    if note := forecast_note(posterior, [topic]):
        st.info(plain(note))
    if (tested := posterior.reliability().studies.backtest) is not None:
        (st.warning if tested.failed else st.caption)(tested.brief)
    history = posterior.prevalence(band=kind)
    whose = (
        "share in one new document" if kind == "document" else "expected share of the period's text"
    )
    caption = (
        f"The topic's {whose}. Past the dotted line, the shades hold 50%, 80% and 95% of the "
        "futures that the model finds plausible, and the dashed line is their mean. It foresees no "
        "new topics."
    )
    if kind == "mean":
        caption += (
            " The share in a period's own documents varies more than this, so a back-test checks "
            "wider bands, which allow for their number."
        )
    if values:
        caption += " The past is the corpus as it was; your covariate values apply to the future."
    if periods.last_unfinished:
        caption += " The last period, which it starts from, is unfinished."
    data = pd.concat([table.assign(level=level) for level, table in tables.items()])
    data, title = labelled(data, labels, posterior.chapters()), topic_names(labels)[topic]
    show_chart(fan(history, tables, topic), caption, data, "forecast", title=f"{title}: forecast")

    future = periods.future(steps).labels
    when = f"period {future[-1]}" if periods.unit == "number" else future[-1]
    title = f"Expected words: {when}"
    st.subheader(title, anchor=False)
    for column, subject in zip(st.columns(2, gap="large"), (topic, None), strict=True):
        with column:
            words = posterior.forecast_words(steps, subject, n=12, covariates=values)
            if subject is None:
                name, caption = "all", "All the text: words rise and fall with their topics. "
            else:
                name, label = "topic", plain(topic_names(labels)[topic])
                caption = f"{label}: its words may drift, in no known direction. "
            caption += "Ticks show the last period."
            if "note" not in words:
                caption += " Bars are 95% intervals."
            chart = word_intervals(words, subject, "now", "In the last period")
            show_chart(chart, caption, words, f"forecast_words_{name}", title=title)
    _every_topic(zoom, history, tables[0.95], (periods.labels[-1], *future))


def _usual_steps(posterior: Posterior) -> int:
    """A horizon to begin with: a quarter of the span or one cycle, within the trend's reach."""
    quarter, cycle = posterior.corpus.n_periods // 4, round(max(posterior.model.seasons, default=0))
    return int(min(max(1, min(quarter, 12), min(cycle, 366)), trend_reach(posterior)))


def _offer_trend(posterior: Posterior, missed: str) -> None:
    with beside():
        if missed:
            st.info(missed)
        else:
            st.caption("The model has no trend, so its forecast carries on no rise or fall.")
        about = "Starts a new run from these topics. A back-test tells which forecasts better."
        label, off = "Refit with a linear trend", not posterior.finished
        if st.button(label, key="forecast_refit", help=about, disabled=off):
            model = replace(posterior.model, trend="linear")
            refit(state.require_run(), "linear trend", model=model)


def _every_topic(
    zoom: Zoom, history: pd.DataFrame, table: pd.DataFrame, periods: tuple[str, ...]
) -> None:
    posterior, within = zoom.posterior, zoom.within
    labels = {k: label for k, label in marked_labels(posterior).items() if k in within}
    now, then = (rows.tail(len(posterior.labels)) for rows in (history, table))
    moves = zip(posterior.labels, now["mean"], then["mean"], strict=True)
    notes = {topic: f"{first:.1%} → {last:.1%}" for topic, first, last in moves}

    def clicked(point: dict[str, int]) -> None:
        state.session().topic = point.get("topic")

    st.subheader("Every part of the branch" if zoom.path else "Every topic", anchor=False)
    shown = pd.concat([now, table], ignore_index=True)
    show_chart(
        trends.overview(shown, labels, notes=notes, period_labels=periods),
        f"From the last period on, with 95% bands.{hidden_note(posterior, shown)} "
        f"Click a topic to see it above.{mark_key(labels)}",
        labelled(table, posterior.labels, posterior.chapters()),
        "forecast_overview",
        title="The topics' forecasts",
        width="stretch",
        **on_click(f"forecast_overview_{as_text(zoom)}", clicked),
    )


def _pick_topic(posterior: Posterior) -> int:
    session, names = state.session(), topic_names(marked_labels(posterior))
    if session.topic not in names:
        latest = posterior.prevalence().groupby("topic")["mean"].last()
        session.topic = int(latest[list(names)].idxmax())
    kept = bound_choice("forecast_topic", session.topic, partial(setattr, session, "topic"), names)
    return st.selectbox("Topic", format_func=names.__getitem__, width=340, **kept)


def _pick_covariates(posterior: Posterior) -> dict[str, Any]:
    values = {}
    for place, name in enumerate(posterior.model.covariates):
        label, kept = plain(name), _kept(posterior, f"covariate_{place}")
        look: dict[str, Any] = {"placeholder": _AS_LAST, "width": 220, **kept}
        if is_numeric(posterior.corpus, name):
            value = st.number_input(label, value=None, format="%g", **look)
        else:
            levels = sorted(usual_values(posterior.corpus, name), key=str)
            value = st.selectbox(label, levels, index=None, **look)
        if value is not None:
            values[name] = value
    return values


def _kept(posterior: Posterior, name: str) -> dict[str, Any]:
    return {"key": f"forecast_{name}_{posterior.directory}", "persist_state": "session"}
