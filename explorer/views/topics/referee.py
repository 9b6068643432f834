"""The Robustness tab, and the Groups tab's regression."""

from functools import partial
from typing import Any

import streamlit as st

from dltm_core import Robustness, robustness
from dltm_core.model.covariates import is_of_the_period
from dltm_core.posterior.questions.columns import PERIOD, column, common_values, useful_columns
from dltm_core.posterior.questions.regression import MOST_LEVELS, number_columns
from dltm_core.studies.robustness import robustness_folder
from dltm_core.studies.study import is_study
from explorer import state
from explorer.charts.table import regression_file
from explorer.messages import plain
from explorer.referee import study_of
from explorer.views.studies import other_models, show_study
from explorer.views.topics.overview import table_buttons
from explorer.views.topics.page import Notice, TopicPage, controls, notices, refusals
from explorer.views.topics.questions import pick_spans, pick_values, show_answer

_MOST_CLUSTERS = 2


@refusals()
def explained(page: TopicPage) -> None:
    corpus = page.posterior.corpus
    groups, numbers = useful_columns(corpus), number_columns(corpus)
    few = [name for name in groups if len(common_values(corpus, name)) <= MOST_LEVELS]
    names = list(dict.fromkeys([*few, *numbers]))

    def picks(
        label: str, name: str, usual: list[str], options: list[str], **look: Any
    ) -> list[str]:
        return st.multiselect(label, **look, **page.kept_picks(f"regress_{name}", usual, options))

    with controls():
        page.pick_topic()
        page.pick_level()
    with controls():
        columns = picks("Compare by", "columns", names[:1], names, width=280)
        baseline = ""
        if columns and columns[0] not in numbers:
            values = common_values(corpus, columns[0])
            baseline = page.select("Against", f"regress_{columns[0]}", values[0], values, width=180)
        firsts = {"": "Not split"} | {label: f"From {label} on" for label in page.periods[1:]}
        about = "Asks whether each difference changed from then on. Choose before you look."
        after = page.select("Before and after", "regress_after", "", firsts, help=about, width=180)
        crossed = len(columns) > 1 and st.toggle(
            "Cross the first two", **page.kept("crossed", False)
        )
    with controls():
        about = "Each value gets a level of its own, a fixed effect. Only changes within it count."
        held, look = [PERIOD, *groups], {"help": about, "placeholder": "Nothing", "width": 260}
        fixed = picks("Hold even", "fixed", [PERIOD] * bool(names), held, **look)
        about = "What counts as one observation. With two, texts may be alike within either."
        look = {"help": about, "placeholder": "Find it", "max_selections": _MOST_CLUSTERS}
        cluster = picks("Cluster the errors by", "cluster", [], held, width=260, **look)
        titles = {"": "None"} | {name: name for name in numbers}
        weights = page.select("Weights", "regress_weights", "", titles, width=150)
        about = "Holds a smooth curve in time even, in place of a level for each period."
        smooth = PERIOD not in fixed and st.toggle(
            "A smooth trend", help=about, **page.kept("regress_smooth", False)
        )
    model = {"columns": columns, "baseline": str(baseline), "after": after, "crossed": crossed}
    errors = {"fixed": fixed, "smooth": smooth, "weights": weights, "cluster": cluster}
    table = show_answer(page, "regression", **model, **errors).figures[0].table
    st.subheader("A table for a paper", anchor=False)
    with controls():
        topics = st.multiselect(
            "Topics in the table",
            format_func=page.names.__getitem__,
            placeholder="All",
            width=520,
            **page.kept_topics("regress_topics", [page.topic]),
        )
        rows = table[table["topic"].isin(topics or list(page.labels))]
        table_buttons("regression", partial(regression_file, page.posterior, rows))


def survives(page: TopicPage) -> None:
    run = state.require_run()
    if not page.posterior.finished or run.model.n_topics == 1:
        raise Notice("A finished run of several topics can be set beside other fits here.")
    if is_study(folder := robustness_folder(run.directory)):
        show_study(Robustness, folder, "topics_robustness", lambda _: _findings(page))
    else:
        _offer_study(page)


@refusals()
def _offer_study(page: TopicPage) -> None:
    run, corpus = state.require_run(), page.posterior.corpus
    st.write(
        "A band is about the topic as this run found it. Would the finding survive other choices? "
        "This study makes short fits with another seed, fewer and more topics, another "
        "preparation, and each half of the sources. It takes about as long as the run, or less."
    )
    models, names = other_models(run), ["", *useful_columns(corpus)]
    with controls():
        chosen = st.multiselect("Add other models", models, placeholder="None", width=340)
        titles = {name: name or "None" for name in names}
        by = page.select("Add fits that leave out a", "robustness_by", "", titles, width=200)
        left_out = (
            st.multiselect("Value to leave out", common_values(corpus, by), width=280) if by else []
        )
    if st.button("Start the robustness study", key="topics_robustness_start", type="primary"):
        variants: dict[str, Any] = {name: models[name] for name in chosen}
        for value in left_out:
            variants[f"without {value}"] = corpus.subset(column(corpus, by) != value)
        with st.spinner("Preparing the fits"):
            robustness(run, variants=variants)
        st.rerun()


@notices()
@refusals()
def _findings(page: TopicPage) -> None:
    study = study_of(page.posterior)
    if study is None or (progress := study.progress()).finished < progress.total:
        return
    claims, own = {"": "A change over time"}, page.posterior.model.covariates
    claims |= {
        name: f"The effect of {name}"
        for name in own
        if not is_of_the_period(page.posterior.corpus, name)
    }
    with controls():
        page.pick_topic()
        by = page.select("Finding", "robustness_of", "", claims, width=230)
        page.pick_level()
    if by:
        with controls():
            value, baseline = pick_values(page, by)
        show_answer(page, "effect survives", by=by, value=value, baseline=baseline)
    else:
        show_answer(page, "change survives", **pick_spans(page))
    st.caption(f"Over all the topics: {plain(study.verdict().reason)}")
