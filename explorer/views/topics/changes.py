"""What changed since the run that this one was made from, and which edits it could not keep."""

from typing import Any

import streamlit as st

from dltm_core.posterior import Posterior
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.topics.lineage import LIKE_LOST
from explorer.charts.forecast import outcomes
from explorer.messages import plain
from explorer.views.topics.page import TopicPage, beside, table_caption
from explorer.widgets import show_chart


def what_changed(page: TopicPage) -> None:
    if page.details.options.start != "like":
        return
    if (lineage := page.posterior.lineage()) is None:
        st.caption(LIKE_LOST)
        return
    labels = page.details.checked.labels
    st.subheader("What changed", anchor=False)
    st.markdown(plain(lineage.summary))
    table = lineage.topics.assign(label=lambda rows: rows["topic"].map(labels))
    columns: dict[str, Any] = {
        "topic": "Topic",
        "label": "Now",
        "earlier_label": "Before",
        "share": st.column_config.NumberColumn("Share", format="%.1f%%"),
        "earlier_share": st.column_config.NumberColumn("Was", format="%.1f%%"),
        "similarity": st.column_config.NumberColumn("Similarity", format="%.2f"),
        "gained": "Top words gained",
        "lost": "Lost",
    }
    shown = table.assign(share=100 * table["share"], earlier_share=100 * table["earlier_share"])
    shown = shown.sort_values("similarity", na_position="first")[list(columns)]
    st.dataframe(shown, hide_index=True, column_config=columns, placeholder="–", height="content")
    caption = (
        "New topics come first, and then those that changed most. From a similarity of 0.8 on, "
        "a topic is much the same as before. That it stayed does not make it stable: the "
        "Checks page asks fits that knew nothing of the earlier run."
    )
    table_caption(caption, table, "changes")
    if page.posterior.finished and len(forecasts := lineage.forecasts):
        caption = (
            "The new periods, against what the earlier run forecast. Lines are its forecasts, "
            "bars their 95% bands, and rings what came; "
            f"{forecasts['held'].mean():.0%} of those lie in their band."
        )
        chart = outcomes(forecasts, labels)
        show_chart(chart, caption, forecasts, "earlier_forecast", width="content")


def show_losses(posterior: Posterior) -> None:
    """They stay on show, in every tab, until the user has read them."""
    editor = Editor(posterior)
    if sentences := editor.edits.not_kept:
        with beside():
            st.warning(f"{plain(' '.join(sentences))} The earlier run is unchanged.")
            st.button("Got it", key="losses_read", on_click=editor.dismiss_losses)
