"""Pieces that the charts of checks and forecasts share."""

import altair as alt

from explorer.charts.panels import AS_SVG

# For an axis with a word or a topic on each row.
NAME_AXIS = {
    "labelColor": "currentColor",
    "labelFlush": False,
    "labelLimit": 160,
    "labelOverlap": False,
    "ticks": False,
}
# For a colour that faint marks share with solid ones.
SOLID_LEGEND = {"orient": "top", "symbolOpacity": 1}


def layered(*layers: alt.Chart, height: int) -> alt.LayerChart:
    """Layers as one chart that fills the width it is given."""
    return alt.LayerChart(layer=list(layers), height=height, width="container", usermeta=AS_SVG)
