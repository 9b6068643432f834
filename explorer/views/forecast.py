"""The tabs of the Forecast page: fans of prevalence, and the back-test."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.fitting.api import Run
from dltm_core.posterior import Posterior
from dltm_core.posterior.details import Details
from dltm_core.posterior.diagnostics.reliability import mark_key
from dltm_core.posterior.topics.labels import labelled
from dltm_core.studies import Backtest, backtest
from dltm_core.studies.backtests import RANDOM_WALK, rivals
from dltm_core.studies.findings import BACKTEST
from dltm_core.studies.past import testable_periods
from dltm_core.studies.study import MOST_FITS, is_study
from explorer import state
from explorer.charts import checks, trends
from explorer.charts import forecast as charts
from explorer.charts.panels import PICK
from explorer.charts.theme import topic_names
from explorer.messages import plain
from explorer.views.checks.verdict import show_verdict
from explorer.views.studies import cost, offer_discard, open_study, pick_length, study_folder
from explorer.views.topics.refine import refit
from explorer.widgets import bound_choice, download_table, show_chart

# The Forecast tab: fans of prevalence, and the words expected at their end.

LEVELS = (0.5, 0.8, 0.95)
_MOST_STEPS = 1000
_BANDS = {"The whole period": None, "One document": 1}
_AS_LAST = "As in the last period"


def show_forecast(posterior: Posterior) -> None:
    details, periods, labels = Details(posterior), posterior.corpus.periods, posterior.labels
    with st.container(horizontal=True, vertical_alignment="bottom"):
        topic = _pick_topic(posterior)
        steps = st.number_input(
            "Periods ahead",
            1,
            _MOST_STEPS,
            details.usual_steps(),
            width=140,
            **_kept(posterior, "steps"),
        )
        band = st.selectbox("Bands for", _BANDS, width=190, **_kept(posterior, "band"))
        values = _pick_covariates(posterior)
    if warning := details.trend_warning(steps):
        st.warning(warning, icon=":material/warning:")
    if posterior.model.trend == "level" and posterior.model.G is None:
        _offer_trend(posterior, details.missed_trend([topic]))
    if note := details.forecast_note([topic]):
        st.info(plain(note))
    if (tested := details.studied.backtest) is not None:
        (st.warning if tested.failed else st.caption)(tested.brief)
    with st.spinner("Forecasting"):
        shares = details.futures(steps, tuple(values.items()), None)
        shown = details.futures(steps, tuple(values.items()), _BANDS[band])
    tables = {level: details.forecast_table(shown, level) for level in LEVELS}
    history = posterior.prevalence(band="document" if _BANDS[band] else "mean")
    whose = "share in one new document" if _BANDS[band] else "expected share of the period's text"
    caption = (
        f"The topic's {whose}. Past the dotted line, the shades hold 50%, 80% and 95% of the "
        "futures that the model finds plausible, and the dashed line is their mean. It foresees no "
        "new topics."
    )
    if not _BANDS[band]:
        caption += (
            " The share in a period's own documents varies more than this, so a back-test checks "
            "wider bands, which allow for their number."
        )
    if values:
        caption += " The past is the corpus as it was; your covariate values apply to the future."
    if periods.last_unfinished:
        caption += " The last period, which it starts from, is unfinished."
    data = pd.concat([table.assign(level=level) for level, table in tables.items()])
    show_chart(
        charts.fan(history, tables, topic),
        caption,
        labelled(data, labels, posterior.chapters()),
        "forecast",
        title=f"{topic_names(labels)[topic]}: forecast",
    )

    future = periods.future(steps).labels
    when = f"period {future[-1]}" if periods.unit == "number" else future[-1]
    st.subheader(f"Expected words: {when}", anchor=False)
    for column, subject in zip(st.columns(2, gap="large"), (topic, None), strict=True):
        with column:
            words = details.forecast_words(shares, subject, 12)
            if subject is None:
                name, caption = "all", "All the text: words rise and fall with their topics. "
            else:
                name, label = "topic", plain(topic_names(labels)[topic])
                caption = f"{label}: its words may drift, in no known direction. "
            caption += "Ticks show the last period." + " Bars are 95% intervals." * (
                "note" not in words
            )
            chart = checks.word_intervals(words, subject, "now", "In the last period")
            show_chart(
                chart, caption, words, f"forecast_words_{name}", title=f"Expected words: {when}"
            )
    _every_topic(posterior, history, tables[0.95], (periods.labels[-1], *future))


def _offer_trend(posterior: Posterior, missed: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if missed:
            st.info(missed)
        else:
            st.caption("The model has no trend, so its forecast carries on no rise or fall.")
        about = "Starts a new run from these topics. A back-test tells which forecasts better."
        label, off = "Refit with a linear trend", not posterior.finished
        if st.button(label, key="forecast_refit", help=about, disabled=off):
            refit(
                state.require_run(), "linear trend", model=replace(posterior.model, trend="linear")
            )


def _every_topic(
    posterior: Posterior, history: pd.DataFrame, table: pd.DataFrame, periods: tuple[str, ...]
) -> None:
    labels = Details(posterior).marked_labels()
    now, then = (rows.tail(len(posterior.labels)) for rows in (history, table))
    moves = zip(posterior.labels, now["mean"], then["mean"], strict=True)
    notes = {topic: f"{first:.1%} → {last:.1%}" for topic, first, last in moves}

    def clicked() -> None:
        for point in st.session_state["figure_forecast_overview"].selection.get(PICK) or ():
            state.session().topic = point.get("topic")

    st.subheader("Every topic", anchor=False)
    shown = pd.concat([now, table], ignore_index=True)
    show_chart(
        trends.overview(shown, labels, notes=notes, period_labels=periods),
        f"From the last period on, with 95% bands.{Details(posterior).hidden_note(shown)} "
        f"Click a topic to see it above.{mark_key(labels)}",
        labelled(table, posterior.labels, posterior.chapters()),
        "forecast_overview",
        title="The topics' forecasts",
        on_select=clicked,
        selection_mode=PICK,
        width="stretch",
    )


def _pick_topic(posterior: Posterior) -> int:
    session, names = state.session(), topic_names(Details(posterior).marked_labels())
    if session.topic not in names:
        latest = posterior.prevalence().groupby("topic")["mean"].last()
        session.topic = int(latest[list(names)].idxmax())
    kept = bound_choice("forecast_topic", session.topic, partial(setattr, session, "topic"), names)
    return st.selectbox("Topic", format_func=names.__getitem__, width=340, **kept)


def _pick_covariates(posterior: Posterior) -> dict[str, Any]:
    values = {}
    for place, covariate in enumerate(Details(posterior).design.covariates):
        label, kept = plain(covariate.name), _kept(posterior, f"covariate_{place}")
        look: dict[str, Any] = {"placeholder": _AS_LAST, "width": 220, **kept}
        if covariate.levels is None:
            value = st.number_input(label, value=None, format="%g", **look)
        else:
            value = st.selectbox(label, covariate.levels, index=None, **look)
        if value is not None:
            values[covariate.name] = value
    return values


def _kept(posterior: Posterior, name: str) -> dict[str, Any]:
    return {"key": f"forecast_{name}_{posterior.directory}", "persist_state": "session"}


# The Back-test tab: how the model would have forecast periods that have since happened.

_KEY = "forecast_backtest"


def show_backtest(run: Run) -> None:
    folder = study_folder(run, BACKTEST)
    study = open_study(Backtest, folder, _KEY)
    if study is not None:
        _results(study)
        if RANDOM_WALK not in rivals(run.model):
            st.caption(
                "Your model is itself the random-walk DTM. Add a trend or a cycle to differ."
            )
        offer_discard(study, _KEY)
    elif not is_study(folder):
        _form(run, folder)


def _form(run: Run, folder: Path) -> None:
    st.write(
        "A back-test hides a period, fits the model again to the periods before it, and forecasts "
        "the hidden one. It does the same for a plain random walk (the DTM), and for the guess "
        "that nothing changes."
    )
    models = list(rivals(run.model).values())
    most = min(len(testable_periods(run.corpus, run.model)), MOST_FITS // len(models))
    if not most:
        st.info(
            "No period has enough before it. A back-test needs two earlier periods with text, and "
            "one whole turn of any cycle. Try shorter periods."
        )
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        periods = st.number_input(
            "Latest periods to forecast", 1, most, min(most, 5), key=f"{_KEY}_periods", width=200
        )
        options = pick_length(run, 1, _KEY)
        pressed = st.button("Start the back-test", key=f"{_KEY}_start", type="primary")
    st.caption(cost(run, models * periods, options))
    if pressed:
        with st.spinner("Queueing the fits"):
            backtest(run.corpus, run.model, folder, periods=periods, **options.to_dict())
        st.rerun()


def _results(study: Backtest) -> None:
    with st.spinner("Scoring the forecasts"):
        errors = study.errors()
    if errors.empty:
        st.info("Results appear here as each period's fits finish.")
        return
    with st.container(border=True):
        show_verdict(study.verdict())
    summary, number = study.summary(), st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "method": "Forecast",
        "error": number("Words misplaced (TV)", format="%.1f%%"),
        "coverage": number(f"{study.level:.0%} bands that held", format="%.0f%%"),
        "cosine": number("Word cosine", format="%.3f"),
        "periods": "Periods",
    }
    shown = summary.assign(error=100 * summary["error"], coverage=100 * summary["coverage"])
    st.dataframe(shown, hide_index=True, column_config=columns)
    with st.container(horizontal=True, wrap=False):
        st.caption(
            "Words misplaced is the share of a period's text that the forecast gave to the wrong "
            "topics. The cosine compares forecast and observed word frequencies; 1 is perfect."
        )
        download_table(summary, "backtest_summary")
    methods = summary["method"].tolist()
    left, right = st.columns(2, gap="large", vertical_alignment="bottom")
    with left:
        method = st.segmented_control(
            "Bands of", methods, default=methods[0], required=True, key=f"{_KEY}_method"
        )
        table = study.forecasts()
        caption = (
            "A point for each topic of each refit. A perfect forecast lies on the diagonal, and a "
            "band that held crosses it."
        )
        chart = charts.against_observed(table[table["method"] == method])
        show_chart(chart, caption, table, "backtest_forecasts")
    with right:
        caption = "The error of each one-step forecast. Lower is better."
        show_chart(charts.errors(errors), caption, errors, "backtest_errors")
