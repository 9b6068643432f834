"""The evidence under the verdict on the number of topics."""

import pandas as pd
import streamlit as st

from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.extraneous import ALIKE
from dltm_core.posterior.topics.labels import labelled
from explorer.charts import extraneous as charts
from explorer.charts.theme import topic_names
from explorer.text import plain
from explorer.views.checks.convergence import side_by_side
from explorer.widgets import download_table, show_chart

_MOST_SHOWN = 6
_FEWEST_PAIRS = 3


def extraneous(posterior: Posterior) -> None:
    redundancy, labels = posterior.redundancy(), posterior.labels
    table = redundancy.topics
    caption = (
        "A topic in the shaded corner is small, and the text has hardly narrowed its words. It is "
        "extraneous unless some word is clearly its own."
    )
    if redundancy.sweeps_needed:
        caption += " Nothing is flagged yet, since a short chain understates the spread."
    chart = charts.share_and_spread(table, labels)
    show_chart(chart, caption, labelled(table, labels), "share_and_spread")
    _word_intervals(posterior)
    if len(redundancy.pairs):
        _pairs(posterior)
    if redundancy.unreproduced:
        st.subheader("Found by one chain only", anchor=False)
        side_by_side(posterior, redundancy.unreproduced, "unreproduced_topics")


def _word_intervals(posterior: Posterior) -> None:
    redundancy, names = posterior.redundancy(), topic_names(posterior.labels)
    table = redundancy.topics.sort_values("spread", ascending=False)
    flagged = sorted(table["topic"][table["extraneous"]].tolist())
    vaguest, sharpest = table["topic"].iloc[[0, -1]].tolist()
    st.subheader("How sure is each topic of its words?", anchor=False)
    chosen = st.multiselect(
        "At first, the extraneous topics (or else the vaguest), and the sharpest for contrast",
        names,
        list(dict.fromkeys([*(flagged[: _MOST_SHOWN - 1] or [vaguest]), sharpest])),
        format_func=names.__getitem__,
        key=f"checks_intervals_{posterior.directory}_{flagged}",
    )
    for first in range(0, len(chosen), 2):
        for column, topic in zip(st.columns(2, gap="large"), chosen[first:], strict=False):
            with column:
                badge = " :orange-badge[extraneous]" if topic in flagged else ""
                st.markdown(f"**{plain(names[topic])}**{badge}")
                words = redundancy.word_intervals(topic, 10)
                chart = charts.word_intervals(words, topic, "elsewhere", "In the other topics")
                caption = "95% intervals. " * ("note" not in words)
                caption += "A tick is the word's frequency in the other topics."
                show_chart(
                    chart,
                    caption,
                    words,
                    f"word_intervals_{topic}",
                    title=f"The words of topic {topic}",
                )


def _pairs(posterior: Posterior) -> None:
    redundancy, names = posterior.redundancy(), topic_names(posterior.labels)
    pairs = redundancy.pairs.head(max(len(redundancy.duplicates), _FEWEST_PAIRS))
    table = pd.DataFrame(
        {
            "Topic": pairs["topic"].map(names),
            "Other topic": pairs["other"].map(names),
            "Similarity": pairs["similarity"].round(2),
            "Near-duplicates": [
                "yes" if i in redundancy.duplicates.index else "no" for i in pairs.index
            ],
        }
    )
    st.subheader("The most alike topics", anchor=False)
    st.dataframe(table, hide_index=True)
    with st.container(horizontal=True, wrap=False):
        st.caption(
            f"Similarity is 1 if two topics stand out by the same words, and near 0 if they are "
            f"unrelated. From {ALIKE} they count as near-duplicates."
        )
        download_table(redundancy.pairs, "topic_pairs")
