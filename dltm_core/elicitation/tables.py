"""Draws as small tables that a chart can take."""

import numpy as np
import pandas as pd


def histogram(
    draws: np.ndarray, limits: tuple[float, float] | None = None, *, log: bool = False
) -> pd.DataFrame:
    """Columns lower, upper and fraction: the part of the draws in each of 40 bins.

    The bins span `limits`, or all but the farthest draws. With `log` they are even in the log.
    """
    values = np.log(np.maximum(draws, 1e-30)) if log else draws
    if limits is None:
        low, high = np.quantile(values, [0.002, 0.998])
    else:
        low, high = np.log(limits) if log else limits
    counts, edges = np.histogram(np.asarray(values, dtype=float), 40, (float(low), float(high)))
    edges = np.exp(edges) if log else edges
    return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "fraction": counts / len(draws)})


def long_table(values: np.ndarray, name: str, **axes: np.ndarray) -> pd.DataFrame:
    """A two-dimensional array as a row an entry, with a column for each of its two `axes`."""
    (row_name, rows), (column_name, columns) = axes.items()
    return pd.DataFrame(
        {
            row_name: np.repeat(rows, len(columns)),
            column_name: np.tile(columns, len(rows)),
            name: values.ravel(),
        }
    )
