"""Charts: a DataFrame in, an Altair chart out. The app, the report and notebooks share them.

What `__all__` lists is public, and takes the tables that `Posterior` returns.
"""

from functools import cache
from typing import TYPE_CHECKING, Any

from dltm_core.support.lazy import lazy_exports

if TYPE_CHECKING:
    from explorer.charts.figures import figure, write_figures
    from explorer.charts.forecast import fan
    from explorer.charts.printing import save
    from explorer.charts.questions import differences, effect, ranking, wording
    from explorer.charts.referee import coefficients, variant_trends
    from explorer.charts.table import write_regression, write_table
    from explorer.charts.together import correlations
    from explorer.charts.trends import overview, prevalence, stacked
    from explorer.charts.words import keywords, word_counts, word_paths

__all__ = [
    "coefficients",
    "correlations",
    "differences",
    "effect",
    "fan",
    "figure",
    "keywords",
    "overview",
    "prevalence",
    "ranking",
    "save",
    "stacked",
    "variant_trends",
    "word_counts",
    "word_paths",
    "wording",
    "write_figures",
    "write_regression",
    "write_table",
]
_WRITERS = {"save": "printing", "write_figures": "figures", "write_table": "table"}
_WRITERS["write_regression"] = "table"
_CHARTS = {
    **dict.fromkeys(("coefficients", "variant_trends"), "referee"),
    **dict.fromkeys(("differences", "effect", "ranking", "wording"), "questions"),
    **dict.fromkeys(("overview", "prevalence", "stacked"), "trends"),
    **dict.fromkeys(("keywords", "word_counts", "word_paths"), "words"),
    **{"correlations": "together", "fan": "forecast", "figure": "figures"},
}


@cache
def __getattr__(name: str) -> Any:
    """Import a name on first use. Unlike the app's charts, these hold large tables as text."""
    found = lazy_exports(__name__, _CHARTS | _WRITERS)(name)
    from explorer.charts.layers import unlimited

    return unlimited(found) if name in _CHARTS else found
