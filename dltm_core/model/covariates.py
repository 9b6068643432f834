"""Document covariates as columns of F."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from dltm_core.errors import InputError

MOST_LEVELS = 50


@dataclass(frozen=True, eq=False)
class Covariate:
    """How one covariate is coded. Columns are centred, so the level is an average document's.

    A number is divided by its standard deviation. A category gets an indicator for every level, so
    that no level is the baseline; with two levels one indicator says it all.
    levels: None for a number.
    """

    name: str
    levels: tuple[Any, ...] | None
    centre: np.ndarray
    scale: float

    @classmethod
    def learn(cls, name: str, values: pd.Series) -> Self:
        """Work out the coding from the corpus's own values."""
        distinct = values.nunique()
        if distinct < 2:
            raise InputError(
                f"The covariate {name!r} is the same in every document, so it can explain nothing. "
                "Leave it out of the model."
            )
        if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
            return cls(name, None, np.array([values.mean()]), float(values.std(ddof=0)))
        if distinct > MOST_LEVELS:
            raise InputError(
                f"The covariate {name!r} has {distinct:,} levels, and a model takes {MOST_LEVELS}. "
                "Merge the rare levels, or leave it out."
            )
        levels = tuple(sorted(values.unique().tolist(), key=str))
        return cls(name, levels, cls(name, levels, np.zeros(1), 1.0).encode(values).mean(0), 1.0)

    def encode(self, values: Any) -> np.ndarray:
        """The columns of F for these values: (value, column)."""
        given = pd.Series(values).to_numpy(dtype=object)
        if self.levels is None:
            columns = pd.to_numeric(given, errors="coerce").astype(float)[:, None]
            bad, cure = ~np.isfinite(columns[:, 0]), "Give a number."
        else:
            codes = pd.Index(self.levels, dtype=object).get_indexer(given)
            columns = np.eye(len(self.levels))[codes, int(len(self.levels) == 2) :]
            bad, cure = codes < 0, f"Choose one of: {', '.join(map(str, self.levels))}."
        if bad.any():
            raise InputError(f"The covariate {self.name!r} cannot be {given[bad][0]!r}. {cure}")
        return (columns - self.centre) / self.scale
