"""Guess which columns hold the text and the date."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from dltm_core.corpus.dates import parsing
from dltm_core.corpus.dates.parsing import Dates, read_dates
from dltm_core.corpus.dates.periods import CALENDAR_UNITS
from dltm_core.corpus.readers import names
from dltm_core.corpus.readers.table import Table, as_text
from dltm_core.corpus.text.languages import UNSPACED
from dltm_core.support.messages import option

# A date's year, month and day may stand in columns of their own, with these words in their names.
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

_SAMPLE = 300
_CLOSE = 0.6
"""A column with this share of the best score is named as the runner-up."""
_WORD = re.compile(rf"[{UNSPACED}]{{1,2}}|(?<!\S)\W?[^\W\d_]{{2}}[^\s/_@{UNSPACED}]*+(?![/_@])")


def guess_text(table: Table, taken: tuple[str, ...] = ()) -> tuple[str, ...]:
    """The column with the most running text, favouring names such as "abstract"; or none."""
    scores = text_scores(table, taken)
    best = max(scores, key=scores.__getitem__, default="")
    return (best,) if scores.get(best, 0) > 0 else ()


def guess_date(table: Table, taken: tuple[str, ...] = ()) -> tuple[str, ...]:
    """The column that best reads as a date of publication, with its month and day if apart."""
    sample = _sample(table)
    scores = _date_scores(sample, taken)
    best = max(scores, key=scores.__getitem__, default="")
    if scores.get(best, 0) <= 0:
        return ()
    alone = _any_reading(as_text(sample[best]))
    for layout in () if alone.numbered else _layouts_with(best, scores):
        dates = read_dates(date_cells(sample, layout), "year-first")
        is_more_exact = not dates.numbered and (dates.precision < alone.precision).any()
        if is_more_exact and dates.readable.sum() >= alone.readable.sum():
            return layout
    return (best,)


def named_like_date(table: Table) -> tuple[str, ...]:
    """The first column whose name promises dates, whatever it holds; or none."""
    for name in table.columns if len(table.columns) > 1 else ():
        if names.is_familiar(name) and names.words_of(name) & names.DATE:
            return (name,)
    return ()


def date_cells(frame: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series:
    """The dates as text, with parts that stand in several columns put together."""
    parts = [as_text(frame[name]) for name in columns]
    return parts[0] if len(parts) == 1 else _joined(parts)


def text_scores(table: Table, taken: tuple[str, ...] = ()) -> dict[str, float]:
    sample = _sample(table)
    scores = {name: _text_score(as_text(sample[name])) for name in sample if name not in taken}
    if any(score > 0 and names.words_of(name) & names.POST for name, score in scores.items()):
        is_of_accounts = any(names.words_of(name) & names.ACCOUNT for name in table.columns)
        for name in scores:  # Beside a post, a description is its writer's profile.
            if is_of_accounts and names.words_of(name) & names.PROFILE:
                scores[name] = 0.0
    # Counts stand for a whole text, so they beat a title or an abstract, but not that text.
    return {name: score * (3 if name in table.bags else 1) for name, score in scores.items()}


def text_doubts(table: Table, chosen: str, taken: tuple[str, ...]) -> list[str]:
    """A note that names the runner-up, if the guess at the text was close."""
    scores, sample = text_scores(table, taken), _sample(table)
    for name in _close_to(chosen, scores):
        pairs = zip(as_text(sample[name]), as_text(sample[chosen]), strict=True)
        if np.mean([other[:-3] in text for other, text in pairs]) < 0.9:  # Not a part of it.
            return [
                f"The column {chosen!r} was taken for the text, and {name!r} came close. "
                f"Choose either, or both, with {option('text')}."
            ]
    return []


def date_doubts(table: Table, chosen: tuple[str, ...], taken: tuple[str, ...]) -> list[str]:
    """A note that names the runner-up, if the guess was close and its dates are others."""
    sample = _sample(table)
    scores = _date_scores(sample, taken)
    dates = _any_reading(date_cells(sample, chosen))
    for name in _close_to(chosen[0], scores):
        if name not in chosen and _differ(dates, _any_reading(as_text(sample[name]))):
            return [
                f"The column {chosen[0]!r} was taken for the date. The column {name!r} came close, "
                f"and gives other dates. Choose with {option('date')}."
            ]
    if names.is_other_date(chosen[0]):
        return [
            f"The dates come from the column {chosen[0]!r}, which may not say when the texts were "
            f"written. If another column does, choose it with {option('date')}."
        ]
    return []


def _sample(table: Table) -> pd.DataFrame:
    rows = np.linspace(0, len(table.frame) - 1, min(_SAMPLE, len(table.frame))).astype(int)
    return table.frame.iloc[rows]


def _close_to(chosen: str, scores: dict[str, float]) -> list[str]:
    least = _CLOSE * scores.get(chosen, 0)
    close = (name for name, score in scores.items() if name != chosen and score >= least > 0)
    return sorted(close, key=scores.__getitem__, reverse=True)


def _differ(dates: Dates, others: Dates) -> bool:
    """Whether a tenth of the rows would change their month, or their year if that is all."""
    both = dates.readable & others.readable
    if dates.numbered or others.numbered or not both.any():
        return dates.numbered == others.numbered and bool((dates.values != others.values).any())
    coarsest = np.maximum(dates.precision, others.precision)[both]
    unit = "M" if np.median(coarsest) <= CALENDAR_UNITS.index("month") else "Y"
    first, second = (own.values[both].astype(f"datetime64[{unit}]") for own in (dates, others))
    return bool((first != second).mean() > 0.1)


def _text_score(cells: pd.Series) -> float:
    texts = [text[:5000] for text in cells.tolist() if text and not names.is_placeholder(text)]
    if not texts or sum(text.startswith('{"') for text in texts) > len(texts) / 2:
        return 0.0
    spaced = (text.replace('","', " ").replace("','", " ") for text in texts)  # Lists of tokens.
    words = sum(len(_WORD.findall(text)) for text in spaced) / len(cells)
    name = names.words_of(str(cells.name))
    weight = 4 if name & names.TEXT else 1.5 if name & names.TITLE else 1
    if name & names.NOT_TEXT:
        weight *= 0.02
    score = words * weight * math.sqrt(len(set(texts)) / len(texts))
    # A column of names or labels is not text merely because there is no better one.
    return score if score > 0.5 or weight > 1 else 0.0


def _date_scores(sample: pd.DataFrame, taken: tuple[str, ...]) -> dict[str, float]:
    return {name: _date_score(as_text(sample[name])) for name in sample if name not in taken}


def _date_score(cells: pd.Series) -> float:
    name = names.words_of(str(cells.name))
    given = cells[cells != ""]
    if given.empty or given.str.len().median() > 80 or names.is_of_a_person(str(cells.name)):
        return 0.0
    named = bool(name & (names.DATE | names.PUBLISHED))
    numeric = given.str.fullmatch(r"[-+]?[\d.,]+").mean() > 0.5
    try:
        dates = read_dates(given)
    except parsing.DayNumberError:
        if not named:
            return 0.0
        dates = read_dates(given, parsing.SPREADSHEET)
    except parsing.DateOrderError:
        dates = read_dates(given, "day-first")
        numeric = False
    share = dates.readable.mean()
    if share < (0.2 if named else 0.8):
        return 0.0
    if dates.numbered:
        counts_periods = name & (names.PERIOD | names.DATE)
        score = 1.0 if counts_periods and not name & (names.NOT_DATE - {"number", "index"}) else 0.0
    elif name & names.NOT_DATE and (numeric or not named):
        score = 0.0
    elif numeric and not named:
        years = dates.values[dates.readable].astype("datetime64[Y]").astype(int) + 1970
        is_serial = given.str.fullmatch(r"\d{5}(?:[.,]\d+)?").any()
        score = 0.0 if is_serial or years.min() < 1400 or years.max() > 2100 else 1.5
    else:
        exact = np.median(dates.precision[dates.readable]) <= 2
        score = 3 + 2 * named + 3 * bool(name & names.PUBLISHED) + 0.5 * exact
    if names.is_other_date(str(cells.name)):
        score *= 0.25
    if len(np.unique(dates.values[dates.readable])) < 2:
        score *= 0.1
    return float(score * share * len(given) / len(cells))


def _any_reading(cells: pd.Series) -> Dates:
    """The dates in one of their possible readings, which is enough to tell that they are dates."""
    try:
        return read_dates(cells)
    except parsing.DayNumberError:
        return read_dates(cells, parsing.SPREADSHEET)
    except parsing.DateOrderError:
        return read_dates(cells, "day-first")


def _role_and_rest(name: str) -> tuple[str, str]:
    """For "pub_year" and "pubYear" alike: "year" and "pub". The role is empty if there is none."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for place, word in enumerate(words):
        glued = re.fullmatch(r"(.+?)(year|month|day|quarter|qtr)", word)
        if word in _ROLES or glued:
            rest = [*words[:place], glued[1] if glued else "", *words[place + 1 :]]
            return _ROLES[glued[2] if glued else word], "".join(rest)
    return "", ""


def _layouts_with(year: str, columns: Iterable[str]) -> list[tuple[str, ...]]:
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
