"""The evidence under the verdict: convergence, and the number of topics."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.extraneous import ALIKE
from dltm_core.posterior.diagnostics.mixing import LEAST_ESS, MOST_ERROR, MOST_R_HAT
from dltm_core.posterior.view import labelled
from explorer.charts import checks as charts
from explorer.charts.theme import topic_names
from explorer.charts.words import word_intervals
from explorer.messages import plain
from explorer.results import chain_distances, share_and_spread, trace
from explorer.views.topics.page import pick, show_figure, table_caption
from explorer.widgets import download_table, show_chart

_ALL = -1
_MIXING = {
    "r_hat": st.column_config.NumberColumn("R-hat", format="%.2f"),
    "ess": st.column_config.NumberColumn("Effective draws", format="%d"),
    "tail_ess": st.column_config.NumberColumn("In the tails", format="%d"),
}
_MOST_SHOWN = 6
_FEWEST_PAIRS = 3


def agreement(posterior: Posterior) -> None:
    """The paper's distances between chains, and the topics on which they part."""
    convergence, labels = posterior.convergence(), posterior.labels
    table, across = convergence.topics, convergence.across_chains
    if across.empty:
        st.info("There is only one chain, so there is nothing to set it against.")
        return
    different = table[table["state"] == "different"].sort_values("between", ascending=False)
    if len(different):
        st.subheader("Where the chains differ", anchor=False)
        _side_by_side(posterior, different["topic"].tolist(), "different_topics")
    st.subheader("Distances between chains", anchor=False)
    show_figure(chain_distances(posterior, labels))
    titles = {_ALL: "The mean of all topics"} | topic_names(labels)
    topic = pick("Over the run", titles, key="checks_topic", width=380)
    across, within = (_of_topic(rows, topic) for rows in (across, convergence.within_chains))
    left, right = st.columns(2, gap="large")
    with left:
        chart = charts.over_the_run(across, within, posterior.options.warmup)
        caption = "Once the chains agree, the line stays in the blue band. Warm-up is shaded."
        show_chart(chart, caption, across, "across_chains", title="The chains over the run")
    with right:
        gaps = convergence.documents
        caption = f"The chains differ on {np.median(gaps):.1%} of a typical document's words."
        data = pd.DataFrame({"document": np.arange(len(gaps)), "distance": gaps})
        bars = charts.document_distances(gaps)
        show_chart(bars, caption, data, "document_distances", title="The chains' documents")


def mixing(posterior: Posterior) -> None:
    """The traces, R-hat and the effective sample sizes."""
    convergence = posterior.convergence()
    names = {"log_likelihood": "Log-likelihood"}
    names |= {name: f"Variance: {name}" for name in convergence.variances["variance"]}
    show_figure(trace(posterior, pick("Trace", names, key="checks_trace", width=380)))
    st.subheader("R-hat and effective draws", anchor=False)
    st.caption(
        "Another run would put the ends of a band a little elsewhere. A topic has settled if that "
        f"error is at most {MOST_ERROR:.0%} of the band's width. One period in twenty may be "
        "rough, so do not quote the band there. A variance "
        f"needs an R-hat of at most {MOST_R_HAT}, which compares the chains and their halves, and "
        f"{LEAST_ESS} effective draws."
    )
    table = labelled(convergence.topics, posterior.labels)
    gap = st.column_config.NumberColumn("Widest gap between chains", format="%.1f points")
    columns: dict[str, Any] = {
        "topic": "Topic",
        "label": "Label",
        "band_error": st.column_config.NumberColumn("Error of the band", format="percent"),
        "rough": "Rough periods",
        **_MIXING,
        "share_gap": gap,
        "state": "State",
    }
    shown = table.assign(share_gap=100 * table["share_gap"])
    st.dataframe(
        shown, hide_index=True, column_order=list(columns), column_config=columns, placeholder="–"
    )
    download_table(table, "topic_mixing")
    if len(convergence.variances):
        mean = st.column_config.NumberColumn("Mean", format="%.3g")
        columns = {"variance": "Learned variance", "mean": mean, **_MIXING}
        st.dataframe(convergence.variances, hide_index=True, column_config=columns, placeholder="–")
        download_table(convergence.variances, "variance_mixing")


def extraneous(posterior: Posterior) -> None:
    redundancy = posterior.redundancy()
    show_figure(share_and_spread(posterior, posterior.labels))
    _word_intervals(posterior)
    if len(redundancy.pairs):
        _pairs(posterior)
    if redundancy.unreproduced:
        st.subheader("Found by one chain only", anchor=False)
        _side_by_side(posterior, redundancy.unreproduced, "unreproduced_topics")


def _side_by_side(posterior: Posterior, topics: list[int], name: str) -> None:
    """A row a topic and a column a chain, of top words."""
    convergence, names, rows = posterior.convergence(), topic_names(posterior.labels), []
    for topic in topics:
        row: dict[str, object] = {"Topic": names[topic]}
        for chain in convergence.side_by_side(topic, 8).itertuples():
            title = f"Chain {chain.chain}" + (", in the results" if chain.pooled else "")
            row[title] = ", ".join(chain.words)
        rows.append(row)
    table = pd.DataFrame(rows)
    st.table(table.map(plain), hide_index=True)  # Unlike a data frame, it wraps long lines.
    caption = "Each topic's top words, beside those of its partner in the other chains."
    table_caption(caption, table, name)


def _of_topic(table: pd.DataFrame, topic: int) -> pd.DataFrame:
    if topic != _ALL:
        return table[table["topic"] == topic]
    return table.groupby(["chain", "sweep"], as_index=False)["distance"].mean()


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
                chart = word_intervals(words, topic, "elsewhere", "In the other topics")
                caption = "" if "note" in words else "95% intervals. "
                caption += "A tick is the word's frequency in the other topics."
                title = f"The words of topic {topic}"
                show_chart(chart, caption, words, f"word_intervals_{topic}", title=title)


def _pairs(posterior: Posterior) -> None:
    redundancy, names = posterior.redundancy(), topic_names(posterior.labels)
    pairs = redundancy.pairs.head(max(len(redundancy.duplicates), _FEWEST_PAIRS))
    table = pd.DataFrame(
        {
            "Topic": pairs["topic"].map(names),
            "Other topic": pairs["other"].map(names),
            "Similarity": pairs["similarity"].round(2),
            "Near-duplicates": np.where(pairs.index.isin(redundancy.duplicates.index), "yes", "no"),
        }
    )
    st.subheader("The most alike topics", anchor=False)
    st.dataframe(table, hide_index=True)
    caption = (
        f"Similarity is 1 if two topics stand out by the same words, and near 0 if they are "
        f"unrelated. From {ALIKE} they count as near-duplicates."
    )
    table_caption(caption, redundancy.pairs, "topic_pairs")
