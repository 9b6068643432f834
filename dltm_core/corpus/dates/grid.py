"""Lay a grid of periods over a set of dates, and events over the grid."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.dates.parsing import Dates, read_dates
from dltm_core.corpus.dates.periods import CALENDAR_UNITS, MAX_PERIODS, Periods, ordinals
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, option, printable, shortened

_MOST_PERIODS = 40
_MOST_YEARS = 60
_FEWEST_DOCUMENTS = 15
_ZERO_DAYS = np.array(
    """1582-10-14 1601-01-01 1753-01-01 1800-01-01 1899-12-30 1899-12-31 1900-01-01 1901-01-01
    1904-01-01 1960-01-01 1969-12-31 1970-01-01 1980-01-01 2099-12-31 2100-01-01""".split(),  # noqa: SIM905
    "datetime64[D]",
)
_DAYS = np.array([1, 7, 31, 92, 366, 1827, 3653])

_LONGEST_EVENT = 60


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


def lay_grid(dates: Dates, unit: str) -> tuple[NDArray[np.int64], Periods]:
    """Each date's period, and the periods from the first date to the last, gaps included."""
    places = ordinals(dates.values, unit)
    first, length = int(places.min()), int(np.ptp(places)) + 1
    if length > MAX_PERIODS:
        raise InputError(
            f"The dates run from {dates.values.min()} to {dates.values.max()}, which makes "
            f"{length:,} periods; the limit is {MAX_PERIODS:,}. Choose a longer period with "
            f"{option('period')}, or a range with {option('since')} and {option('until')}."
        )
    if length == 1:
        raise _one_period(dates, Periods(unit, first, 1))
    unfinished = unit != "number" and _stops_early(dates, Periods(unit, first + length - 1, 2))
    return places - first, Periods(unit, first, length, unfinished)


def fits(dates: Dates, unit: str) -> NDArray[np.bool_]:
    """Which dates are precise enough for the unit: a bare year says nothing of the month."""
    if unit == "number":
        return dates.readable
    return dates.precision <= CALENDAR_UNITS.index(unit)


def ends(dates: Dates) -> NDArray:
    """The day after each date's last day: 2020 ends on 1 January 2021."""
    if dates.numbered:
        return dates.values + 1
    after = dates.values + _DAYS[dates.precision].astype("timedelta64[D]")
    return np.where(dates.precision >= 2, after.astype("datetime64[M]").astype(after.dtype), after)


def placeholders(dates: Dates, among: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The days that programs write for "no date", where they stand well apart from the others."""
    if dates.numbered:
        return np.zeros(len(among), bool)
    suspect = np.isin(dates.values, _ZERO_DAYS) & (dates.precision == 0)
    others, days = np.unique(dates.values[among & ~suspect]).astype(int), dates.values.astype(int)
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
    """Columns period and event, from lines such as "2008-09: Lehman", or names by date."""
    if isinstance(events, Mapping):
        events = [f"{when}: {name}".replace(" 00:00:00", "", 1) for when, name in events.items()]
    numbered, places, names = periods.unit == "number", [], []
    first, stop = periods.values[0], periods.future(1).values[0]
    for line in [events] if isinstance(events, str) else events:
        when, _, name = (part.strip() for part in printable(line).partition(":"))
        date = read_dates(pd.Series([when]), "year-first", "number" if numbered else "year")
        if not (name and date.readable[0] and date.numbered == numbered):
            example = "12: The reform" if numbered else "2008-09: Lehman"
            raise InputError(f"{shortened(line)!r} is not an event. Write it like this: {example}")
        if not first <= date.values[0] < stop:
            raise InputError(
                f"The event {shortened(line)!r} lies outside the corpus, which runs from "
                f"{periods.labels[0]} to {periods.labels[-1]}. Change its date, or leave it out."
            )
        places.append(date.values[0])
        names.append(shortened(name, _LONGEST_EVENT))
    return pd.DataFrame({"period": np.array(places, first.dtype), "event": names})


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
