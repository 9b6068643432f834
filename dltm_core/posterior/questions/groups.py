"""The shares of groups of documents, and the differences between two sides."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from dltm_core.corpus.covariates import MAX_LEVELS
from dltm_core.posterior.bands import tails
from dltm_core.posterior.documents import unshrunk
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.prevalence.trends import POINTS
from dltm_core.posterior.questions import columns as units
from dltm_core.posterior.questions.columns import PERIOD, Sides, column
from dltm_core.support.errors import InputError

# The difference between two sides' shares within periods, by least squares on the documents.


def contrast(
    draws: Draws, codes: np.ndarray, columns: np.ndarray, nesting: np.ndarray, level: float
) -> dict[str, np.ndarray] | None:
    """The first column's coefficient for each topic in points, as `units.t_interval` gives it.

    Each period has its own constant. The shares are the unshrunk ones. The variance is the
    jackknife's, plus that between draws of the topics.
    None if the first column follows from the others.
    codes: each document's side, as in `Sides`. columns: (document, column).
    nesting: each document's unit.
    """
    slices, n_periods = draws.design.slices, draws.design.n_periods
    both = np.intersect1d(slices[codes == 0], slices[codes == 1])
    rows = np.flatnonzero((codes >= 0) & np.isin(slices, both))
    folds, slices, columns = units.dealt(nesting[rows], codes[rows]), slices[rows], columns[rows]

    def weights(kept: np.ndarray) -> np.ndarray:
        """The coefficient is these times the documents' shares (Frisch, Waugh and Lovell)."""
        sizes = np.maximum(np.bincount(slices, kept, n_periods), 1)
        means = units.adder(slices, n_periods, kept / sizes[slices]) @ columns
        first, rest = np.hsplit((columns - means[slices]) * kept[:, None], [1])
        own = (first - rest @ np.linalg.lstsq(rest.T @ rest, rest.T @ first, 1e-10)[0])[:, 0]
        return POINTS * own / (own @ own) if own @ own > 1e-8 else 0 * own

    whole, shares = weights(np.ones(len(rows))), unshrunk(draws).values[rows]
    if not whole.any():
        return None
    without = np.array([weights(1.0 * (folds != fold)) for fold in range(folds.max() + 1)])
    variance = units.jackknife_variance(without @ shares)
    variance += unshrunk(draws).variance(whole @ unshrunk(draws).raw[rows])
    sizes = np.zeros((len(without), 2))
    np.add.at(sizes, (folds, codes[rows]), np.abs(whole))
    return units.t_interval(whole @ shares, variance, units.freedom(sizes), level)


# The mean shares of the documents that have each value of a column.

_COLUMNS = ("topic", "documents", "mean", "lower", "upper")
# The spread within all the table's cells counts as this many degrees of freedom in each.
_BORROWED = 3


def shares(draws: Draws, by: Any, level: float, choice: units.Choice = None) -> pd.DataFrame:
    """The table of `Posterior.shares`.

    The interval is Wilson's: it holds each m within t standard errors of the mean, where the
    variance is in proportion to m(1 − m) plus the noise that a document's few words add. The
    proportion is from the spread between the cell's units, and between draws of the topics.
    """
    tail, keys = tails(level)[1], _keys(draws, by)
    grouped = keys.groupby(list(keys), sort=True, observed=True, dropna=False)
    cells, sizes = grouped.ngroup().to_numpy(), grouped.size()
    averaging = units.adder(cells, len(sizes), 1 / sizes.to_numpy()[cells])
    raw, _, values = estimates = unshrunk(draws)
    # The mean of a few short texts can fall outside the simplex.
    mean = (averaging @ values).clip(0)
    mean /= mean.sum(axis=1, keepdims=True)
    noise = ((values - draws.document_mean) ** 2).mean(axis=0) + 1e-12
    scale = mean * (1 - mean) + noise
    unit = _cell_unit(units.nestings(draws, choice, (keys[k] for k in keys if k != PERIOD)), cells)
    ratio, degrees = _sampling(values, cells, unit.codes, scale)
    ratio += estimates.variance(averaging @ raw) / scale
    pull = stdtrit(degrees, tail)[:, None] ** 2 * ratio
    middle = (mean + pull / 2) / (1 + pull)
    reach = np.sqrt(pull * scale + pull**2 * (0.25 + noise)) / (1 + pull)
    n_topics = mean.shape[1]
    table = sizes.index.repeat(n_topics).to_frame(index=False)
    table = table.assign(
        topic=np.tile(np.arange(n_topics), len(sizes)),
        documents=sizes.to_numpy().repeat(n_topics),
        mean=mean.ravel(),
        lower=(middle - reach).clip(0, mean).ravel(),
        upper=(middle + reach).clip(mean, 1).ravel(),
    )
    return unit.stamped(table)


def panels(draws: Draws, level: float) -> pd.DataFrame:
    """`shares` by period for the model's group and each of its covariates that makes groups."""
    covariates, group = draws.corpus.covariates, draws.model.group
    names = [n for n in draws.model.covariates if covariates[n].nunique() <= MAX_LEVELS + 1]
    columns, tables = ["column", "value", PERIOD, *_COLUMNS, "unit"], []
    for name in dict.fromkeys([*names, *([group] if group else [])]):
        table = shares(draws, [name, PERIOD], level)
        table = table.set_axis(["value", *table.columns[1:]], axis=1).astype({"value": object})
        tables.append(table.assign(column=name, unit=table.attrs["unit"])[columns])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def trend_gap(
    draws: Draws, sides: Sides, level: float, choice: units.Choice = None
) -> pd.DataFrame:
    """The table of `Posterior.trend_gap`: a straight line through each period's difference."""
    codes, slices = sides.codes, draws.design.slices
    both = np.intersect1d(slices[codes == 0], slices[codes == 1])
    if not len(both):
        raise sides.never_together()
    columns = np.column_stack([codes * (slices - both[0]) / max(np.ptp(both), 1), codes])
    unit = units.side_unit(draws, choice, sides.column, codes)
    if len(both) < 3 or not (figures := contrast(draws, codes, columns, unit.codes, level)):
        raise InputError(
            "Fewer than three periods hold documents of both sides, which is too few for a trend. "
            "Compare other values."
        )
    start, end = draws.corpus.periods.values[both[[0, -1]]]
    table = pd.DataFrame({"topic": np.arange(draws.design.n_topics), **figures})
    table = table.assign(value=sides.value, baseline=sides.baseline, start=start, end=end)
    return unit.stamped(table)


def _keys(draws: Draws, by: Any) -> pd.DataFrame:
    several = isinstance(by, list | tuple) and not len(by) == draws.corpus.n_documents > 2
    if several and not by:
        raise InputError("Name a column to divide the documents by, or 'period'.")
    keys: dict[str, pd.Series] = {}
    for place, one in enumerate(by if several else [by], 1):
        values = column(draws.corpus, one)
        name = f"source_{values.name}" if values.name in (*_COLUMNS, "label") else str(values.name)
        keys[f"{name}_{place}" if name in keys else name] = values
    return pd.DataFrame(keys)


def _cell_unit(choices: list[units.Unit], cells: np.ndarray) -> units.Unit:
    """The coarsest unit of which most documents' cells have several."""
    for unit in choices:
        homes = np.unique(cells * (size := unit.codes.max() + 1) + unit.codes) // size
        if np.mean(np.bincount(homes)[cells] > 1) > 0.5:
            break
    return unit


def _sampling(
    values: np.ndarray, cells: np.ndarray, nesting: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The variance of each cell's mean over `scale`, (cell, topic), and its degrees of freedom.

    A cell with few units borrows the spread of the others.
    """
    pairs, parts = np.unique(cells * (nesting.max() + 1) + nesting, return_inverse=True)
    homes, sizes = pairs // (nesting.max() + 1), np.bincount(parts)
    weights = sizes / np.bincount(cells)[homes]
    means = units.adder(parts, len(sizes), 1 / sizes[parts]) @ values
    gaps = means - (units.adder(homes, len(scale), weights) @ means)[homes]
    adding = units.adder(homes, len(scale), weights**2 / np.maximum(1 - weights, 1e-9))
    squares = np.bincount(homes, weights**2)[:, None]
    degrees = np.maximum(1 / squares - 1, 0)
    spread = adding @ gaps**2 / squares
    pooled = (degrees * spread).sum(axis=0) / np.maximum((degrees * scale).sum(axis=0), 1e-12)
    moderated = (degrees * spread / scale + _BORROWED * pooled) / (degrees + _BORROWED)
    return squares * moderated, degrees[:, 0] + _BORROWED
