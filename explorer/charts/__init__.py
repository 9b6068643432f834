"""Charts: a DataFrame in, an Altair chart out. The app, the report and notebooks share them.

What `__all__` lists is public, and takes the tables that `Posterior` returns.
"""

from typing import TYPE_CHECKING

from dltm_core.support.lazy import lazy_exports

if TYPE_CHECKING:
    from explorer.charts.effects import differences, effect
    from explorer.charts.forecast import fan
    from explorer.charts.trends import overview, prevalence, stacked
    from explorer.charts.words import keywords, word_counts, word_paths

__all__ = [
    "differences",
    "effect",
    "fan",
    "keywords",
    "overview",
    "prevalence",
    "stacked",
    "word_counts",
    "word_paths",
]
_HOMES = {
    "effects": ("differences", "effect"),
    "forecast": ("fan",),
    "trends": ("overview", "prevalence", "stacked"),
    "words": ("keywords", "word_counts", "word_paths"),
}
__getattr__ = lazy_exports(__name__, {name: home for home in _HOMES for name in _HOMES[home]})
