"""Regressions of the topics' shares on the documents' columns, by a formula or by choices."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.covariates import MISSING, baseline_first
from dltm_core.corpus.grouping import group_codes, source_codes, source_table
from dltm_core.corpus.missing import check_codes
from dltm_core.posterior.bands import tails
from dltm_core.posterior.draws import Draws, in_use
from dltm_core.posterior.lookup import period_index
from dltm_core.posterior.notes import Caution, warn
from dltm_core.posterior.questions.columns import PERIOD, Unit, cell_unit, column, nestings
from dltm_core.posterior.questions.least_squares import LeastSquares
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, counted, listed, series, shortened, suggestion

TIME, YEAR, INTERCEPT = "time", "year", "Intercept"
MOST_TERMS, MOST_LEVELS = 1500, 30
_SPLINE = "bs(time, df=5)"


class Regressions(View):
    """stm's `estimateEffect`. It needs no refit, and a column need not be a covariate."""

    def regress(
        self,
        formula: str,
        *,
        cluster: Any = None,
        weights: Any = None,
        data: Mapping[str, Any] | None = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Regress each topic's unshrunk share of a document on the documents' columns.

        Parameters
        ----------
        formula : str
            The right-hand side, as formulaic reads it: `party * post + C(year)`, `bs(age, df=4)`,
            `I(year >= 2008)`. Fixed effects after a bar, as in `party * post | speaker + period`,
            get no rows. Beside the columns there are `period`, its number `time`, and `year`.
            A formula is run as Python, so give only one that you trust.
        cluster : str, pair of str or False, optional
            One or two columns, or "period", whose values count as the observations. False counts
            each source. By default it is found for each column, as the `unit` of `shares` is.
        weights : str or array, optional
            A column's name, or a weight for each document. By default all count alike.
        data : dict or DataFrame, optional
            More columns, each with a value for each document.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, term; mean, lower and upper in percentage points; and the probability of being
            above zero. A term that cannot be estimated has no rows, and a warning names it.
            Documents with a missing value are left out. `attrs` has the `unit`, and the `method`
            in words.

        Examples
        --------
        >>> list(posterior.regress("district | period")["term"].unique())
        ['district[T.South]']
        """
        if not isinstance(formula, str) or not formula.strip():
            raise InputError(
                f"The formula is {shortened(repr(formula))}. Write it as text: 'party * post'."
            )
        if not isinstance(own := {} if data is None else data, Mapping | pd.DataFrame):
            raise InputError("Give the further columns by name, as in data={'post': values}.")
        known = [*variables(self.corpus), *map(str, own)]
        used = [name for name in known if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", formula)]
        frame = _frame(self.corpus, used, own)
        table = _regression(self._draws, _parsed(formula, known), frame, cluster, weights, level)
        if table.attrs.pop("unit_found"):
            warnings.warn(
                f"The errors are clustered by {table.attrs['unit']}, within which a column of the "
                f"formula is constant. {IN_PYTHON} cluster= chooses that.",
                Caution,
                stacklevel=2,
            )
        warn(table.attrs["note"], Caution)
        return table


def regression_of(
    posterior: View,
    columns: Sequence[str],
    *,
    baseline: Any = None,
    after: Any = None,
    crossed: bool = False,
    fixed: Sequence[str] = (),
    smooth: bool = False,
    cluster: Any = None,
    weights: Any = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """`regress` from a reader's choices, with terms in words. No name is ever run as code.

    baseline: of the first column; otherwise the commonest value. after: the first period of a
    before-and-after term, which is crossed with each column. crossed: whether the first two columns
    are crossed. fixed: columns with a fixed effect. smooth: whether a spline in time is held even.
    """
    from formulaic import Formula
    from formulaic.parser.types import Factor, Term

    corpus, names = posterior.corpus, [*columns]
    frame = _frame(corpus, [*names, *fixed, *[TIME] * smooth], {})
    for name in names:
        if frame[name].dtype.kind == "O" or frame[name].nunique() <= 2:
            if len(levels := baseline_first(frame[name].value_counts())) > MOST_LEVELS:
                raise InputError(
                    f"{name!r} has {len(levels):,} values, too many to compare. Hold it even "
                    "instead, or ask who talks about the topic."
                )
            levels.sort(key=lambda own: (name, str(own)) != (names[0], baseline))
            frame[name] = pd.Categorical(frame[name], levels)
    sets = [[name] for name in names] + [names[:2]] * (crossed and len(names) > 1)
    if after is not None:
        first = period_index(corpus.periods, after)
        frame[late := f"from {corpus.periods.labels[first]} on"] = corpus.slices >= first
        sets += [[late], *([*own, late] for own in sets)]
    if not sets:
        raise InputError("Choose a column to compare, or a period to compare before and after.")
    held = [f"each {name}" for name in fixed]
    for name, own in zip(fixed, held, strict=True):
        frame[own] = frame[name].astype(str).astype(object)

    def terms(factors: Iterable[Iterable[str]], more: str = "1") -> Any:
        looked_up = [Term([Factor(n, eval_method="lookup") for n in own]) for own in factors]
        return Formula([*Formula(more), *looked_up])

    parts = terms(sets), terms(([name] for name in held), _SPLINE if smooth else "1")
    table = _regression(posterior._draws, parts, frame, cluster, weights, level, _in_words(frame))
    return table[table["term"] != INTERCEPT].reset_index(drop=True)


def variables(corpus: Corpus) -> list[str]:
    """What a regression may name. A column of the source takes the place of `time` or `year`."""
    dated = corpus.periods.unit != "number"
    return list(dict.fromkeys([*source_table(corpus), PERIOD, TIME, *[YEAR] * dated]))


@lru_cache(maxsize=1)
def number_columns(corpus: Corpus) -> list[str]:
    """The source's columns that hold numbers of more than two values, other than its dates."""
    names = [name for name in source_table(corpus) if name not in corpus.origin.date_columns]
    columns = {name: column(corpus, name) for name in names}
    return [name for name, own in columns.items() if own.dtype.kind in "iuf" and own.nunique() > 2]


def _frame(corpus: Corpus, names: Iterable[str], data: Any) -> pd.DataFrame:
    """The documents' columns, with every kind of gap missing."""
    own, frame = source_table(corpus), pd.DataFrame(index=pd.RangeIndex(corpus.n_documents))
    for name in names:
        if name in data:
            values = column(corpus, data[name])
        elif name == PERIOD:
            values = pd.Series(np.array(corpus.periods.labels, object)[corpus.slices])
        elif name == TIME and name not in own:
            values = pd.Series(corpus.slices)
        elif name == YEAR and name not in own and corpus.periods.unit != "number":
            days = corpus.documents.get("date", corpus.periods.values[corpus.slices])
            values = pd.Series(pd.DatetimeIndex(days).year)
        else:
            values = column(corpus, name)
            check_codes(values.rename(name), corpus.origin.reading.missing)
        if values.dtype.kind not in "biufM":
            values = values.astype(object).mask(values == MISSING)
        frame[name] = values
    return frame


def _parsed(formula: str, known: list[str]) -> tuple[Any, Any]:
    """The terms that get rows, and the fixed effects after a bar."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    try:
        parsed = Formula(formula)
    except (FormulaicError, SyntaxError) as error:
        raise InputError(
            f"The formula {shortened(formula)!r} cannot be read. {_first_line(error)} Write it "
            "like 'party * post + C(year)', with `backticks` around a name that has a space."
        ) from error
    if hasattr(parsed, "lhs"):
        raise InputError("Every topic's share is regressed, so give only what follows the ~.")
    own, *held = [parsed] if isinstance(parsed, SimpleFormula) else parsed.root
    for name in sorted(parsed.required_variables):
        if name.partition(".")[0] not in (*known, "np") and name not in known:
            raise InputError(
                f"The corpus has no column {str(name)!r}.{suggestion(name, known)} "
                f"It has: {listed(known)}."
            )
    levels = [f"C(`{term}`)" if str(term) in known else str(term) for part in held for term in part]
    return own, Formula(" + ".join(["1", *levels]))


def _regression(
    draws: Draws,
    parts: tuple[Any, Any],
    frame: pd.DataFrame,
    cluster: Any,
    weights: Any,
    level: float,
    named: Any = str,
) -> pd.DataFrame:
    """parts: the formulas of the listed terms and of those that are held even."""
    tails(level)
    weighted = f", weighted by {weights}" if isinstance(weights, str) else ", with weights"
    weighted, weights = weighted * (weights is not None), _weights(draws.corpus, weights)
    known = frame.notna().all(axis=1).to_numpy() & ~np.isnan(weights)
    if (rows := np.flatnonzero(known & (weights > 0))).size < 3:
        raise InputError("Hardly any document has a value in all these columns. Choose others.")
    (own, spec), (held, held_spec) = (_matrix(part, frame.iloc[rows]) for part in parts)
    others = [np.arange(held.shape[1])[span] for span in held_spec.term_slices.values()]
    others.sort(key=len)
    absorbed = None
    if held.shape[1] > 1:  # The largest fixed effect takes no room as columns.
        absorbed = np.zeros(len(rows))
        if (largest := held[:, others[-1]]).sum(axis=1).max() == largest.data.min(initial=1) == 1:
            absorbed = largest @ np.arange(1, len(others.pop()) + 1)
    columns = sparse.hstack(
        [own, held[:, np.concatenate(others)] if held.shape[1] > 1 else own[:, :0]]
    )
    if not 0 < own.shape[1] <= columns.shape[1] <= MOST_TERMS:
        raise InputError(
            f"The regression has {counted(columns.shape[1], 'term')}, and needs from 1 to "
            f"{MOST_TERMS:,}. Hold a column with many values even, as a fixed effect. {IN_PYTHON} "
            "put it after a bar: 'party * post | speaker'."
        )
    listed_names = {str(name) for term in parts[0] for name in term.factors}
    compared = [own for name, own in frame.items() if any(str(name) in t for t in listed_names)]
    units = _clusters(draws, cluster, compared)
    fit = LeastSquares(draws, rows, columns, absorbed, weights[rows])
    figures, usable = fit.intervals(own.shape[1], [unit.codes for unit in units], level)
    terms, by = np.array([named(name) for name in spec.column_names]), series(u.name for u in units)
    asked, identified = terms != INTERCEPT, fit.identified[: len(terms)]
    lost = {
        "cannot be told from the other terms or the fixed effects": asked & ~identified,
        f"would rest on one {' or '.join(u.name for u in units)}": asked & identified & ~usable,
    }
    notes = [
        f"Not listed, since each {why}: {listed(terms[own], 4)}."
        for why, own in lost.items()
        if own.any()
    ]
    if not usable[asked if asked.any() else ~asked].any():
        raise InputError(" ".join([*notes, "Choose other columns, or another cluster."]))
    if missing := int((~known).sum()):
        notes.append(f"Left out for a missing value: {counted(missing, 'document')}.")
    table = pd.DataFrame(
        {
            "topic": np.arange(draws.n_topics).repeat(usable.sum()),
            "term": np.tile(terms[usable], draws.n_topics),
            **{name: values[usable].T.ravel() for name, values in figures.items()},
        }
    )
    table = in_use(draws, table).reset_index(drop=True)
    found = any(unit.found for unit in units)
    controls = [named(term.factors[0].expr) for term in parts[1] if term.degree]
    even = f", holding {series(controls)} even" if controls else ""
    method = (
        f"Least squares on the unshrunk shares of {counted(len(rows), 'document')}{weighted}"
        f"{even}. Errors are clustered by {by}."
    )
    table.attrs = {"unit": by, "unit_found": found, "level": level, "note": " ".join(notes)}
    table.attrs["method"] = " ".join([method, *notes])
    return table


def _matrix(formula: Any, frame: pd.DataFrame) -> tuple[sparse.csr_array, Any]:
    from formulaic.errors import FormulaicError

    try:
        with np.errstate(all="ignore"):
            matrix = formula.get_model_matrix(frame, context={}, output="sparse", na_action="raise")
    except (FormulaicError, ValueError, TypeError, LookupError) as error:
        raise InputError(
            f"The formula cannot be worked out. {_first_line(error)} Each term must give a number "
            "or a category for every document."
        ) from error
    columns = sparse.csr_array(matrix.__wrapped__, dtype=np.float64)
    if not np.isfinite(columns.data).all():
        raise InputError("A term is infinite for some documents, as log(0) is. Change that term.")
    columns.eliminate_zeros()
    return columns, matrix.model_spec


def _weights(corpus: Corpus, given: Any) -> np.ndarray:
    if given is None:
        return np.ones(corpus.n_documents)
    values = column(corpus, given)
    if values.dtype.kind not in "biuf" or (values < 0).any() or np.isinf(values).any():
        raise InputError("Weights are numbers of zero or more. Choose a column of those.")
    return values.to_numpy(float, na_value=np.nan)


def _clusters(draws: Draws, choice: Any, compared: list[pd.Series]) -> list[Unit]:
    """The one or two clusterings: the user's, or the coarsest that the `compared` columns need."""
    corpus = draws.corpus
    if choice is False:
        return [Unit("source", source_codes(corpus))]
    if choice is not None:
        names = list(choice) if isinstance(choice, list | tuple) else [choice]
        if not (0 < len(names) <= 2 and all(isinstance(name, str) for name in names)):
            raise InputError(f"cluster is {shortened(repr(choice))}. Name one column, or two.")
        return [Unit(name, _codes(corpus, name)) for name in dict.fromkeys(names)]
    needed = []
    for values in compared or [pd.Series(np.zeros(corpus.n_documents))]:
        is_number = values.dtype.kind in "iuf" and values.nunique() > 2
        sides = pd.factorize(values > values.median() if is_number else values)[0] + 1
        needed.append(cell_unit(nestings(draws, None, [values]), sides))
    units: list[Unit] = []
    for unit in sorted(needed, key=lambda own: own.codes.max()):
        if not any(_lies_within(unit.codes, coarser.codes) for coarser in units):
            units.append(unit)
    return units[:2]


def _codes(corpus: Corpus, name: str) -> np.ndarray:
    if name in variables(corpus) and name not in source_table(corpus):
        return pd.factorize(_frame(corpus, [name], {})[name])[0]
    return group_codes(corpus, name)


def _lies_within(fine: np.ndarray, coarse: np.ndarray) -> bool:
    return len(np.unique(fine * (coarse.max() + 1) + coarse)) == len(np.unique(fine))


def _in_words(frame: pd.DataFrame) -> Any:
    """A function from "party[T.Left]:age" to "party Left (against Right) × age"."""
    words = {str(name): str(name) for name in frame} | {_SPLINE: "a smooth trend"}
    for name, values in frame.select_dtypes("category").items():
        baseline, *others = values.cat.categories
        words |= {f"{name}[T.{own}]": f"{name} {own} (against {baseline})" for own in others}
    piece = re.compile("|".join(map(re.escape, sorted(words, key=len, reverse=True))))
    return lambda term: (
        term if term == INTERCEPT else " × ".join(map(words.__getitem__, piece.findall(term)))
    )


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0].rstrip(".") + "."
