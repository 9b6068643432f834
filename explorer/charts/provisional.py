"""Provisional topics, which have no ids yet and so no colours."""

from collections.abc import Sequence

import altair as alt

from dltm_core.posterior.provisional import Provisional
from explorer.charts.panels import panels


def rough_overview(topics: Provisional, period_labels: Sequence[str]) -> alt.LayerChart:
    notes = {place: f"about {share:.0%} overall" for place, share in enumerate(topics.shares)}
    return panels(
        topics.trends,
        topics.labels,
        notes,
        period_labels,
        quantity="Rough share",
        number_format=".0%",
        coloured=False,
    )
