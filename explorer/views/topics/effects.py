"""The Groups tab's last question: what a covariate does to the topics' shares."""

from dataclasses import replace
from typing import Any

import streamlit as st

from dltm_core.api import Run
from dltm_core.corpus import Corpus
from dltm_core.corpus.revision import possible_covariates, with_covariate
from dltm_core.model.confounding import covariate_doubts
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.support.messages import chance, signed_range
from explorer import state
from explorer.charts import effects as charts
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.views.steering.refit import refit
from explorer.views.topics.findings import answering, counting, holds_zero, pick_unit
from explorer.views.topics.page import TopicPage, controls


def covariates(page: TopicPage) -> None:
    names = list(page.posterior.model.covariates)
    if names:
        with answering():
            _effects(page, names)
    else:
        st.markdown(
            "This run has no covariate. The other questions here need none. With one, the model "
            "follows a difference over time and holds other covariates even."
        )
    _offer_more(page)


def _offer_more(page: TopicPage) -> None:
    run = state.require_run()
    offered = [
        name
        for name in possible_covariates(run.corpus)
        if name not in (*run.model.covariates, run.model.group)
    ]
    if not offered:
        if not run.model.covariates:
            st.info("The corpus has no other column of numbers or categories to compare by.")
        return
    with controls():
        name = st.selectbox(
            "Compare by another column" if run.model.covariates else "Compare by",
            offered,
            index=None,
            placeholder="Choose a column",
            width=280,
            key="topics_new_covariate",
        )
        about = "Starts a new run from these topics, with your changes. This one is kept."
        pressed = st.button(
            "Refit with it",
            type="primary",
            help=about,
            disabled=name is None or not page.posterior.finished,
        )
    for doubt in covariate_doubts(*_with(run, name)) if name is not None else ():
        st.warning(in_app_words(doubt))
    if pressed and name is not None:
        model = replace(run.model, covariates=(*run.model.covariates, name))
        refit(run, f"by {name}", corpus=with_covariate(run.corpus, name), model=model)


def _with(run: Run, name: str) -> tuple[Corpus, tuple[str, ...]]:
    return with_covariate(run.corpus, name), (*run.model.covariates, name)


def _effects(page: TopicPage, names: list[str]) -> None:
    with controls():
        name = st.selectbox(
            "Covariate", width=220, **page.kept_choice("covariate", names[0], names)
        )
        value, baseline = _pick_values(page, name, names.index(name))
        page.pick_level()
        sides = {"value": value, "baseline": baseline, "unit": pick_unit(page)}
    if value == baseline:
        st.info("Choose two different values.")
        return
    with st.spinner("Working out the effect"):
        table, overall = page.posterior.effects(name, page.level, **sides), None
        if page.details.shares_a_period(name, value, baseline):
            overall = page.details.overall_effect(name, value, baseline, page.level, sides["unit"])
    own, other = plain(value_text(value)), plain(value_text(baseline))
    comparison = f"{name} {value_text(value)} against {value_text(baseline)}"
    reading = f"Above zero, the topic takes more of a document when {plain(name)} is {own} than "
    reading += f"when it is {other}"
    if overall is None:
        st.warning(
            f"No period holds documents of both {own} and {other}, so the difference between them "
            "cannot be told from change over time."
        )
    with controls():
        page.pick_topic()
    if overall is not None:
        _finding(page, overall.loc[page.topic], f"{plain(name)} is {own} than when it is {other}")
        st.caption(plain(overall.attrs["note"]) + counting(overall))
    caption = (
        f"{reading}, with a {page.level:.0%} band. The line is dashed where a period lacks one of "
        "the two, and the difference is carried over from other periods. The line is the model's, "
        "smoothed over time; “Who talks about it?” has the groups' own shares."
    )
    page.show(charts.effect(table, page.topic), caption, table, "effect", comparison)
    if overall is not None:
        st.subheader("Every topic", anchor=False)
        caption = (
            "The difference in share, averaged over the periods that hold both, with "
            f"{page.level:.0%} intervals. It shows association and not cause. Click a row to see "
            "that topic above."
        )
        overall = overall.assign(covariate=name)
        chart = charts.differences(
            page.shown(overall).drop(columns=["value", "baseline"]), page.labels
        )
        page.show(chart, caption, overall, "overall_effect", comparison, opens="Covariates")


def _finding(page: TopicPage, row: Any, condition: str) -> None:
    way = "more" if row["mean"] >= 0 else "less"
    sure = row["probability"] if way == "more" else 1 - row["probability"]
    st.markdown(
        f"On average this topic takes **{abs(row['mean']):.1f} percentage points {way}** of a "
        f"document when {condition} ({page.level:.0%} interval of the difference: "
        f"{signed_range(row['lower'], row['upper'])}). The probability that it takes {way} is "
        f"{chance(sure)}." + " There may be no difference." * holds_zero(row)
    )


def _pick_values(page: TopicPage, name: str, place: int) -> tuple[Any, Any]:
    values, chosen = page.details.usual_values(name), []
    for title, usual in (("Compare", values[1]), ("With", values[0])):
        key = f"{title.lower()}_{place}"
        if page.details.is_numeric(name):
            kept = page.kept(f"{key}_number", float(usual))
            chosen.append(st.number_input(title, format="%g", width=220, **kept))
        else:
            chosen.append(st.selectbox(title, width=240, **page.kept_choice(key, usual, values)))
    return chosen[0], chosen[1]
