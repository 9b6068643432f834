"""Names, colours and axes that every chart shares."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import pandas as pd

# One palette serves white and near-black pages, so a topic keeps its colour in both themes and in
# exports. Five colours are Okabe and Ito's; the others stay apart from them under simulated
# protanopia, deuteranopia and tritanopia.
TOPIC_COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#8A78FC",
    "#56B4E9",
    "#904272",
    "#90C05A",
    "#EA4260",
    "#5A602A",
)
ACCENT = "#2B8CC9"
CONTRAST = "#D55E00"
GREY = "#A0A0A0"  # marks in the background
INK = "#7D828C"  # reference lines and text marks, legible in both themes
BAND_OPACITY = 0.25
LETTER = 0.56  # the mean width of a letter, over the size of its font
_DAY = "%-d %b %Y"
_HALF_YEAR_DAYS = 182

# What `alt.layer` is declared to return.
Layers = alt.LayerChart | alt.FacetChart


def topic_names(labels: Mapping[int, str]) -> dict[int, str]:
    """How a topic is shown everywhere: its id, then its label."""
    return {topic: f"{topic} · {label}" for topic, label in labels.items()}


def topic_colour(topic: int) -> str:
    """The colour of a topic's id. Colours repeat after ten, so never let colour alone name more."""
    return TOPIC_COLOURS[topic % len(TOPIC_COLOURS)]


def in_turn(names: Iterable[str]) -> dict[str, str]:
    """A colour for each distinct name, in the palette's order."""
    return {name: topic_colour(place) for place, name in enumerate(dict.fromkeys(names))}


def topic_colours(labels: Mapping[int, str], field: str = "label", **options: Any) -> alt.Color:
    """Colour by `field`, which holds the topics' distinct `labels`, each in its id's colour."""
    scale = alt.Scale(domain=list(labels.values()), range=[topic_colour(k) for k in labels])
    options.setdefault("title", None)
    return alt.Color(f"{field}:N", scale=scale, **options)


def named_colours(field: str, colours: Mapping[str, str], **options: Any) -> alt.Color:
    """Colour by `field`, whose values are the keys of `colours`, with a legend on top."""
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    options = {"title": None, "legend": alt.Legend(orient="top", labelLimit=300), **options}
    return alt.Color(f"{field}:N", scale=scale, **options)


def fitting(size: int, room: str, letters: str) -> dict[str, str]:
    """A font's `size`, or less if that many `letters` would not fit the `room`, in pixels.

    Both are Vega expressions. A word that is cut short has no tooltip on paper.
    """
    return {"expr": f"clamp(({room}) / max({LETTER} * {letters}, 1), 1, {size})"}


def in_halves(name: str) -> str:
    """Broken into two lines at the space that is nearest to its middle."""
    spaces = [place for place, letter in enumerate(name) if letter == " "]
    middle = min(spaces, key=lambda place: abs(2 * place - len(name)), default=None)
    return name if middle is None else f"{name[:middle]}\n{name[middle + 1 :]}"


def longest_line(text: str) -> int:
    return max(map(len, text.split("\n")))


def in_utc(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with its dates marked as UTC. A browser would read bare dates in its own zone."""
    bare = [name for name in table.columns if pd.api.types.is_datetime64_dtype(table[name])]
    return table.assign(**{name: table[name].dt.tz_localize("UTC") for name in bare})


def base(table: pd.DataFrame, **properties: Any) -> alt.Chart:
    """`alt.Chart(table)`, with dates that `period_axis` shows the same in every time zone."""
    return alt.Chart(in_utc(table), **properties)


def centred(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with the column `middle`, at which `period_axis` then draws each period.

    A period is named by its first day. Drawn there, it would precede the events that shaped it.
    """
    periods, half = table["period"], half_period(table["period"])
    starts = periods.drop_duplicates().sort_values()
    if half and (halves := -starts.diff(-1) / 2).max() > 1.5 * half:  # They were cut at dates.
        half = periods.map(halves.fillna(half).set_axis(starts))
    return table.assign(middle=periods + half)


def half_period(periods: pd.Series) -> Any:
    """Half the step between these dates. A numbered period, or one that is alone, has no width."""
    if not _holds_dates(periods):
        return 0
    steps = periods.drop_duplicates().sort_values().diff().dropna()
    return steps.min() / 2 if len(steps) else pd.Timedelta(0)


def period_axis(
    table: pd.DataFrame, field: str = "period", *, ticks: int | None = None, **options: Any
) -> alt.X:
    """The x channel for a column of periods, be they dates or plain numbers. Use with `base`."""
    periods = table[field]
    field = "middle" if field == "period" and "middle" in table else field
    axis: dict[str, Any] = {"grid": False, "labelOverlap": "parity", "labelSeparation": 8}
    if ticks is not None:
        axis["tickCount"] = ticks
    if not _holds_dates(periods):
        defaults: dict[str, Any] = {
            "title": "Period",
            "scale": alt.Scale(zero=False, nice=False),
            "axis": alt.Axis(format="d", tickMinStep=1, **axis),
        }
        return alt.X(f"{field}:Q", **(defaults | options))

    label = _date_format(periods)
    if field == "middle" and half_period(periods).days == _HALF_YEAR_DAYS:
        # At its first day, a year's label would stand halfway between its point and the one before.
        axis["values"] = _midyears(periods, axis.pop("tickCount", 8))
    elif (periods.max() - periods.min()).days > 6 * 366:
        label = "%Y"
        axis.setdefault("tickCount", 6)
    elif label != _DAY and 1 < periods.nunique() <= 8:
        # Automatic ticks would fall between so few periods, and repeat their labels.
        axis["values"] = _ticks(sorted(periods.unique()))
    defaults = {
        "title": None,
        "scale": alt.Scale(type="utc"),
        "axis": alt.Axis(format=label, **axis),
    }
    if field == "middle" and (half := half_period(periods)):
        ends = _ticks([periods.min(), periods.max() + 2 * half])
        # Vega-Lite does not read a `domain` as dates for a second field, such as x2.
        defaults["scale"] = alt.Scale(type="utc", domainMin=ends[0], domainMax=ends[1])
    return alt.X(f"{field}:T", **(defaults | options))


def period_tooltip(
    table: pd.DataFrame, field: str = "period", title: str = "Period"
) -> alt.Tooltip:
    """The tooltip line for a column of periods, no finer than the periods themselves."""
    if not _holds_dates(table[field]):
        return alt.Tooltip(f"{field}:Q", title=title, format="d")
    label = _date_format(table[field])
    return alt.Tooltip(f"{field}:T", title=title, timeUnit="utcyearmonthdate", format=label)


def _holds_dates(periods: pd.Series) -> bool:
    return pd.api.types.is_datetime64_any_dtype(periods)


def _date_format(dates: pd.Series) -> str:
    if (dates.dt.day != 1).any():
        return _DAY
    return "%b %Y" if (dates.dt.month != 1).any() else "%Y"


def _midyears(periods: pd.Series, most: int) -> list[alt.DateTime]:
    """The middles of round years, about `most` of them at most."""
    first, last = periods.min().year, periods.max().year
    steps = (unit * 10**power for power in range(5) for unit in (1, 2, 5))
    step = next(step for step in steps if last - first <= step * most)
    years = range(first + -first % step, last + 1, step)
    return [alt.DateTime(year=year, month=7, date=2, utc=True) for year in years]


def _ticks(dates: Sequence[pd.Timestamp]) -> list[alt.DateTime]:
    return [alt.DateTime(year=d.year, month=d.month, date=d.day, utc=True) for d in dates]
