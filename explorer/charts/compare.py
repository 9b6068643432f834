"""Models side by side."""

import altair as alt
import pandas as pd

from explorer.charts.layers import layered
from explorer.charts.theme import ACCENT


def trade_off(table: pd.DataFrame) -> alt.LayerChart:
    """Each row of `Comparison.table` by perplexity and coherence. The best corner is top right."""
    scale = {"zero": False, "padding": 40, "nice": False}
    rows = table[["model", "perplexity", "coherence", "diversity"]]
    # Neighbours take their names above and below in turn.
    rows = rows.assign(shift=rows["perplexity"].rank(method="first") % 2 * 30 - 15)
    chart = alt.Chart(rows).encode(
        alt.X(
            "perplexity:Q",
            title="Held-out perplexity (predicts better →)",
            scale=scale | {"reverse": True, "padding": 110},
            axis={"tickCount": 6},
        ),
        alt.Y(
            "coherence:Q", title="Coherence (reads better →)", scale=scale, axis={"tickCount": 5}
        ),
        tooltip=[
            alt.Tooltip("model:N", title="Model"),
            alt.Tooltip("perplexity:Q", title="Perplexity", format=",.1f"),
            alt.Tooltip("coherence:Q", title="Coherence", format=".3f"),
            alt.Tooltip("diversity:Q", title="Diversity", format=".0%"),
        ],
    )
    names = chart.mark_text(dy={"expr": "datum.shift"}, color="currentColor", limit=220, aria=False)
    return layered(
        chart.mark_circle(color=ACCENT, size=110, opacity=1),
        names.encode(text="model:N"),
        height=340,
    )
