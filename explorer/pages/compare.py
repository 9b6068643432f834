"""Several models on the run's corpus, scored side by side."""

from dataclasses import replace
from typing import Any

import streamlit as st

from dltm_core.studies import Comparison
from dltm_core.studies.study import list_studies
from explorer import state
from explorer.charts.checks import scores
from explorer.views.checks.verdict import show_verdict
from explorer.views.studies import comparison_form, show_study, study_folder
from explorer.views.topics.page import controls, pick, table_caption
from explorer.views.topics.refine import refit
from explorer.widgets import download_table, show_chart

number = st.column_config.NumberColumn
SCORES: dict[str, Any] = {
    "model": "Model",
    "suggested_topics": number(
        "Topics advised", help="What the Checks page would refit it with. A dash if it cannot tell."
    ),
    "doubted": number("In doubt", help="The topics that the Checks page would mark with †."),
    "stability": number(
        "Stability", format="%.2f", help="The mean share of independent fits that find a topic."
    ),
    "perplexity": number("Perplexity", format="%.1f", help="Of held-out words. Lower is better."),
    "coherence": number("Coherence", format="%.3f", help="NPMI of the top ten words, −1 to 1."),
    "diversity": number("Diversity", format="%.2f", help="The share of top words that differ."),
    "cosine": number("Next period", format="%.3f", help="Cosine of forecast and observed words."),
}
TOPICS: dict[str, Any] = {
    "words": "Top words",
    "share": number("Share", format="%.3f"),
    "coherence": SCORES["coherence"],
    "stability": number("Stability", format="%.2f"),
    "doubt": "Doubt",
}


def show_results(study: Comparison) -> None:
    run = state.require_run()
    with st.spinner("Scoring the fits"):
        table = study.table()
    if table.empty:
        st.info("Scores appear here as each fit finishes.")
        return
    best = study.recommended
    with st.container(border=True):
        show_verdict(study.verdict())
        if best is not None and study.models[best] == replace(run.model, seed_ids=()):
            st.caption("That is the model of the open run.")
    st.dataframe(
        table, hide_index=True, column_order=list(SCORES), column_config=SCORES, placeholder="–"
    )
    caption = "The corpus could not spare its last period, so none was forecast."
    if study.withheld is not None:
        caption = (
            "Next period is the cosine between the word frequencies forecast for the withheld "
            f"period ({study.withheld}) and those observed; 1 is perfect. Repeating the period "
            f"before it scores {study.last_period_cosine():.3f}."
        )
    table_caption(caption, table, "comparison_scores")
    caption = "Further right is better."
    if best is not None:
        caption += " The recommended model is orange."
    chart = scores(table, best)
    show_chart(chart, caption, table, "comparison", title="The models' scores", width="content")

    st.subheader("Read a model's topics", anchor=False)
    with controls():
        names = list(table["model"])
        place = None if best is None else names.index(best)
        key = f"compare_model_{study.directory}_{place}"
        name = st.selectbox("Model", names, place, key=key, width=380, placeholder="Choose a model")
        if name is None:
            return
        about = "Starts a new run on all the text, with the open run's sampler settings."
        if st.button("Fit it to the whole corpus", key="compare_fit", type="primary", help=about):
            refit(run, name, model=study.models[name], like=False)
    topics = study.topics()
    own = topics[topics["model"] == name].sort_values("share", ascending=False)
    st.dataframe(own, hide_index=True, column_order=list(TOPICS), column_config=TOPICS)
    download_table(topics, "comparison_topics")


st.title("Compare")
run = state.require_run()
folders = list_studies(study_folder(run, "comparisons"))
if not folders:
    comparison_form(run)
    st.stop()
with st.expander("Compare other models", key=f"compare_another_{len(folders)}"):
    comparison_form(run)
folder = folders[0]
if len(folders) > 1:
    names = {path: f"Comparison {len(folders) - i}" for i, path in enumerate(folders)}
    folder = pick("Show", names, key=f"compare_which_{len(folders)}", width=240)
show_study(Comparison, folder, "compare", show_results)
