"""How a corpus's documents spread over its periods."""

import altair as alt
import pandas as pd

from explorer.charts.theme import ACCENT, CONTRAST, named_colours

_MOST_LABELS = 12


def documents_per_period(sizes: pd.DataFrame, counting: str = "documents") -> alt.Chart:
    """A bar a period, from `Corpus.period_sizes()`. An unfinished last period is orange."""
    labels = sizes["label"].tolist()
    table = sizes[["label", "documents"]].assign(
        state=sizes["unfinished"].map({True: "unfinished", False: "complete"})
    )
    axis = alt.Axis(
        values=labels[:: -(-len(labels) // _MOST_LABELS)], labelAngle=0, labelOverlap="parity"
    )
    title = counting.capitalize()
    colours = {"complete": ACCENT, "unfinished": CONTRAST}
    bars = alt.Chart(table, height=220).mark_bar()
    return bars.encode(
        alt.X("label:O", sort=None, title=None, axis=axis),
        alt.Y("documents:Q", title=title, axis=alt.Axis(tickMinStep=1, format=",d")),
        named_colours("state", colours, legend=None),
        tooltip=[
            alt.Tooltip("label:O", title="Period"),
            alt.Tooltip("documents:Q", title=title, format=","),
            alt.Tooltip("state:N", title="State"),
        ],
    )
