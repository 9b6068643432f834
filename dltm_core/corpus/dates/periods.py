"""The regular grid of periods that documents are placed on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.dates.spellings import CALENDAR_UNITS
from dltm_core.support.errors import InputError

MAX_PERIODS = 20_000

_MONTHS = {"month": 1, "quarter": 3, "year": 12, "5-year": 60, "decade": 120}
_EPOCH_MONTH = 1970 * 12
_EPOCH_WEEKDAY = 3  # 1 January 1970 was a Thursday, and weeks start on Monday.
_CYCLES: dict[str, dict[str, float]] = {
    "day": {"weekly": 7, "yearly": 365.25},
    "week": {"yearly": 52.18},
    "month": {"yearly": 12},
    "quarter": {"yearly": 4},
}


def ordinals(dates: NDArray, unit: str) -> NDArray[np.int64]:
    """Number the period that each date falls in, so that neighbouring periods differ by one."""
    if unit == "number":
        return np.asarray(dates, dtype=np.int64)
    if unit in _MONTHS:
        return (dates.astype("datetime64[M]").astype(np.int64) + _EPOCH_MONTH) // _MONTHS[unit]
    days = dates.astype("datetime64[D]").astype(np.int64)
    return days if unit == "day" else (days + _EPOCH_WEEKDAY) // 7


@dataclass(frozen=True)
class Periods:
    """`length` consecutive periods of one `unit`, the earliest of which has the ordinal `first`.

    The unit is a calendar unit, or "number" where the data number their own periods.
    `last_unfinished` says that the documents stop well before the last period ends.
    """

    unit: str
    first: int
    length: int
    last_unfinished: bool = False

    def __post_init__(self) -> None:
        if self.unit not in (*CALENDAR_UNITS, "number"):
            raise InputError(
                f"There is no period {self.unit!r}. Choose one of {', '.join(CALENDAR_UNITS)}."
            )

    def __len__(self) -> int:
        return self.length

    @property
    def values(self) -> NDArray:
        """Each period's first day as datetime64[s], or its own number."""
        steps = np.arange(self.first, self.first + self.length, dtype=np.int64)
        if self.unit == "number":
            return steps
        if self.unit in _MONTHS:
            months = steps * _MONTHS[self.unit] - _EPOCH_MONTH
            return months.astype("datetime64[M]").astype("datetime64[s]")
        days = steps if self.unit == "day" else steps * 7 - _EPOCH_WEEKDAY
        return days.astype("datetime64[D]").astype("datetime64[s]")

    @property
    def labels(self) -> tuple[str, ...]:
        """Each period's name, such as 2020-03, 2020-Q1 or 1990s. A week is named by its Monday."""
        if self.unit == "number":
            return tuple(str(number) for number in self.values)
        return tuple(self._label(str(day)) for day in self.values.astype("datetime64[D]"))

    def _label(self, day: str) -> str:
        year, month, _ = day.rsplit("-", 2)
        return {
            "month": f"{year}-{month}",
            "quarter": f"{year}-Q{(int(month) + 2) // 3}",
            "year": str(int(year)),
            "5-year": f"{int(year)}–{int(year) + 4}",
            "decade": f"{int(year)}s",
        }.get(self.unit, day)

    def future(self, steps: int) -> Periods:
        """The `steps` periods that follow these."""
        return Periods(self.unit, self.first + self.length, steps)

    def head(self, length: int) -> Periods:
        """The first `length` periods."""
        unfinished = self.last_unfinished and length == self.length
        return replace(self, length=length, last_unfinished=unfinished)

    def sizes(self, slices: NDArray) -> pd.DataFrame:
        """A row a period, empty ones included: period, label, documents, unfinished."""
        return pd.DataFrame(
            {
                "period": self.values,
                "label": self.labels,
                "documents": np.bincount(slices, minlength=self.length),
                "unfinished": (np.arange(self.length) == self.length - 1) & self.last_unfinished,
            }
        )

    def cycles(self) -> dict[str, float]:
        """The calendar's cycles on this grid, with their lengths in periods (not always whole)."""
        return dict(_CYCLES.get(self.unit, {}))
