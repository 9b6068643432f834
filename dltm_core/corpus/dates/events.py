"""Events to mark on an axis of time, as a user types them."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from dltm_core.corpus.dates.parsing import read_dates
from dltm_core.corpus.dates.periods import Periods
from dltm_core.errors import InputError
from dltm_core.support.messages import printable, shortened

_LONGEST = 60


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
        names.append(shortened(name, _LONGEST))
    return pd.DataFrame({"period": np.array(places, first.dtype), "event": names})
