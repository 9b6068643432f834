"""Layers as one chart that fills the width it is given."""

import altair as alt


def layered(*layers: alt.Chart, height: int) -> alt.LayerChart:
    return alt.LayerChart(layer=list(layers), height=height, width="container")
