"""Which columns hold the text and the date: a guess where one is clearly right, or else a question.

A name that we do not know is never held against a column. It only makes a question likelier.
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from dltm_core.corpus.dates import parsing
from dltm_core.corpus.dates.parsing import Dates, read_dates, within_phrase
from dltm_core.corpus.dates.periods import ends
from dltm_core.corpus.readers import names
from dltm_core.corpus.readers.date_parts import date_cells, layouts_with
from dltm_core.corpus.readers.table import Table, as_text
from dltm_core.corpus.text.languages import UNSPACED
from dltm_core.support.errors import AmbiguityError, Candidate
from dltm_core.support.messages import option, shortened

_SAMPLE = 300
CLOSE = 0.6
"""With this share of the best column's text, another is its rival whatever their names."""
_WORD = re.compile(rf"[{UNSPACED}]{{1,2}}|(?<!\S)\W?[^\W\d_]{{2}}[^\s/_@{UNSPACED}]*+(?![/_@])")
# What a date column's name says that it dates: something else, an event that we cannot place, the
# record itself, or the very text.
_OTHER, _UNKNOWN, _PLAIN, _OWN = range(4)
_YEAR = 366


class _Dated(NamedTuple):
    """A column that could date the texts. filled: the share of the texts that it dates."""

    name: str
    dates: Dates
    score: float
    standing: int
    filled: float

    @property
    def is_exact(self) -> bool:
        return bool(np.median(self.dates.precision[self.dates.readable]) <= 2)


def guess_text(table: Table, taken: tuple[str, ...] = ()) -> tuple[str, ...]:
    """The column with the most running text, favouring names such as "abstract"; or none."""
    scores = text_scores(table, taken)
    best = max(scores, key=scores.__getitem__, default="")
    return (best,) if scores.get(best, 0) > 0 else ()


def guess_date(table: Table, text: tuple[str, ...] = ()) -> tuple[str, ...]:
    """The column that best dates the writing, with its month and day if they are apart; or none."""
    if not (found := _date_columns(table, text)):
        return ()
    best, sample = found[0], _sample(table)
    for layout in (
        () if best.dates.numbered else layouts_with(best.name, [n for n in sample if n not in text])
    ):
        dates, alone = read_dates(date_cells(sample, layout), "year-first"), best.dates
        is_more_exact = not dates.numbered and (dates.precision < alone.precision).any()
        if is_more_exact and dates.readable.sum() >= alone.readable.sum():
            return layout
    return (best.name,)


def text_scores(table: Table, taken: tuple[str, ...] = ()) -> dict[str, float]:
    """About how many fresh words a row has in each column, weighted by the column's name."""
    sample = _sample(table)
    scores = {name: _text_score(as_text(sample[name])) for name in sample if name not in taken}
    if any(score > 0 and names.words_of(name) & names.POST for name, score in scores.items()):
        is_of_accounts = any(names.words_of(name) & names.ACCOUNT for name in table.columns)
        for name in scores:  # Beside a post, a description is its writer's profile.
            if is_of_accounts and names.words_of(name) & names.PROFILE:
                scores[name] = 0.0
    # Counts stand for a whole text, so they beat a title or an abstract, but not that text.
    return {name: score * (3 if name in table.bags else 1) for name, score in scores.items()}


def check_text(table: Table, chosen: str, taken: tuple[str, ...]) -> None:
    """Ask, if another column could as well be the text."""
    scores, sample = text_scores(table, taken), _sample(table)
    own = as_text(sample[chosen])

    def is_rival(name: str) -> bool:
        other = as_text(sample[name])
        # A reply is often longer than what it answers, and many rows have none.
        has_gaps = ((own == "") & (other != "")).mean() > 0.1
        cells = as_text(table.frame[name])
        is_category = cells.nunique() < (cells != "").sum() / 2 and not names.is_familiar(name)
        if names.words_of(name) & names.TITLE or chosen in table.bags or is_category > has_gaps:
            return False
        least = CLOSE
        if not names.is_familiar(chosen):
            least = 0.2 if has_gaps or names.is_familiar(name) else 1 / 3
        return scores[name] >= least * scores[chosen] and not _say_the_same(own, other)

    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    if rivals := [name for name in ranked if name != chosen and scores[name] and is_rival(name)]:
        columns = [chosen, *rivals[:4]]
        found = [Candidate(own, example_of(table, own), {"text": [own]}) for own in columns]
        raise question(
            "Which column holds the texts?", found, f"Choose one or more with {option('text')}."
        )


def check_date(table: Table, chosen: tuple[str, ...], text: tuple[str, ...]) -> list[str]:
    """Ask, if another column could as well date the texts. Returns any note on the guess."""
    best, *others = _date_columns(table, text)
    if rivals := [own for own in others if own.name not in chosen and not _yields(own, best)]:
        found = [Candidate(best.name, _span(best.dates), {"date": list(chosen)})]
        found += [Candidate(own.name, _span(own.dates), {"date": [own.name]}) for own in rivals[:4]]
        raise question(
            "Which column says when the texts were written?",
            found,
            f"Choose with {option('date')}.",
        )
    if not names.is_other_date(best.name):
        return []
    return [
        f"The dates come from the column {best.name!r}, which may not say when the texts were "
        f"written. If another column does, choose it with {option('date')}."
    ]


def question(asked: str, found: list[Candidate], cure: str) -> AmbiguityError:
    ways = " or ".join(f"{own.label!r} ({own.example})" for own in found)
    return AmbiguityError(f"{asked} It could be {ways}. {cure}", asked, found)


def example_of(table: Table, column: str) -> str:
    cells = as_text(_sample(table)[column])
    return f"“{shortened(next(filter(None, cells), ''), 80)}”"


def nearest(table: Table, role: str) -> str:
    """The column that came nearest to the role of "text" or "date"."""

    def likeness(name: str) -> float:
        cells, words = as_text(_sample(table)[name]), names.words_of(name)
        if role == "text":
            return float(cells.str.count(r"[^\W\d]").mean())
        signs = (cells.str.contains(sign).mean() for sign in (r"\d", r"\d\D+\d", r"(?:19|20)\d\d"))
        is_named = bool(words & (names.DATE | names.PERIOD))
        return (sum(signs) + 2 * is_named + 0.1) * (cells.str.len().between(1, 80)).mean()

    return max(table.columns, key=likeness)


def vector_columns(table: Table) -> list[str]:
    """Those whose cells are lists of decimal numbers."""
    numbers = r"\W*(?:-?\d+\.\d*(?:e-?\+?\d+)?[,;\s]+-?){3}"
    return [n for n, cells in _sample(table).items() if as_text(cells).str.match(numbers).any()]


def _sample(table: Table) -> pd.DataFrame:
    rows = np.linspace(0, len(table.frame) - 1, min(_SAMPLE, len(table.frame))).astype(int)
    return table.frame.iloc[rows]


def _text_score(cells: pd.Series) -> float:
    texts = [text[:5000] for text in cells.tolist() if text and not names.is_placeholder(text)]
    if not texts or sum(text.startswith('{"') for text in texts) > len(texts) / 2:
        return 0.0
    words = [_WORD.findall(re.sub("""['"]?[,;|]['"]?""", " ", text)) for text in texts]
    # A stock reply repeats itself in parts, if never as a whole.
    runs = [tuple(own[n : n + 3]) for own in words for n in range(min(max(len(own) - 2, 1), 30))]
    name = names.words_of(str(cells.name))
    weight = 4 if name & names.TEXT else 1.5 if name & names.TITLE else 1
    if name & names.NOT_TEXT:
        weight *= 0.02
    size = weight * sum(map(len, words)) / len(cells)
    # A column of names or labels is not text merely because there is no better one.
    if weight <= 1 and size * math.sqrt(len(set(texts)) / len(texts)) <= 0.5:
        return 0.0
    return size * len(set(runs)) / len(runs)


def _say_the_same(texts: pd.Series, others: pd.Series) -> bool:
    """Whether one is a part or a cleaned copy of the other, in most rows that have both."""
    shares = []
    for pair in zip(texts.str.lower(), others.str.lower(), strict=True):
        one, two = (set(re.findall(r"\b[^\W\d]{3}", text[:5000])) for text in pair)
        if one and two:
            shares.append(len(one & two) / min(len(one), len(two)))
    return bool(shares) and float(np.quantile(shares, 0.2)) >= 0.8


def _date_columns(table: Table, text: tuple[str, ...]) -> list[_Dated]:
    """Those that vary and date most of the texts, with the likeliest first."""
    sample, about = _sample(table), text or guess_text(table)
    has_text = (as_text(sample[about[0]]) != "").to_numpy() if about else np.ones(len(sample), bool)
    columns = (_dated(as_text(sample[n]), about, has_text) for n in sample if n not in text)
    found = [own for own in columns if own is not None]
    found = [own for own in found if np.ptp(own.dates.values[own.dates.readable])] or found
    fullest = max((own.filled for own in found if own.standing > _OTHER), default=0)
    found = [own for own in found if own.filled >= fullest / 2]
    found.sort(key=lambda own: (own.standing, own.score), reverse=True)
    # Of columns that agree, such as a year and a date, the more exact one serves.
    alike = [
        own
        for own in found
        if own.standing == found[0].standing or own.is_exact > found[0].is_exact
        if own is found[0] or _agree(own.dates, found[0].dates)
    ]
    best = max(alike, key=lambda own: own.score, default=None)
    found = [own._replace(standing=found[0].standing) if own is best else own for own in found]
    return sorted(found, key=lambda own: best is None or own.name != best.name)


def _dated(cells: pd.Series, text: tuple[str, ...], has_text: np.ndarray) -> _Dated | None:
    column, given = str(cells.name), cells[cells != ""]
    if given.empty or given.str.len().median() > 80 or names.is_of_a_person(column):
        return None
    name = names.words_of(column)
    named = bool(name & (names.DATE | names.PUBLISHED))
    dates, is_open = _any_reading(cells)
    if dates.readable.sum() < (0.2 if named else 0.8) * len(given):
        return None
    inner = within_phrase(list(given.unique()), given.nunique())
    numeric = (
        given.map(lambda cell: inner.get(cell, cell)).str.fullmatch(r"[-+]?[\d.,]+").mean() > 0.5
    )
    numeric &= is_open is not parsing.DateOrderError
    standing = _OTHER
    if dates.numbered:
        name |= names.words_of(given.iloc[0])
        is_count = name & (names.NOT_DATE - {"number", "index"})
        score = 1.0 if name & (names.PERIOD | names.DATE) and not is_count else 0.0
    elif name & names.NOT_DATE and (numeric or not named):
        score = 0.0
    elif numeric and not named:
        years = dates.values[dates.readable].astype("datetime64[Y]").astype(int) + 1970
        is_serial = is_open or given.str.fullmatch(r"\d{5}(?:[.,]\d+)?").any()
        score = 0.0 if is_serial or years.min() < 1400 or years.max() > 2100 else 1.5
    else:
        exact = np.median(dates.precision[dates.readable]) <= 2
        score = 3 + 2 * named + 3 * bool(name & names.PUBLISHED) + 0.5 * exact
        standing = _standing(name, set().union(*map(names.words_of, text)))
    if names.is_other_date(column):
        score, standing = score * 0.25, _OTHER
    filled = float(dates.readable[has_text].mean()) if has_text.any() else 1.0
    return (
        _Dated(column, dates, float(score * dates.readable.mean()), standing, filled)
        if score
        else None
    )


def _standing(name: set[str], text: set[str]) -> int:
    plain = names.DATE | names.PUBLISHED | names.WRITING
    stems = tuple(word[: max(4, len(word) - 1)] for word in text - names.DATE - names.FILLERS)
    rest = name - plain - names.FILLERS
    if rest and all(word.startswith(stems) for word in rest):
        return _OWN  # As review_date is, beside review.
    return _PLAIN if name & plain and not rest else _UNKNOWN


def _yields(rival: _Dated, best: _Dated) -> bool:
    """Whether `best` is clearly the one that dates the texts, or the choice changes little."""
    if rival.dates.numbered or best.dates.numbered:
        return _agree(rival.dates, best.dates) or rival.dates.numbered != best.dates.numbered
    if _agree(rival.dates, best.dates):
        return True
    lags = _lags(best.dates, rival.dates)
    is_near = len(lags) > 0 and float(np.median(abs(lags))) <= _YEAR
    is_later = len(lags) > 0 and float((lags >= 0).mean()) > 0.9
    if best.standing == _UNKNOWN:
        # A stage that some records have yet to reach comes after their writing.
        has_gaps = rival.filled < 0.9 * best.filled
        return (
            is_later or not is_near
            if rival.standing == _OTHER
            else is_near and is_later and has_gaps
        )
    if best.standing > rival.standing:
        return is_near or best.is_exact >= rival.is_exact or rival.standing != _UNKNOWN
    is_mere_year = best.is_exact > rival.is_exact and rival.score < best.score
    return best.standing > _OTHER and (is_near or is_mere_year)


def _lags(dates: Dates, others: Dates) -> np.ndarray:
    """By how many days the others are later, where a row has both. A year holds all its days."""
    both = dates.readable & others.readable
    own, other = dates[both], others[both]
    late, early = (
        (other.values - ends(own) + 1).astype(int),
        (ends(other) - 1 - own.values).astype(int),
    )
    return np.maximum(late, 0) + np.minimum(early, 0)


def _agree(dates: Dates, others: Dates) -> bool:
    """Whether nine rows in ten have both within a week."""
    if dates.numbered != others.numbered or not len(lags := _lags(dates, others)):
        return False
    return bool((abs(lags) <= (0 if dates.numbered else 7)).mean() >= 0.9)


def _span(dates: Dates) -> str:
    known = dates.values[dates.readable]
    gaps = "" if dates.readable.all() else f", in {dates.readable.mean():.0%} of the rows"
    return f"{known.min()} to {known.max()}{gaps}"


def _any_reading(cells: pd.Series) -> tuple[Dates, type | None]:
    """The dates in one of their possible readings, and the kind of question that this left open."""
    try:
        return read_dates(cells), None
    except parsing.DayNumberError:
        return read_dates(cells, parsing.SPREADSHEET), parsing.DayNumberError
    except parsing.DateOrderError:
        return read_dates(cells, "day-first"), parsing.DateOrderError
