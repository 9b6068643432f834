"""The Groups tab: who talks about a topic, how their trends and words differ, and effects."""

from dataclasses import replace
from typing import Any

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.revision import possible_covariates, with_covariate
from dltm_core.fitting.api import Run
from dltm_core.model.covariates import covariate_doubts
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.posterior.questions.columns import common_values, useful_columns
from explorer import state
from explorer.charts import groups as charts
from explorer.messages import in_app_words
from explorer.statements import FEWEST_DOCUMENTS, counting
from explorer.views.topics.page import TopicPage, answering, controls, pick_unit, show_answer
from explorer.views.topics.refine import refit

# The Groups tab's last question: what a covariate does to the topics' shares.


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


# The Groups tab: who talks about a topic, whether their trends differ, and in which words.

_PANELS, _MOST_PANELS = 9, 24
_NO_COLUMN = "The corpus has no column that puts its documents into groups, such as a speaker."


def who(page: TopicPage) -> None:
    if not _pick_topic(page):
        return
    with controls():
        by, kept = _pick_column(page), page.kept("groups_fewest", FEWEST_DOCUMENTS)
        fewest = st.number_input("Fewest documents", min_value=1, width=150, **kept)
        unit = pick_unit(page)
    with answering():
        table = show_answer(page, "Groups", "who", by=by, fewest=fewest, unit=unit).figures[0].table
        own = table[(table["topic"] == page.topic) & (table["documents"] >= fewest)]
        if len(page.periods) > 1:
            _panels(page, by, own.nlargest(_PANELS, "mean").iloc[:, 0].tolist(), unit)


def _panels(page: TopicPage, by: str, first: list[Any], unit: Any) -> None:
    st.subheader("Over time", anchor=False)
    values = st.multiselect(
        "Groups to draw",
        format_func=value_text,
        max_selections=_MOST_PANELS,
        placeholder=f"The first {len(first)}",
        **page.kept_picks(f"groups_panels_{by}", [], common_values(page.posterior.corpus, by)),
    )
    panel = page.posterior.shares([by, "period"], level=page.level, unit=unit)
    caption = (
        f"Each group's own share in each period, with {page.level:.0%} bands, on one scale. The "
        "file has a row for every group, period and topic, ready for a regression."
        + counting(panel)
    )
    chart = charts.group_panels(panel, page.topic, values or first)
    page.show(chart, caption, panel, "panel", f"share by {by} over time", fixed=True)


def gap(page: TopicPage) -> None:
    if (choices := _pick_two(page)) is not None:
        with answering():
            show_answer(page, "Gap", "gap", **choices)


def wording(page: TopicPage) -> None:
    if (choices := _pick_two(page)) is None:
        return
    with answering():
        words = show_answer(page, "Wording", "wording", **choices).figures[0].table["word"].tolist()
        if len(page.details.word_steps()) > 1:
            st.subheader("Over time", anchor=False)
            word = st.selectbox("Word", width=260, **page.kept_choice("marker", words[0], words))
            steps = page.posterior.wording(page.topic, over_time=True, level=page.level, **choices)
            caption = (
                "How many times as often one group uses the word in this topic as the other, in "
                f"each period that holds both, with {page.level:.0%} intervals."
            )
            chart, title = charts.word_gap(steps[steps["word"] == word]), f"“{word}” over time"
            page.show(chart, caption, steps, "wording_over_time", f"{title}, by {choices['by']}")


def _pick_topic(page: TopicPage) -> bool:
    """The first row of controls. Returns whether the corpus has any groups."""
    if not useful_columns(page.posterior.corpus):
        st.info(_NO_COLUMN)
        return False
    with controls():
        page.pick_topic()
        page.pick_level()
    return True


def _pick_column(page: TopicPage) -> str:
    names = useful_columns(page.posterior.corpus)
    return st.selectbox("By", width=170, **page.kept_choice("groups_by", names[0], names))


def _pick_two(page: TopicPage) -> dict[str, Any] | None:
    if not _pick_topic(page):
        return None
    with controls():
        by = _pick_column(page)
        values = common_values(page.posterior.corpus, by)
        value, baseline = (
            st.selectbox(
                title,
                format_func=value_text,
                width=160,
                **page.kept_choice(f"groups_{title.lower()}_{by}", usual, values),
            )
            for title, usual in (("Compare", values[1]), ("With", values[0]))
        )
        unit = pick_unit(page)
    if value == baseline:
        st.info("Choose two different values.")
        return None
    return {"by": by, "value": str(value), "baseline": str(baseline), "unit": unit}
