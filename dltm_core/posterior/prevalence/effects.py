"""What a covariate does to each topic's share, in percentage points.

An effect compares a period's documents with the covariate set to one value, and the same documents
with it set to a baseline. Their other covariates stay as they are. Each side has the residuals of
its own documents, unless the covariate is a number with more than two values.

Such groups are samples of their units, and the model's draws leave that out. So the variance of a
jackknife over the units is added, and the interval is Student's, as for an overall effect.
"""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.covariates import baseline_first, level_meant
from dltm_core.model.covariates import Covariate, is_of_the_period, of_the_period
from dltm_core.posterior.bands import (
    POINTS,
    band_table,
    dealt,
    freedom,
    jackknife_variance,
    t_interval,
)
from dltm_core.posterior.draws import Draws, in_use, remembered
from dltm_core.posterior.notes import Caution
from dltm_core.posterior.prevalence.expected import Expectation
from dltm_core.posterior.questions.columns import (
    Choice,
    Unit,
    announced,
    checked_unit,
    never_together,
    side_unit,
    two_values,
)
from dltm_core.posterior.questions.least_squares import contrast
from dltm_core.posterior.view import View
from dltm_core.sampler.expected_shares import Profiles
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted

COLUMNS = (
    *("covariate", "value", "baseline", "period", "topic", "mean", "lower", "upper"),
    *("documents", "baseline_documents"),
)
_UNADJUSTED = (
    "{!r} follows from the other covariates, so its overall effect does not hold them even."
)


class Effects(View):
    """The model's covariates."""

    def prevalence_by(
        self, covariate: str, level: float = 0.95, *, unit: Choice = None
    ) -> pd.DataFrame:
        """Each topic's expected share with a covariate set to each of its values in turn.

        These are the model's lines, smoothed over time and with any other covariates held even. For
        the groups' own means, use `shares`.

        Parameters
        ----------
        covariate : str
            One of the model's covariates. A number is set to its two quartiles.
        level : float, optional
            The probability that a band or an interval holds the true value.
        unit : str or False, optional
            The column whose values count as the observations, as in `shares`.

        Returns
        -------
        DataFrame
            value, period, topic, mean, lower, upper, and documents: how many of the period's have
            that value. Where none has, the share is carried over from other periods.
        """
        draws = self._draws
        values, tables = usual_values(draws.corpus, _coding(draws, covariate).name), []
        for value in values:
            other = next(one for one in values if one != value)
            held = np.repeat(_sides(draws, covariate, value, other)[0], draws.n_topics)
            table = _band(draws, covariate, {value: 1.0}, level, unit)
            table[["lower", "upper"]] = table[["lower", "upper"]].clip(0, 1)
            table.insert(0, "value", value)
            tables.append(table.assign(documents=held))
        return announced(in_use(draws, _joined(tables)))

    def effects(
        self,
        covariate: str | None = None,
        level: float = 0.95,
        *,
        baseline: Any = None,
        value: Any = None,
        overall: bool = False,
        unit: Choice = None,
    ) -> pd.DataFrame:
        """What a covariate does to each topic's share, in percentage points.

        By default each level is compared with the commonest, True with False, and a number's upper
        quartile with its lower. An effect is an association, and need not be a cause. A covariate
        that changes only with time has none: see `relate` and `event`.

        Parameters
        ----------
        covariate : str, optional
            One of the model's covariates. By default all.
        level : float, optional
            The probability that a band or an interval holds the true value.
        baseline, value : any, optional
            The two values to compare. The effect is the share at `value` less that at `baseline`.
        overall : bool, optional
            Give one comparison, averaged over the periods that hold both its sides. By default it
            is the second commonest level against the commonest.
        unit : str or False, optional
            The column whose values count as the observations, as in `shares`.

        Returns
        -------
        DataFrame
            covariate, value, baseline, period, topic, mean, lower, upper, documents,
            baseline_documents. With `overall`, a row for each topic: topic, mean, lower, upper, the
            probability of being above zero, value, baseline.

        Examples
        --------
        >>> len(posterior.effects("district", overall=True))
        3
        """
        draws = self._draws
        if not overall:
            return announced(in_use(draws, effects(draws, covariate, baseline, level, value, unit)))
        table = overall_effect(draws, covariate, value, baseline, level, unit)
        if note := table.attrs["note"]:
            warnings.warn(note, Caution, stacklevel=2)
        return announced(in_use(draws, table))


def effects(
    draws: Draws,
    name: str | None,
    baseline: Any,
    level: float,
    value: Any = None,
    choice: Choice = None,
) -> pd.DataFrame:
    """Every usual comparison of one covariate or of all, or else that of one `value`.

    It has the `COLUMNS`. The last two count the period's documents on each side. Where either is 0,
    the effect is carried over from other periods.
    """
    if name is None and (baseline is not None or value is not None):
        raise InputError("A baseline or a value belongs to one covariate. Name the covariate too.")
    if name is not None:
        _refuse_if_of_the_period(draws, name)
    if name is not None and value is not None:
        return _effect(draws, name, *_pair(draws, name, value, baseline), level, choice)
    tables = []
    for covariate in with_an_effect(draws) if name is None else [name]:
        values = usual_values(draws.corpus, _coding(draws, covariate).name)
        base = values[0] if baseline is None else _meant(draws, covariate, baseline)
        tables += [_effect(draws, covariate, v, base, level, choice) for v in values if v != base]
    return _joined(tables) if tables else pd.DataFrame(columns=list(COLUMNS))


def overall_effect(
    draws: Draws, name: str | None, value: Any, baseline: Any, level: float, choice: Choice = None
) -> pd.DataFrame:
    """One comparison, by default the usual one, over the periods that hold both its sides.

    It is `regress` on the covariate and the model's others, with a fixed effect for each period.
    So a period counts by the harmonic mean of its two sides' documents, and a number has a line.
    The table's attrs have a `note`, if those periods hold under half of the sides' documents.
    """
    names = draws.model.covariates
    if name is None and len(names) != 1:
        held = ", ".join(names) or "none"
        raise InputError(f"An overall effect belongs to one covariate. The model has: {held}.")
    name = names[0] if name is None else name
    value, baseline = _pair(draws, name, value, baseline)
    _refuse_if_of_the_period(draws, name)
    if not shares_a_period(draws, name, value, baseline):
        raise never_together(value_text(value), value_text(baseline))
    sizes = _sides(draws, name, value, baseline)
    table, is_adjusted = _overall(draws, name, value, baseline, level, choice)
    used = sizes[:, sizes.all(axis=0)]
    notes = [] if is_adjusted else [_UNADJUSTED.format(name)]
    if 2 * used.sum() < sizes.sum():
        notes.append(
            f"The overall effect of {name!r} rests on the {counted(used.shape[1], 'period')} with "
            f"both {value_text(value)} and {value_text(baseline)}: {used.sum():,} of their "
            f"{sizes.sum():,} documents."
        )
    table.attrs["note"] = " ".join(notes)
    return table.assign(value=value, baseline=baseline)


def is_numeric(corpus: Corpus, name: str) -> bool:
    return corpus.covariates[name].dtype.kind in "fiu"


def usual_values(corpus: Corpus, name: str) -> list[Any]:
    """The values worth comparing, baseline first: levels by frequency, or a number's quartiles."""
    column = corpus.covariates[name]
    if not is_numeric(corpus, name):
        counts = column.value_counts()
        return baseline_first(counts[counts > 0])
    low, high = np.quantile(column, [0.25, 0.75], method="nearest").tolist()
    if low == high:
        low, high = float(column.min()), float(column.max())
    digits = 2 - math.floor(math.log10(high - low))
    return [round(low, digits), round(high, digits)]


def value_text(value: Any) -> str:
    """A covariate's value as a reader would write it."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def shares_a_period(draws: Draws, name: str, value: Any, baseline: Any) -> bool:
    """Whether the sides can be compared within periods, so that there is an overall effect."""
    together = _sides(draws, name, value, baseline).all(axis=0).any()
    return bool(together) and not is_of_the_period(draws.corpus, name)


def with_an_effect(draws: Draws) -> list[str]:
    """The model's covariates, but for those that only change from one period to another."""
    return [name for name in draws.model.covariates if not is_of_the_period(draws.corpus, name)]


def _refuse_if_of_the_period(draws: Draws, name: str) -> None:
    if is_of_the_period(draws.corpus, _coding(draws, name).name):
        raise InputError(of_the_period(name))


def _pair(draws: Draws, name: str, value: Any, baseline: Any) -> tuple[Any, Any]:
    """The value and the baseline, with the first usual ones for those that are not given."""
    given = _meant(draws, name, value), _meant(draws, name, baseline)
    pair = two_values(usual_values(draws.corpus, _coding(draws, name).name), *given)
    _coding(draws, name).encode(list(pair))
    return pair


def _group(draws: Draws, name: str, value: Any) -> np.ndarray | None:
    """Which documents have this value. A number makes groups only if it has just two values."""
    column = draws.corpus.covariates[name]
    own = (column == value).to_numpy()
    if is_numeric(draws.corpus, name) and (column.nunique() > 2 or not own.any()):
        return None
    return own


def _overall(
    draws: Draws, name: str, value: Any, baseline: Any, level: float, choice: Choice
) -> tuple[pd.DataFrame, bool]:
    """The regression's table, and whether the other covariates could be held even."""
    column, design = draws.corpus.covariates[name], draws.design
    own, other = (_group(draws, name, one) for one in (value, baseline))
    if own is None or other is None:
        first = (column.to_numpy(float) - float(baseline)) / (float(value) - float(baseline))
        codes = (first > 0.5).astype(int)
    else:
        first = codes = np.select([own, other], [1, 0], -1)
    rest = [part for part in design.components if part.kind == "covariate" and part.name != name]
    columns = np.column_stack([first, *(design.rows[:, part.states] for part in rest)])
    unit = side_unit(draws, choice, column, codes)
    adjusted = contrast(draws, codes, columns, unit.codes, level)
    figures = adjusted or contrast(draws, codes, columns[:, :1], unit.codes, level) or {}
    table = pd.DataFrame({"topic": np.arange(design.n_topics), **figures})
    return unit.stamped(table), adjusted is not None


def _effect(
    draws: Draws, name: str, value: Any, baseline: Any, level: float, choice: Choice
) -> pd.DataFrame:
    _coding(draws, name).encode([value, baseline])
    table = _band(draws, name, {value: POINTS, baseline: -POINTS}, level, choice)
    own, others = np.repeat(_sides(draws, name, value, baseline), draws.n_topics, axis=1)
    table = table.assign(covariate=name, value=value, baseline=baseline)
    return table.assign(documents=own, baseline_documents=others)[list(COLUMNS)]


def _band(
    draws: Draws, name: str, weights: dict[Any, float], level: float, choice: Choice
) -> pd.DataFrame:
    """A weighted sum of the shares at one or two values, as `band_table` gives it."""
    drawn = np.sum([weight * _shares(draws, name, v) for v, weight in weights.items()], axis=0)
    table = band_table(drawn, draws.corpus.periods.values, level)
    if any(_group(draws, name, value) is None for value in weights):
        table.attrs["unit"] = draws.model.grouped_by or "source"
        return table
    unit, sampling, degrees = _jackknife(draws, name, tuple(weights.items()), checked_unit(choice))
    variance = sampling + drawn.var(axis=0)
    # Satterthwaite's degrees of freedom, of which the draws have all that they need.
    degrees = degrees * ((variance + 1e-12) / (sampling + 1e-12)) ** 2
    ends = t_interval(drawn.mean(axis=0), variance, degrees, level)
    return unit.stamped(table.assign(lower=ends["lower"].ravel(), upper=ends["upper"].ravel()))


@remembered
def _jackknife(
    draws: Draws, name: str, weights: tuple[tuple[Any, float], ...], choice: Choice
) -> tuple[Unit, np.ndarray, np.ndarray]:
    """The unit, and the sampling variance of the sum in `_band` with its degrees of freedom."""
    values, factors = zip(*weights, strict=True)
    groups = [(draws.corpus.covariates[name] == value).to_numpy() for value in values]
    codes = np.select([groups[0], groups[1] if groups[1:] else ~groups[0]], [1, 0], -1)
    unit = side_unit(draws, choice, draws.corpus.covariates[name], codes)
    folds = dealt(unit.codes, codes)
    sides = zip(values, groups, strict=True)
    parts = [_at(draws, name, value).without_folds(own, folds) for value, own in sides]
    without, sizes = zip(*parts, strict=True)
    sampling = jackknife_variance(np.tensordot(factors, without, 1))
    return unit, sampling, freedom(np.stack(sizes, axis=1))[:, None]


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """One table, whose attrs name a unit that was found if any has one."""
    joined = pd.concat(tables, ignore_index=True)
    joined.attrs = max((table.attrs for table in tables), key=lambda a: a.get("unit_found", False))
    return joined


@remembered
def _shares(draws: Draws, name: str, value: Any) -> np.ndarray:
    """Expected shares with the covariate set to `value`: (draw, period, topic)."""
    expectation, own = _at(draws, name, value), _group(draws, name, value)
    return expectation.over_draws() if own is None else expectation.over_own_documents(own)


def _at(draws: Draws, name: str, value: Any) -> Expectation:
    """Every document takes a number. A group's documents take the period's other covariates."""
    design = draws.design
    if _group(draws, name, value) is None:
        profiles = draws.fitted.pools.profiles(np.arange(design.n_periods))
    else:
        profiles = Profiles.of(design.profiles)
    rows = design.rows_with({name: value}, profiles.rows)
    return Expectation(draws, profiles=profiles._replace(rows=rows))


def _sides(draws: Draws, name: str, value: Any, baseline: Any) -> np.ndarray:
    """Documents with the value and with the baseline, (2, period). A number joins the nearer."""
    column, design = draws.corpus.covariates[name], draws.design
    if is_numeric(draws.corpus, name):
        nearer = (column - float(value)).abs() < (column - float(baseline)).abs()
        sides = [nearer, ~nearer]
    else:
        sides = [column == value, column == baseline]
    periods = (design.slices[side.to_numpy()] for side in sides)
    return np.array([np.bincount(own, minlength=design.n_periods) for own in periods])


def _meant(draws: Draws, name: str, value: Any) -> Any:
    levels = _coding(draws, name).levels
    return value if levels is None or value is None else level_meant(value, levels)


def _coding(draws: Draws, name: str) -> Covariate:
    for coding in draws.design.covariates:
        if coding.name == name:
            return coding
    held = ", ".join(draws.model.covariates) or "none"
    raise InputError(f"The model has no covariate {name!r}. It has: {held}.")
