"""From the period or word that a user names to its index."""

import datetime
import math
import re
import warnings
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus, Periods
from dltm_core.corpus.dates.periods import CUT, THROUGH, months_in
from dltm_core.corpus.lookup import similar_words
from dltm_core.model import Model
from dltm_core.support.errors import InputError
from dltm_core.support.messages import listed, shortened

_ISO_DAY, _ISO_MONTH = re.compile(r"\d{4}-\d\d-\d\d"), re.compile(r"\d{4}-\d\d")


class Onset(NamedTuple):
    """The periods below `stop` are before an event, and those from `first` on are after it."""

    stop: int
    first: int


def period_index(periods: Periods, period: Any) -> int:
    """The period with this label or number, or the one that holds this date or year."""
    labels = periods.labels
    if isinstance(period, str | Integral) and str(period) in labels:
        return labels.index(str(period))
    if periods.unit == "number" and isinstance(period, Integral) and period in periods.values:
        return int(period) - periods.first  # The number of a wave that has a name.
    day = _as_day(period, periods.unit)
    index = -1 if day is None else int(periods.places(np.array([day]))[0])
    if not 0 <= index < len(periods):
        other = "" if periods.unit == "number" else ", or a date within them"
        raise InputError(
            f"The corpus has no period {period!r}. "
            f"Give one from {labels[0]!r} to {labels[-1]!r}{other}."
        )
    return index


def onset(periods: Periods, when: Any) -> Onset:
    """A period is after the event if most of it is. If less is, it is neither before nor after."""
    index = period_index(periods, when)
    day = None if str(when) in periods.labels else _as_day(when, periods.unit)
    begins, ends = periods.window(index, 2).values
    return Onset(index, index + int(day is not None and day - begins > ends - day))


def span_of(periods: Periods, span: Any) -> range:
    """The indices of one period, or of a pair's first and last and all between."""
    ends = list(span) if isinstance(span, tuple | list) else [span, span]
    if len(ends) != 2:
        raise InputError(f"{span!r} is not a span. Give its first and its last period.")
    first, last = (period_index(periods, end) for end in ends)
    if last < first:
        raise InputError(f"The span {span!r} ends before it begins. Give the earlier period first.")
    return range(first, last + 1)


def nearest_period(periods: Periods, period: Any) -> int:
    """As `period_index`, but just outside the span it is the nearer end, with a warning.

    "Just" is a sixth of the span, which is as far as the exported forecasts go, or one year.
    """
    reach = max(len(periods) // 6, math.ceil(periods.cycles().get("yearly", 1)))
    wider = periods.window(-reach, len(periods) + 2 * reach)
    try:
        index = period_index(wider, period) - reach
    except InputError:
        return period_index(periods, period)
    if (nearest := min(max(index, 0), len(periods) - 1)) != index:
        warnings.warn(
            f"{wider.labels[index + reach]} is outside the fitted span, so the texts were read "
            f"with the topics of {periods.labels[nearest]}.",
            stacklevel=3,
        )
    return nearest


def term_index(corpus: Corpus, word: Any) -> int:
    """The term that `word` counts as, in any of its forms."""
    word = " ".join(str(word).split())
    vocabulary = corpus.vocabulary
    if word in vocabulary:
        return vocabulary.index(word)
    folded = [term.casefold() for term in vocabulary]
    if word.casefold() in folded:
        return folded.index(word.casefold())
    spans = corpus.spans(word)
    if len(spans) == 1 and not any(map(str.isalnum, word[: spans[0][0]] + word[spans[0][1] :])):
        return spans[0][2]
    close = [vocabulary[term] for _, _, term in spans] or similar_words(corpus, word)
    cure = f"Try: {listed(close)}." if close else "It may be too rare, too common or a stop word."
    raise InputError(f"{shortened(word)!r} is not among the corpus's terms. {cure}")


def _as_day(period: Any, unit: str) -> np.datetime64 | None:
    if unit == "number" or period is pd.NaT:
        return None
    if isinstance(period, datetime.datetime):
        period = period.date()
    has_years = unit == CUT or months_in(unit) >= 12
    if isinstance(period, Integral | str) and has_years and str(period).isdecimal():
        period = f"{period:0>4}-01-01"
    if unit not in ("day", "week") and _ISO_MONTH.fullmatch(str(period)):
        period = f"{period}-01"
    if isinstance(period, datetime.date | np.datetime64) or _ISO_DAY.fullmatch(str(period)):
        try:
            return np.datetime64(period).astype("datetime64[D]")
        except ValueError:
            return None
    return None


def usual_span(periods: Periods, model: Model) -> tuple[int, int]:
    """Periods to compare: the last whole one, and the first at the same point of the cycle."""
    cycle = max(model.seasons, default=1)
    end = len(periods) - 1 - (periods.last_unfinished and len(periods) > 2)
    return (round(end % cycle) if end >= cycle else 0), end


def forecast_steps(n_periods: int) -> int:
    """A sixth of the span, which any trend can bear, up to two dozen periods."""
    return int(np.clip(n_periods // 6, 1, 24))


def two_spans(periods: Periods, model: Model, start: Any, end: Any) -> tuple[range, range]:
    """The periods or spans of a change. One that is None is that of the `usual_span`."""
    first, last = (periods.labels[period] for period in usual_span(periods, model))
    return span_of(periods, first if start is None else start), span_of(
        periods, last if end is None else end
    )


def span_label(periods: Periods, span: range) -> str:
    """Such as "1995" or "1991 to 2000"."""
    return THROUGH.join(dict.fromkeys(periods.labels[period] for period in (span[0], span[-1])))
