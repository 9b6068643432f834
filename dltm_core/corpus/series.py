"""A user's own series, such as a price, laid on a corpus's periods."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus.covariates import read_numbers
from dltm_core.corpus.dates.parsing import DateOrderError, read_dates
from dltm_core.corpus.dates.periods import Periods, fits, months_in
from dltm_core.corpus.settings import Reading
from dltm_core.support.errors import InputError
from dltm_core.support.messages import shortened
from dltm_core.support.tables import TEXT

_GROUPED = r"[-+−]?\d{1,3}(?:\s\d{3})+\S*"
# A date and a number. The first of these that fits a line parts it.
_LINE = re.compile(
    rf"(.+?)\s*(?:[\t;]|[,:]\s)\s*(\S*|{_GROUPED})"  # At a mark that can only part two columns.
    rf"|([^,]*\d{{4}}[^,\s]*)\s+([-+−]?[\d.]+,[\d.,]+|{_GROUPED})"  # At the space after a year.
    r"|([^,]+),(\S*)|(.+)\s(\S+)"  # At a bare comma, or else at the last space.
)
_MARGIN = 1000


def by_period(series: Any, periods: Periods) -> pd.Series:
    """The mean value in each period, by its index from the corpus's first. It may lie outside."""
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if not isinstance(series, pd.Series | Mapping):
        raise InputError(
            f"A {type(series).__name__} is not a series. Give a pandas Series whose index holds "
            "dates or periods, as in pd.Series({2001: 24.4, 2002: 25.0})."
        )
    if (series := pd.Series(series)).index.nlevels > 1:
        raise InputError(
            f"The series's index has {series.index.nlevels} levels. Give one date for each value: "
            "join a year and a month into a date, or select one group."
        )
    series = _numbers(series)
    return series.groupby(_places(series.index, periods)).mean()


def typed_series(text: str) -> pd.Series:
    """From lines such as "2001, 24.4". A first line whose date has no digit is a heading."""
    rows = []
    for line in filter(None, (line.strip(" ") for line in text.splitlines())):
        if not (match := _LINE.fullmatch(line)):
            raise InputError(
                f"{shortened(line)!r} is not a date and a number. Write it like this: 2001, 24.4"
            )
        rows.append([part for part in match.groups() if part is not None])
    name = rows.pop(0)[1] if rows and not re.search(r"\d", rows[0][0]) else None
    return pd.Series([row[1] for row in rows], [row[0] for row in rows], TEXT, name)


def series_table(file: Any) -> pd.DataFrame:
    """An open file's table, from which to take a column of dates and one of numbers."""
    from dltm_core.corpus.readers import read_table

    table = read_table(file, Reading()).frame
    if table.shape[1] < 2:
        raise InputError("The file has one column. It needs one of dates and one of numbers.")
    return table


def _numbers(series: pd.Series) -> pd.Series:
    """The series as finite numbers, without its gaps."""
    if series.dtype.kind not in "biuf":
        text = series.astype(TEXT).str.strip()
        given = text[series.notna() & ~text.str.lower().isin(["", ".", "..", "na", "n/a", "nan"])]
        numbers = read_numbers(given.reset_index(drop=True), [])
        if len(given) and (numbers is None or len(numbers) < len(given)):
            wrong = given[pd.to_numeric(given, errors="coerce").isna().to_numpy()]
            raise InputError(
                f"The series holds {shortened([*wrong, *given][0])!r}, which is not a number. "
                "Correct it, or leave it empty."
            )
        series = pd.Series([] if numbers is None else numbers.to_numpy(), given.index, float)
    series = series.astype(float)
    if (series := series[np.isfinite(series.to_numpy())]).empty:
        raise InputError("The series holds no numbers. Give a date and a number for each period.")
    return series


def _places(index: pd.Index, periods: Periods) -> np.ndarray:
    """The period of each date or label, counted from the corpus's first."""
    if isinstance(index, pd.DatetimeIndex):
        index = index.strftime("%Y-%m-%d")
    elif isinstance(index, pd.PeriodIndex) and index.freqstr.startswith("W"):
        index = index.end_time.strftime("%Y-%m-%d")
    cells = pd.Series(index.astype(str), dtype=TEXT)
    wider = periods.window(-min(periods.first, _MARGIN), len(periods) + 2 * _MARGIN)
    if (periods.marks or months_in(periods.unit) > 12) and cells.isin(wider.labels).all():
        return pd.Index(wider.labels).get_indexer(cells) + wider.first - periods.first
    numbered = periods.unit == "number"
    try:
        dates = read_dates(cells, "auto", "number" if numbered else "year")
    except DateOrderError as error:
        raise InputError(
            f"The series's date {error.example!r} can be read in more than one way. Write its "
            "dates like 2019-03-05."
        ) from None
    if numbered and not dates.readable.all():
        raise InputError(
            f"The corpus's periods are numbers, from {periods.labels[0]} to {periods.labels[-1]}, "
            f"and the series has {shortened(cells[~dates.readable].iloc[0])!r}. Give it by those."
        )
    if not numbered and (dates.numbered or not dates.readable.all()):
        wrong = cells.iloc[int(np.argmin(dates.readable))]
        raise InputError(
            f"The series has {shortened(str(wrong))!r} where a date should be. Write its dates "
            f"like {periods.labels[0]} or 2019-03-05."
        )
    if not numbered and (coarse := ~fits(dates, periods.setting)).any():
        raise InputError(
            f"The corpus is by {periods.unit}, and the series's date {cells[coarse].iloc[0]!r} "
            f"does not give the {periods.unit}. Give a value for each {periods.unit}, or fit the "
            "corpus with longer periods."
        )
    return periods.places(dates.values)
