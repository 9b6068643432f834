"""The placebo tab: how often this corpus's intervals find what is not there."""

from pathlib import Path

import streamlit as st

from dltm_core import Placebo, Posterior, Run, placebo
from dltm_core.model.tether import with_tether
from dltm_core.studies.findings import PLACEBO
from dltm_core.studies.placebos import COIN_FLIPS, SHUFFLED_DATES, coin_group, enough_repeats
from dltm_core.studies.study import MOST_FITS, is_study
from explorer import state
from explorer.charts.questions import placebo_intervals
from explorer.messages import plain
from explorer.views.checks.verdict import show_verdict
from explorer.views.studies import cost, offer_discard, open_study, pick_length, study_folder
from explorer.widgets import show_chart

_KEY = "checks_placebo"
_CAPTIONS = {
    COIN_FLIPS: "Each line is the effect of one coin on one topic.",
    SHUFFLED_DATES: "Each line is one topic's change between two periods.",
}


def placebo_check(posterior: Posterior) -> None:
    run = state.require_run()
    folder = study_folder(run, PLACEBO)
    study = open_study(Placebo, folder, _KEY)
    if study is not None:
        _results(study)
        offer_discard(study, _KEY)
    elif not is_study(folder):
        _form(run, folder, posterior.tethered)


def _form(run: Run, folder: Path, tethered: bool) -> None:
    st.write(
        "A placebo check fits your corpus again, with nothing to find. One fit of each pair gets "
        "six covariates that are coin flips, one flip for each "
        f"{plain(coin_group(run.corpus, run.model) or 'source')}. In the other the dates are "
        "shuffled. If the 95% "
        "intervals are right, about one in twenty will still find an effect or a change."
    )
    if run.model.n_topics == 1:
        st.info("One topic has all of every document, so there is nothing to check.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        options = pick_length(run, 1, _KEY)
        repeats = st.number_input(
            "Pairs of fits",
            1,
            MOST_FITS // 2,
            enough_repeats(run.model.n_topics),
            key=f"{_KEY}_repeats",
            help="With fewer than are offered, the check is often inconclusive.",
            width=150,
        )
        pressed = st.button("Start the placebo check", key=f"{_KEY}_start", type="primary")
    st.caption(cost(run, [run.model] * 2 * repeats, options))
    if pressed:
        with st.spinner("Queueing the fits"):
            model = with_tether(run.model, tethered)
            placebo(run.corpus, model, folder, repeats=repeats, **options.to_dict())
        st.rerun()


def _results(study: Placebo) -> None:
    with st.spinner("Counting what was found"):
        table = study.intervals()
    if table.empty:
        st.info("Results appear here as each fit finishes.")
        return
    with st.container(border=True):
        show_verdict(study.verdict())
    checks = table.groupby("check", sort=False)
    for column, (check, rows) in zip(st.columns(2, gap="large"), checks, strict=False):
        with column:
            st.markdown(f"**{check.capitalize()}**")
            chart = placebo_intervals(rows.assign(name=rows["comparison"] + ": " + rows["words"]))
            caption = f"{_CAPTIONS[check]} The truth is zero."
            show_chart(chart, caption, rows, f"placebo_{check.replace(' ', '_')}")
