"""The regular grid of periods: its unit, and how dates and events are placed on it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.dates.parsing import Dates, read_dates
from dltm_core.corpus.dates.spellings import CALENDAR_UNITS, Day, read_date
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, option, printable, shortened

MAX_PERIODS = 20_000

Unit = str | tuple[str, ...]
"""A length such as "month", or the dates at which periods are cut, or the names of waves."""
NAMED_UNITS = ("day", "week", "month", "quarter", "half-year", "year", "5-year", "decade")
CUT = "period"

_MONTHS = {"month": 1, "quarter": 3, "half-year": 6, "year": 12, "decade": 120}
_EPOCH_MONTH = 1970 * 12
_EPOCH_WEEKDAY = 3  # 1 January 1970 was a Thursday, and weeks start on Monday.
_CYCLES: dict[str, dict[str, float]] = {
    "day": {"weekly": 7, "yearly": 365.25},
    "week": {"yearly": 52.18},
    "month": {"yearly": 12},
    "quarter": {"yearly": 4},
    "half-year": {"yearly": 2},
}

_MOST_PERIODS = 40
_MOST_YEARS = 60
_FEWEST_DOCUMENTS = 15
_ZERO_DAYS = np.array(
    """1582-10-14 1601-01-01 1753-01-01 1800-01-01 1899-12-30 1899-12-31 1900-01-01 1901-01-01
    1904-01-01 1960-01-01 1969-12-31 1970-01-01 1980-01-01 2099-12-31 2100-01-01""".split(),  # noqa: SIM905
    "datetime64[D]",
)
_DAYS = np.array([1, 7, 31, 92, 366, 1827, 3653])
THROUGH = " to "  # between the ends of a span
_LONGEST_EVENT = 60


def checked_unit(period: Any) -> Unit:
    """A user's `period`, with any cuts as ISO dates in order. Commas part the items of a text."""
    if isinstance(period, str):
        if period in ("auto", "number", "day", "week") or months_in(period):
            return period
        period = period.split(",")
    items = [str(own).strip() for own in period] if isinstance(period, Iterable) else [str(period)]
    days = [read_date(item) for item in items]
    if items and all(days):
        if all(isinstance(day, Day) for day in days):
            return tuple(sorted({day.start.isoformat() for day in days if isinstance(day, Day)}))
    elif len({item.casefold() for item in items if item}) == len(items) > 1 and not any(days):
        return tuple(items)
    raise InputError(
        f"The setting period must be one of auto, {', '.join(NAMED_UNITS)}, number or a length "
        "such as 4-year; or dates to cut at, such as 2008-09-15; or the names of the waves in "
        f"their order. It is {shortened(', '.join(items))!r}."
    )


def months_in(unit: str) -> int:
    """The length of a unit such as "quarter" or "4-year"; 0 if that is no number of months."""
    years = re.fullmatch(r"([1-9]\d{0,2})-year", unit)
    return 12 * int(years[1]) if years else _MONTHS.get(unit, 0)


def are_waves(unit: Unit) -> bool:
    return isinstance(unit, tuple) and not read_date(unit[0])


def unit_name(unit: Unit) -> str:
    """What `Periods.unit` will be."""
    return unit if isinstance(unit, str) else "number" if are_waves(unit) else CUT


def dates_for(cells: pd.Series, order: str, unit: Unit) -> Dates:
    """The cells as dates, or as the numbers of the waves that they name."""
    if not are_waves(unit):
        return read_dates(cells, order, unit if isinstance(unit, str) else "day")
    places = pd.Index([name.casefold() for name in unit]).get_indexer(cells.str.casefold())
    return Dates(places.astype(np.int64) + 1, np.minimum(places, 0).astype(np.int8))


def ordinals(dates: NDArray, unit: Unit) -> NDArray[np.int64]:
    """Number the period that each date falls in, so that neighbouring periods differ by one."""
    if unit_name(unit) == "number":
        return np.asarray(dates, dtype=np.int64)
    if isinstance(unit, tuple):
        return np.searchsorted(np.array(unit, "datetime64[D]"), dates, "right")
    if months := months_in(unit):
        return (dates.astype("datetime64[M]").astype(np.int64) + _EPOCH_MONTH) // months
    days = dates.astype("datetime64[D]").astype(np.int64)
    return days if unit == "day" else (days + _EPOCH_WEEKDAY) // 7


@dataclass(frozen=True)
class Periods:
    """`length` consecutive periods of one `unit`, the earliest of which has the ordinal `first`.

    The unit is a calendar unit, "number" where the data number or name their own periods, or
    "period" where they were cut at given dates.
    `last_unfinished` says that the documents stop well before the last period ends.
    `marks` are the names of the waves; or the first date, the cuts and the day after the last date.
    """

    unit: str
    first: int
    length: int
    last_unfinished: bool = False
    marks: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "marks", tuple(self.marks))
        if self.unit not in ("day", "week", "number", CUT) and not months_in(self.unit):
            raise InputError(
                f"There is no period {self.unit!r}. Choose one of {', '.join(NAMED_UNITS)}."
            )

    def __len__(self) -> int:
        return self.length

    @property
    def setting(self) -> Unit:
        """The `period` that lays other documents on this grid."""
        return self.marks[1:-1] if self.unit == CUT else self.marks or self.unit

    @property
    def values(self) -> NDArray:
        """Each period's first day as datetime64[s], or its own number."""
        steps = np.arange(self.first, self.first + self.length, dtype=np.int64)
        if self.unit == "number":
            return steps
        if months := months_in(self.unit):
            return (steps * months - _EPOCH_MONTH).astype("datetime64[M]").astype("datetime64[s]")
        if self.unit == CUT:
            edges, usual = self._edges()
            known = np.clip(steps, 0, len(edges) - 1)
            days = edges[known] + usual * (steps - known)
        else:
            days = steps if self.unit == "day" else steps * 7 - _EPOCH_WEEKDAY
        return days.astype("datetime64[D]").astype("datetime64[s]")

    def places(self, dates: NDArray) -> NDArray[np.int64]:
        """The period of each date, counted from the first. It may lie outside."""
        if self.unit != CUT:
            return ordinals(dates, self.unit) - self.first
        (edges, usual), days = self._edges(), dates.astype("datetime64[D]").astype(np.int64)
        within = np.clip(days, edges[0], edges[-1])
        return np.searchsorted(edges, within, "right") - 1 + (days - within) // usual - self.first

    def _edges(self) -> tuple[NDArray[np.int64], int]:
        """The marks as days, and the length that periods beyond them are given."""
        edges = np.array(self.marks, "datetime64[D]").astype(np.int64)
        return edges, int(np.median(np.diff(edges)))

    @property
    def labels(self) -> tuple[str, ...]:
        """Each period's name, such as 2020-03, 2020-Q1 or 1990s. A week is named by its Monday."""
        if self.unit == "number":
            names = dict(enumerate(self.marks, 1))
            return tuple(names.get(number, str(number)) for number in self.values)
        return tuple(self._label(str(day)) for day in self.values.astype("datetime64[D]"))

    def _label(self, day: str) -> str:
        year, month, _ = day.rsplit("-", 2)
        if self.unit == CUT:
            return f"before {self.marks[1]}" if day == self.marks[0] else f"from {day}"
        years = months_in(self.unit) // 12
        return {
            "month": f"{year}-{month}",
            "quarter": f"{year}-Q{(int(month) + 2) // 3}",
            "half-year": f"{year}-H{(int(month) + 5) // 6}",
            "year": str(int(year)),
            "decade": f"{int(year)}s",
        }.get(self.unit, f"{int(year)}–{int(year) + years - 1}" if years else day)

    def window(self, start: int, length: int) -> Periods:
        """`length` periods from the one at `start`. They may reach beyond these."""
        return replace(self, first=self.first + start, length=length, last_unfinished=False)

    def future(self, steps: int) -> Periods:
        """The `steps` periods that follow these."""
        return self.window(self.length, steps)

    def head(self, length: int) -> Periods:
        """The first `length` periods."""
        return self if length == self.length else self.window(0, length)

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


def choose_unit(dates: Dates) -> str:
    """The shortest period that gives a grid of moderate length with enough documents in it."""
    if dates.numbered:
        return "number"
    places = {unit: ordinals(dates.values, unit) for unit in CALENDAR_UNITS}
    length = {unit: int(np.ptp(place)) + 1 for unit, place in places.items()}
    filled = {unit: len(np.unique(place)) for unit, place in places.items()}
    usable = [unit for unit in CALENDAR_UNITS if fits(dates, unit).all()]
    if filled[usable[0]] < 3:
        usable = [unit for unit in CALENDAR_UNITS if fits(dates, unit).mean() >= 0.9]
    # Stray dates stretch the grid, but must not squeeze all the others into one period.
    years = np.ptp(places["year"][~_strays(dates)]) + 1
    if years > _MOST_YEARS or "year" not in usable:
        return "5-year" if "5-year" in usable and years <= 5 * _MOST_PERIODS else "decade"
    usable = usable[: usable.index("year") + 1]
    for unit in usable:
        enough = len(dates.values) >= _FEWEST_DOCUMENTS * length[unit]
        if (
            enough
            and length[unit] <= _MOST_PERIODS
            and filled[unit] >= max(3, length[unit] * 2 / 3)
        ):
            return unit
    for fewest in (3, 2):
        for unit in reversed(usable):
            if filled[unit] >= fewest:
                return unit
    return usable[0]


def lay_grid(dates: Dates, unit: Unit, fewest: int = 2) -> tuple[NDArray[np.int64], Periods]:
    """Each date's period, and the periods from the first date to the last, gaps included."""
    places, marks = ordinals(dates.values, unit), () if isinstance(unit, str) else unit
    if (name := unit_name(unit)) == CUT:
        cuts = np.array(unit, "datetime64[D]")
        first, last = min(dates.values.min(), cuts[0] - 1), max(ends(dates).max(), cuts[-1] + 1)
        marks = str(first), *marks, str(last)
    periods = Periods(name, int(places.min()), int(np.ptp(places)) + 1, marks=marks)
    if len(periods) > MAX_PERIODS:
        raise InputError(
            f"The dates run from {dates.values.min()} to {dates.values.max()}, which makes "
            f"{len(periods):,} periods; the limit is {MAX_PERIODS:,}. Choose a longer period with "
            f"{option('period')}, or a range with {option('since')} and {option('until')}."
        )
    if len(periods) < fewest:
        raise _one_period(dates, periods)
    is_open = name not in ("number", CUT) and len(periods) > 1
    unfinished = is_open and _stops_early(dates, periods.window(len(periods) - 1, 2))
    return places - periods.first, replace(periods, last_unfinished=unfinished)


def fits(dates: Dates, unit: Unit) -> NDArray[np.bool_]:
    """Which dates are precise enough for the unit: a bare year says nothing of the month."""
    if unit_name(unit) == "number":
        return dates.readable
    if isinstance(unit, tuple):
        return ordinals(dates.values, unit) == ordinals(ends(dates) - 1, unit)
    days = 31 * months_in(unit) or (1 if unit == "day" else 7)
    return ~dates.readable | (_DAYS[dates.precision] <= days)


def ends(dates: Dates) -> NDArray:
    """The day after each date's last day: 2020 ends on 1 January 2021."""
    if dates.numbered:
        return dates.values + 1
    after = dates.values + _DAYS[dates.precision].astype("timedelta64[D]")
    return np.where(dates.precision >= 2, after.astype("datetime64[M]").astype(after.dtype), after)


def placeholders(
    dates: Dates, among: NDArray[np.bool_], earlier: Dates | None = None
) -> NDArray[np.bool_]:
    """The days that programs write for "no date", where they stand well apart from the others."""
    if dates.numbered:
        return np.zeros(len(among), bool)
    suspect = np.isin(dates.values, _ZERO_DAYS) & (dates.precision == 0)
    known = dates[among & ~suspect] if earlier is None else earlier + dates[among & ~suspect]
    others, days = np.unique(known.values).astype(int), dates.values.astype(int)
    if len(others) < 3:
        return np.zeros(len(among), bool)
    reach = max(731, 3 * np.diff(others).max())
    return suspect & ((days < others[0] - reach) | (days > others[-1] + reach))


def stray_notes(dates: Dates) -> list[str]:
    far = dates.values[_strays(dates) | _cut_off(dates)]
    if not len(far):
        return []
    return [
        f"Far from all other dates: {counted(len(far), 'row')}, such as {far[0]}. If that is a "
        f"slip, limit the range with {option('since')} or {option('until')}."
    ]


def event_table(periods: Periods, events: Iterable[str] | Mapping[object, str]) -> pd.DataFrame:
    """Columns period, event and until, from lines such as "2008-09: Lehman", or names by date.

    A span is "2007-12 to 2009-06: Recession", or has a pair of dates. `until` is the end of its
    last day, month or year, within the corpus. A single date has none.
    """
    if isinstance(events, Mapping):
        pairs = (when if isinstance(when, tuple) else (when,) for when in events)
        whens = (THROUGH.join(map(str, own)).replace(" 00:00:00", "") for own in pairs)
        events = [f"{when}: {name}" for when, name in zip(whens, events.values(), strict=True)]
    first, stop, rows = periods.values[0], periods.future(1).values[0], []
    for line in [events] if isinstance(events, str) else events:
        when, _, name = (part.strip() for part in printable(line).partition(":"))
        begins, until = _event_dates(when.split(THROUGH), periods.unit == "number")
        if begins is None or not name:
            own = ("12", "12 to 15") if periods.unit == "number" else ("2008-09", "2007 to 2009-06")
            raise InputError(
                f"{shortened(line)!r} is not an event. Write it like this: “{own[0]}: The reform”, "
                f"or for a span “{own[1]}: The recession”."
            )
        if begins >= stop or (begins < first if until is None else until <= first):
            raise InputError(
                f"The event {shortened(line)!r} lies outside the corpus, which runs from "
                f"{periods.labels[0]} to {periods.labels[-1]}. Change its date, or leave it out."
            )
        until = None if until is None else min(until, stop)
        rows.append((max(begins, first), shortened(name, _LONGEST_EVENT), until))
    table = pd.DataFrame(rows, columns=["period", "event", "until"])
    kind = float if periods.unit == "number" else first.dtype
    return table.astype({"period": first.dtype, "until": kind})


def _event_dates(parts: list[str], numbered: bool) -> tuple[Any, Any]:
    """An event's beginning, and the end of a span. The first is None if they are not in order."""
    unit = "number" if numbered else "year"
    dates = [read_dates(pd.Series([part]), "year-first", unit) for part in parts]
    if len(dates) > 2 or not all(own.readable[0] and own.numbered == numbered for own in dates):
        return None, None
    if len(dates) == 1:
        return dates[0].values[0], None
    begins, until = dates[0].values[0], ends(dates[1])[0]
    return (begins if begins < until else None), until


def _strays(dates: Dates) -> NDArray[np.bool_]:
    """The few dates that lie far from all the others, as slips and placeholders do."""
    days = dates.values.astype(np.int64)
    low, high = np.quantile(days, [0.02, 0.98], method="nearest")
    reach = max(2 * (high - low), 10 if dates.numbered else 3653)
    return (days < low - reach) | (days > high + reach)


def _cut_off(dates: Dates) -> NDArray[np.bool_]:
    """Up to a fifth of the dates, beyond a gap of ten years that is twice the others' span."""
    days = dates.values.astype(np.int64)
    distinct = np.unique(days)
    if dates.numbered or len(distinct) < 4:
        return np.zeros(len(days), bool)
    place = np.diff(distinct).argmax()
    early = days <= distinct[place]
    few, gap = early if early.mean() < 0.5 else ~early, distinct[place + 1] - distinct[place]
    return few & (few.mean() <= 0.2 and gap > max(3653, 2 * np.ptp(days[~few])))


def _one_period(dates: Dates, periods: Periods) -> InputError:
    if (dates.values == dates.values[0]).all():
        return InputError(
            f"All the documents have one date, {periods.labels[0]}, so there is no change over "
            f"time to see. Choose another column with {option('date')}, or add other dates."
        )
    return InputError(
        f"All the documents fall in one {periods.unit}, {periods.labels[0]}, so there is no "
        f"change over time to see. Choose a shorter period with {option('period')}."
    )


def _stops_early(dates: Dates, last_and_next: Periods) -> bool:
    """Whether the silence at the end of the last period is longer than the usual pauses."""
    start, stop = last_and_next.values.astype("datetime64[D]").astype(np.int64)
    days, index = np.unique(dates.values.astype(np.int64), return_index=True)
    after = ends(dates).astype(np.int64)
    pauses = days[1:] - after[index][:-1]
    # A bare year among exact dates of that year does not say that the year is complete.
    latest = after[dates.values == dates.values.max()].min()
    return bool(stop - latest > max(0.1 * (stop - start), np.quantile(pauses, 0.9) + 1))
