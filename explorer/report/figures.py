"""Altair charts as specifications for the report, with each table stored once."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import altair as alt
import pandas as pd

from explorer.charts.tables import as_json, with_data


@dataclass(frozen=True)
class Figure:
    """A chart's place in `Figures.specifications`, and how to read it."""

    index: int
    caption: str


class Figures:
    """The report's charts. Altair's own way with data stops at 5,000 rows, by a global setting."""

    def __init__(self) -> None:
        self.specifications: list[dict[str, Any]] = []
        self.tables: dict[str, Any] = {}

    def add(self, chart: Any, caption: str = "") -> Figure:
        names: list[str] = []
        specification = self._named(chart, names).to_dict(validate=False)
        if "layer" in specification or "mark" in specification:
            specification |= {
                "width": "container",
                "autosize": {"type": "fit", "contains": "padding"},
            }
        self.specifications.append({"chart": specification, "tables": names})
        return Figure(len(self.specifications) - 1, caption)

    def _named(self, chart: Any, names: list[str]) -> Any:
        def named(table: pd.DataFrame) -> alt.NamedData:
            text = as_json(table)
            names.append(hashlib.sha256(text.encode()).hexdigest()[:16])
            self.tables[names[-1]] = json.loads(text)
            return alt.NamedData(names[-1])

        return with_data(chart, named)
