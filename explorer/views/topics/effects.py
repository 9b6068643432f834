"""The Groups tab's last question: what a covariate does to the topics' shares."""

from dataclasses import replace
from typing import Any

import streamlit as st

from dltm_core.api import Run
from dltm_core.corpus import Corpus
from dltm_core.corpus.revision import possible_covariates, with_covariate
from dltm_core.model.confounding import covariate_doubts
from explorer import state
from explorer.messages import in_app_words
from explorer.views.steering.refit import refit
from explorer.views.topics.findings import answering, pick_unit, show_answer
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
    if value == baseline:
        st.info("Choose two different values.")
        return
    with controls():
        page.pick_topic()
        unit = pick_unit(page)
    show_answer(page, "Covariates", "effect", by=name, value=value, baseline=baseline, unit=unit)


def _pick_values(page: TopicPage, name: str, place: int) -> tuple[Any, Any]:
    values, chosen = page.details.usual_values(name), list[str | float]()
    for title, usual in (("Compare", values[1]), ("With", values[0])):
        key = f"{title.lower()}_{place}"
        if page.details.is_numeric(name):
            kept = page.kept(f"{key}_number", float(usual))
            chosen.append(st.number_input(title, format="%g", width=220, **kept))
        else:
            kept = page.kept_choice(key, usual, values)
            chosen.append(str(st.selectbox(title, width=240, **kept)))
    return chosen[0], chosen[1]
