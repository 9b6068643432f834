"""Dates whose year, month and day stand in columns of their own."""

from __future__ import annotations

import re
from collections.abc import Iterable

import pandas as pd

from dltm_core.corpus.readers.table import as_text

_WORDS = {
    "year": "year yr yyyy jahr année annee año ano anno jaar год 年 fy",
    "half": "half semester",
    "quarter": "quarter qtr quartal trimestre q",
    "month": "month mon mo mm monat mois mes mês mese maand месяц 月",
    "week": "week wk woche kw semaine semana",
    "day": "day dd tag jour día dia giorno dag день 日",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_LAYOUTS = (("month", "day"), ("month",), ("quarter",), ("week",), ("half",))
_MARKS = {"quarter": "Q", "week": "W", "half": "H"}


def date_cells(frame: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series:
    """The dates as text, with parts that stand in several columns put together."""
    parts = [as_text(frame[name]) for name in columns]
    return parts[0] if len(parts) == 1 else _joined(parts)


def _role_and_rest(name: str) -> tuple[str, str]:
    """For "pub_year" and "pubYear" alike: "year" and "pub". The role is empty if there is none."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for place, word in enumerate(words):
        glued = re.fullmatch(r"(.+?)(year|month|day|quarter|qtr)", word)
        if word in _ROLES or glued:
            rest = [*words[:place], glued[1] if glued else "", *words[place + 1 :]]
            return _ROLES[glued[2] if glued else word], "".join(rest)
    return "", ""


def layouts_with(year: str, columns: Iterable[str]) -> list[tuple[str, ...]]:
    """The sets of columns that might make a year's column more exact, the most exact first."""
    role, stem = _role_and_rest(year)
    if role != "year":
        return []
    named = {_role_and_rest(name): name for name in reversed(list(columns))}
    return [
        (year, *(named[part, rest] for part in layout))
        for rest in dict.fromkeys([stem, ""])
        for layout in _LAYOUTS
        if all((part, rest) in named for part in layout)
    ]


def _joined(parts: list[pd.Series]) -> pd.Series:
    """One text for each date. The columns' names say which part each one holds."""
    parts = [part.str.replace(r"\.0+$", "", regex=True) for part in parts]
    roles = {_role_and_rest(str(part.name))[0]: part for part in parts}
    by_name = "" not in roles and len(roles) == len(parts) and "year" in roles
    if by_name and not roles["year"].str.fullmatch(r"\d\d").any():
        if set(roles) == {"year", "day"}:
            return _days_of_years(roles["year"], roles["day"])
        # A month or a day makes the longer parts redundant.
        used = next((own for own in _LAYOUTS if set(own) <= set(roles)), ())
        parts = [roles["year"], *(_marked(roles[role], role) for role in used)]
    return parts[0].str.cat(parts[1:], sep=" ").str.strip()


def _marked(part: pd.Series, role: str) -> pd.Series:
    """A bare 2 would be read as February."""
    part = part.mask(part.str.lower().isin(["na", "nan", "n/a", "."]), "")
    if role not in _MARKS:
        return part
    return part.mask(part == "0", "").str.replace(r"^(\d\d?)$", _MARKS[role] + r"\1", regex=True)


def _days_of_years(years: pd.Series, days: pd.Series) -> pd.Series:
    """Without a month, a day is either one of the year's 366 or of no use."""
    if not pd.to_numeric(days, errors="coerce").max() > 31:
        return years
    dates = pd.to_datetime(years + " " + days, format="%Y %j", errors="coerce")
    return dates.dt.strftime("%Y-%m-%d").fillna(years).astype(years.dtype).rename(years.name)
