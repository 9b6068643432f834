"""A chart's tables, put where Altair's limit of 5,000 rows does not reach."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import altair as alt
import pandas as pd

P = ParamSpec("P")
R = TypeVar("R")
_PARTS = ("layer", "hconcat", "vconcat", "concat")
_ROW_LIMIT = 5000


def with_data(chart: Any, change: Callable[[pd.DataFrame], Any]) -> Any:
    """A copy of the chart in which `change` has replaced each table, however deep it lies."""
    chart = chart.copy(deep=False)
    if isinstance(chart.data, pd.DataFrame):
        chart.data = change(chart.data)
    for key in _PARTS:
        if isinstance(parts := chart._get(key), list):
            chart[key] = [with_data(part, change) for part in parts]
    if chart._get("spec") is not alt.Undefined:
        chart.spec = with_data(chart.spec, change)
    return chart


def as_json(table: pd.DataFrame) -> str:
    return table.to_json(orient="records", date_format="iso", double_precision=8)


def inline(table: pd.DataFrame) -> alt.InlineData:
    return alt.InlineData(values=as_json(table), format=alt.DataFormat(type="json"))


def unlimited(draw: Callable[P, R]) -> Callable[P, R]:
    """Make a chart work in a notebook at any size, and leave Altair's settings alone."""

    @wraps(draw)
    def drawn(*args: P.args, **options: P.kwargs) -> R:
        return with_data(draw(*args, **options), lambda t: inline(t) if len(t) > _ROW_LIMIT else t)

    return drawn
