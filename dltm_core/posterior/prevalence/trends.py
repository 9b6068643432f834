"""A topic's trend: its bands, its changes, and its level, slope and cycles."""

import calendar

import numpy as np
import pandas as pd

from dltm_core.corpus import Periods
from dltm_core.model.design import Component
from dltm_core.posterior.bands import band_table, tails
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.fold_in import observed_shares
from dltm_core.posterior.prevalence.expected import Expectation, new_documents
from dltm_core.sampler.expected_shares import Profiles
from dltm_core.support.errors import InputError
from dltm_core.support.validation import number, one_of

# Prevalence beside the documents' own shares, the band for one document, and changes.

BANDS = ("mean", "document")
POINTS = 100.0  # Differences between shares are given in percentage points.
_NEW_DOCUMENTS = 4000


@remembered
def trend(draws: Draws, level: float, band: str = "mean") -> pd.DataFrame:
    """period, topic, mean, lower, upper; the band is the mean share's or one new document's."""
    one_of("band", band, BANDS)
    if band == "mean":
        return band_table(draws.prevalence, draws.corpus.periods.values, level)
    lower, upper = _document_band(draws, level)
    return trend(draws, level, "mean").assign(lower=lower.ravel(), upper=upper.ravel())


def with_observed(draws: Draws, table: pd.DataFrame) -> pd.DataFrame:
    """A table from `trend`, with each period's documents and the share that their words show."""
    design = draws.design
    sizes = np.bincount(design.slices, minlength=design.n_periods)
    return table.assign(
        observed=observed_shares(draws).ravel(), documents=np.repeat(sizes, design.n_topics)
    )


def change(draws: Draws, start: int | range, end: int | range, level: float) -> pd.DataFrame:
    """topic, mean, lower and upper of the change in points, and the probability that it rose.

    A span's periods count alike.
    """
    before, after = (draws.prevalence[:, np.atleast_1d(own)].mean(axis=1) for own in (start, end))
    return difference_table(POINTS * (after - before), level)


def usual_span(draws: Draws) -> tuple[int, int]:
    """Periods to compare: the last whole one, and the first at the same point of the cycle."""
    periods, cycle = draws.corpus.periods, max(draws.model.seasons, default=1)
    end = len(periods) - 1 - (periods.last_unfinished and len(periods) > 2)
    return (round(end % cycle) if end >= cycle else 0), end


def difference_table(differences: np.ndarray, level: float) -> pd.DataFrame:
    """Summarise (draw, topic) as topic, mean, lower, upper and the probability of being above 0."""
    table = band_table(differences[:, None], np.zeros(1), level).drop(columns="period")
    return table.assign(probability=(differences > 0).mean(axis=0))


@remembered
def movement(draws: Draws) -> pd.DataFrame:
    """A row a topic: its share, and the index of its peak."""
    mean = draws.prevalence.mean(axis=0, dtype=np.float64)
    return pd.DataFrame(
        {
            "topic": np.arange(mean.shape[1]),
            "share": draws.document_mean.mean(axis=0),
            "peak": mean.argmax(axis=0),
        }
    )


def _document_band(draws: Draws, level: float) -> np.ndarray:
    """Quantiles of simulated documents: (2, period, topic)."""
    design, rng = draws.design, np.random.default_rng(draws.options.seed)
    picks = np.arange(_NEW_DOCUMENTS) * len(draws.states) // _NEW_DOCUMENTS
    ends = np.round(np.array(tails(level)) * (_NEW_DOCUMENTS - 1)).astype(int)
    band = np.empty((2, design.n_periods, design.n_topics))
    for period in range(design.n_periods):
        band[:, period] = np.sort(new_documents(rng, draws, picks, period).T)[:, ends].T
    return band


# The DLM's parts drawn apart: level, slope and cycles.
# Adding one number to every topic's logit changes no share, so a state means little by itself.
# Each part is given instead as what it does to the share of a document with average covariates.


def time_parts(draws: Draws) -> list[Component]:
    """The parts that `part` can draw. Curvature shows as a change of slope."""
    return [c for c in draws.design.components if c.kind not in ("covariate", "curvature")]


def parts(draws: Draws, name: str | None, level: float) -> pd.DataFrame:
    """`part` for one name or for all, with the name in a first column."""
    names = [component.name for component in time_parts(draws)]
    if name is not None:
        one_of("part", name, names)
    tables = {own: part(draws, own, level) for own in names if name in (None, own)}
    return pd.concat(tables, names=["part"]).reset_index("part").reset_index(drop=True)


def part(draws: Draws, name: str, level: float) -> pd.DataFrame:
    """period, topic, mean, lower and upper of one of the `time_parts`.

    The level is a share. The slope is in points a period, and a cycle in points above the level.
    A state of the user's own DLM is a logit, less the mean over the topics.
    """
    return band_table(_part_draws(draws, name), draws.corpus.periods.values, level)


def level_draws(draws: Draws) -> np.ndarray:
    """The shares without the cycles, at average covariates: (draw, period, topic)."""
    return _part_draws(draws, "level")


def cycles(draws: Draws) -> dict[float, str]:
    """The name of each cycle's part, by its length. A cycle whose waves another has, has none."""
    names = {part.name for part in time_parts(draws)}
    return {s: name for s in draws.model.seasons if (name := f"cycle of {s:g}") in names}


def seasonal_profile(draws: Draws, length: float | None, level: float) -> pd.DataFrame:
    """A cycle averaged over its turns: position, phase, topic, mean, lower, upper, in points."""
    held = cycles(draws)
    if not held:
        raise InputError("The model has no cycle. Fit one with Model(seasons=...).")
    length = next(iter(held)) if length is None else number("cycle", length, 2, 1e6)
    one_of("cycle", length, held)
    name = held[length]
    positions, names = _phases(draws.corpus.periods, length)
    effect, seen = _part_draws(draws, name), np.unique(positions)
    means = np.stack([effect[:, positions == place].mean(axis=1) for place in seen], axis=1)
    table = band_table(means, seen, level).rename(columns={"period": "position"})
    table.insert(1, "phase", [names.get(place, str(place)) for place in table["position"]])
    return table


@remembered
def _part_draws(draws: Draws, name: str) -> np.ndarray:
    design = draws.design
    component = next(c for c in time_parts(draws) if c.name == name)
    if component.kind == "custom":
        states = draws.states[..., component.states.start]
        states = np.exp(states - states.max(axis=2, keepdims=True), dtype=np.float64)
        logits = np.log(np.maximum(draws.summed(states), 1e-300))
        in_use = [topic for topic, ids in enumerate(draws.members) if ids]
        return logits - logits[..., in_use].mean(axis=2, keepdims=True)
    row = np.eye(design.n_states)[0]
    if component.kind == "slope":
        row = row @ design.system
    elif component.kind == "season":
        row[component.states] = design.rows[0, component.states]
    profiles = Profiles.of([(row[None], np.ones(1))] * design.n_periods)
    shares = Expectation(draws, profiles=profiles).over_draws()
    return shares if component.kind == "level" else POINTS * (shares - _part_draws(draws, "level"))


def _phases(periods: Periods, length: float) -> tuple[np.ndarray, dict[int, str]]:
    """Each period's place in the cycle, from 1, and the calendar's names for the places."""
    if length not in periods.cycles().values():
        return (np.arange(len(periods)) % length).astype(int) + 1, {}
    days = pd.DatetimeIndex(periods.values)
    if periods.unit == "month":
        return days.month.to_numpy(), dict(enumerate(calendar.month_abbr))
    if periods.unit == "quarter":
        return days.quarter.to_numpy(), {place: f"Q{place}" for place in range(1, 5)}
    if periods.unit == "week":
        return days.isocalendar()["week"].to_numpy(int), {n: f"week {n}" for n in range(1, 54)}
    if length == 7:
        return days.dayofweek.to_numpy() + 1, dict(enumerate(calendar.day_abbr, 1))
    return days.dayofyear.to_numpy(), {n: f"day {n}" for n in range(1, 367)}
