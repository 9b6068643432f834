"""The first tab of the Checks page: each topic's standing, and the themes that have no topic."""

from typing import Any

import streamlit as st

from dltm_core.posterior import Posterior
from dltm_core.posterior.details import Details
from dltm_core.posterior.diagnostics.verdict import with_labels
from dltm_core.posterior.topics.labels import labelled
from explorer.charts.theme import topic_names
from explorer.steps import STEPS
from explorer.text import plain
from explorer.widgets import download_table


def each_topic(posterior: Posterior) -> None:
    table = labelled(posterior.reliability().topics, posterior.labels)
    columns: dict[str, Any] = {
        "topic": "Topic",
        "label": "Label",
        "stability": st.column_config.ProgressColumn("Stability", format="%.2f", max_value=1),
        "quotable": "Can be quoted",
        "doubt": "Why not",
    }
    unjudged = ~table["quotable"] & (table["doubt"] == "")
    shown = table.assign(doubt=table["doubt"].mask(unjudged, "too early to tell"))
    st.dataframe(shown, hide_index=True, column_config=columns, height="content", placeholder="–")
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(
            "Stability is the share of independent fits that found the topic: it says whether "
            "another run would. It is 0 for an incoherent topic, whose words go together no more "
            "than by chance. To be quoted, a topic must also be settled: the chains must have "
            "explored it well enough for its bands."
        )
        download_table(table, "reliability")
    for row in posterior.seeds().query("not supported").itertuples():
        st.warning(f"The corpus does not support the seeded topic {plain(row.name)}. {row.reason}")
    _themes(posterior)
    for sentence in Details(posterior).limits_reached():
        st.caption(sentence)
    with st.expander("What convergence and redundancy say, each on its own"):
        for check in (posterior.convergence(), posterior.redundancy()):
            reason = with_labels(check.verdict.reason, posterior.labels)
            st.markdown(f"**{check.verdict.headline}.** {plain(reason)}")


def _themes(posterior: Posterior) -> None:
    themes, names = posterior.reliability().themes, topic_names(posterior.labels)
    if themes.empty:
        return
    st.subheader("Themes without a topic of their own", anchor=False)
    rows = [
        {
            "Theme": plain(theme.words),
            "Found by": f"{theme.found:.0%} of the fits",
            "In this run": "Left out"
            if theme.kind == "left out"
            else f"Joined in {plain(names[theme.topic])}",
        }
        for theme in themes.itertuples()
    ]
    st.table(rows, hide_index=True)
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(
            "Static fits with more topics found these. A run with more topics may do so too."
        )
        download_table(themes, "themes")
    st.page_link(STEPS["compare"].script, label="Compare models", icon=STEPS["compare"].icon)
