"""Groups of documents: their shares, and how two of them differ in shares and in wording."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit
from scipy.stats import false_discovery_control

from dltm_core.numerics.counts import adder
from dltm_core.posterior.bands import dealt, freedom, jackknife_variance, t_interval, tails
from dltm_core.posterior.documents import saved_shares, unshrunk
from dltm_core.posterior.draws import Draws, in_use
from dltm_core.posterior.questions.columns import (
    PERIOD,
    Choice,
    Sides,
    announced,
    cell_unit,
    column,
    nestings,
    never_together,
    side_unit,
    sides_of,
)
from dltm_core.posterior.questions.least_squares import contrast
from dltm_core.posterior.topics.terms import document_uses
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError
from dltm_core.support.machine import machine_memory
from dltm_core.support.messages import counted
from dltm_core.support.validation import whole_number

_COLUMNS = ("topic", "documents", "mean", "lower", "upper")
# The spread within all the table's cells counts as this many degrees of freedom in each.
_BORROWED = 3
_FEW_DRAWS = 4
FEWEST_USES = 5
# Both sides gain this count of every word, which draws a rare word's ratio towards one.
_PRIOR = 1.0


class Groups(View):
    """None of these needs a refit, and a column need not be a covariate of the model."""

    def shares(self, by: Any, *, level: float = 0.95, unit: Choice = None) -> pd.DataFrame:
        """Each topic's mean share in the documents that have each value of a column.

        The means are not shrunk towards the trend, as those of `document_topics` would be. The
        interval is for texts like these, and counts each `unit` as one observation.

        Parameters
        ----------
        by : str, list of str or Series
            Any column of the documents, "period", a list of those, or a value for each document.
            A Series is matched to `corpus.documents` by its index.
        level : float, optional
            The probability that a band or an interval holds the true value.
        unit : str or False, optional
            The column whose values count as the observations. By default it is the model's `group`,
            or a column within which the compared one is constant, such as the speaker for a party.
            False counts each source. The table's `attrs["unit"]` says what was used.

        Returns
        -------
        DataFrame
            The columns of `by`, topic, documents, and as fractions mean, lower, upper. Values that
            no document has together get no row.

        Examples
        --------
        >>> list(posterior.shares(by=["district", "period"]))
        ['district', 'period', 'topic', 'documents', 'mean', 'lower', 'upper']
        """
        return announced(group_shares(self._draws, by, level, unit))

    def trend_gap(
        self,
        by: Any,
        *,
        value: Any = None,
        baseline: Any = None,
        level: float = 0.95,
        unit: Choice = None,
    ) -> pd.DataFrame:
        """Whether two groups' trends differ: how far the gap between their shares has moved.

        A straight line is fitted to the gap, over the periods that hold both groups.

        Parameters
        ----------
        by : str or Series
            Any column of the documents, or a value for each document.
        value, baseline : any, optional
            The two values to compare. By default the second commonest and the commonest, or True
            and False.
        level : float, optional
            The probability that a band or an interval holds the true value.
        unit : str or False, optional
            The column whose values count as the observations, as in `shares`.

        Returns
        -------
        DataFrame
            topic; mean, lower and upper of how many percentage points `value` gained on `baseline`;
            the probability that it gained; value, baseline, and the periods start and end.
        """
        draws, sides = self._draws, sides_of(self.corpus, by, value, baseline)
        codes, slices = sides.codes, draws.design.slices
        both = np.intersect1d(slices[codes == 0], slices[codes == 1])
        if not len(both):
            raise never_together(sides.value, sides.baseline)
        columns = np.column_stack([codes * (slices - both[0]) / max(np.ptp(both), 1), codes])
        used = side_unit(draws, unit, sides.column, codes)
        if len(both) < 3 or not (figures := contrast(draws, codes, columns, used.codes, level)):
            raise InputError(
                "Fewer than three periods hold documents of both sides, which is too few for a "
                "trend. Compare other values."
            )
        start, end = draws.corpus.periods.values[both[[0, -1]]]
        table = pd.DataFrame({"topic": np.arange(draws.n_topics), **figures})
        table = table.assign(value=sides.value, baseline=sides.baseline, start=start, end=end)
        return announced(used.stamped(in_use(draws, table)))

    def document_draws(self, n: int = 20) -> np.ndarray:
        """Draws of each document's shares, to carry their uncertainty into an analysis of your own.

        A chain keeps up to 16. If you ask for more than the chains have, each further draw gives
        every source one of its kept draws at random. They lean towards the trend, so in short texts
        they understate differences between groups; `shares` does not.

        Parameters
        ----------
        n : int, optional
            How many draws.

        Returns
        -------
        array
            (draw, document, topic), with the documents in the order given.

        Examples
        --------
        >>> posterior.document_draws(10).shape
        (10, 240, 3)
        """
        draws = self._draws
        n, size = whole_number("n", n, 1, 100_000), draws.document_mean.nbytes
        if n > (most := max(machine_memory() // (4 * size), 1)):
            raise InputError(
                f"{n:,} draws of every document would take {n * size / 1e9:,.1f} GB, over a "
                f"quarter of this computer's memory. Ask for {most:,} or fewer; some tens are "
                "enough."
            )
        saved = saved_shares(draws)
        if len(saved) < min(n, _FEW_DRAWS):
            warnings.warn(
                f"This run keeps {counted(len(saved), 'draw')} of each document, too few to "
                "show their spread. Run it for longer, or with more chains.",
                stacklevel=2,
            )
        own = saved[np.linspace(0, len(saved) - 1, min(n, len(saved))).astype(int)]
        rng, sources = np.random.default_rng(draws.options.seed), draws.design.sources
        shares = np.empty((n, *saved.shape[1:]))
        shares[: len(own)] = own
        for draw in shares[len(own) :]:
            picks = rng.integers(len(saved), size=sources.max() + 1)[sources]
            draw[:] = saved[picks, np.arange(len(sources))]
        shares /= shares.sum(axis=2, keepdims=True)
        return shares

    def wording(
        self,
        topic: int,
        by: Any,
        *,
        value: Any = None,
        baseline: Any = None,
        over_time: bool = False,
        level: float = 0.95,
        unit: Choice = None,
    ) -> pd.DataFrame:
        """The words that mark each of two groups when they write of one topic.

        The groups are compared within each word step, and the steps pooled as Mantel and Haenszel
        do. So a word that is only of one group's time marks neither. Rare words are shrunk towards
        no difference.

        Parameters
        ----------
        topic : int
            A topic's id.
        by : str or Series
            Any column of the documents, or a value for each document.
        value, baseline : any, optional
            The two values to compare. By default the second commonest and the commonest, or True
            and False.
        over_time : bool, optional
            Compare in each step of the word grid that holds both, and add a first column, period.
        level : float, optional
            The probability that a band or an interval holds the true value.
        unit : str or False, optional
            The column whose values count as the observations, as in `shares`.

        Returns
        -------
        DataFrame
            A row for each word that they use five times in the topic: word, value, baseline; mean,
            lower and upper of the log ratio of its rates; probability, score, clear, uses and
            baseline_uses. Rows are in order of `score`, the mean over its standard error, so the
            words of `value` come first and those of `baseline` last. `clear` allows for the number
            of words tried.
        """
        sides = sides_of(self.corpus, by, value, baseline)
        draws, topic = self._draws, self._topic(topic)
        rows = np.flatnonzero(sides.codes >= 0)
        codes, steps = sides.codes[rows], draws.document_steps[rows]
        both = np.intersect1d(steps[codes == 0], steps[codes == 1])
        if not len(both):
            raise never_together(sides.value, sides.baseline)
        kept = np.isin(steps, both)
        rows, codes, steps = rows[kept], codes[kept], np.searchsorted(both, steps[kept])
        uses = document_uses(draws, topic)[rows]
        terms = np.flatnonzero(uses.sum(axis=0) >= FEWEST_USES)
        if not len(terms):
            raise InputError(
                f"These documents use no word of topic {topic} even {FEWEST_USES} times. Choose "
                "another topic, or values with more text."
            )
        compared = np.full(len(sides.codes), -1)
        compared[rows] = codes
        used = side_unit(draws, unit, sides.column, compared)
        folds = dealt(used.codes[rows], codes)
        shape = folds.max() + 1, 2, len(both)
        adding = adder(np.ravel_multi_index((folds, codes, steps), shape), int(np.prod(shape)))
        counts = (adding @ uses[:, terms]).astype(np.float32).toarray().reshape(*shape, -1)
        tokens = (adding @ uses.sum(axis=1)).reshape(shape)
        words = np.array(draws.corpus.vocabulary, object)[terms]
        if not over_time:
            return announced(used.stamped(_wording_table(words, counts, tokens, sides, level)))
        firsts = draws.corpus.periods.values[self.word_steps()["first"].to_numpy()[both]]
        tables = []
        for step, first in enumerate(firsts):
            table = _wording_table(words, counts[:, :, [step]], tokens[:, :, [step]], sides, level)
            table.insert(0, "period", first)
            tables.append(table)
        return announced(used.stamped(pd.concat(tables, ignore_index=True)))


def group_shares(draws: Draws, by: Any, level: float, choice: Choice = None) -> pd.DataFrame:
    """The table of `Posterior.shares`.

    The interval is Wilson's: it holds each m within t standard errors of the mean, where the
    variance is in proportion to m(1 − m) plus the noise that a document's few words add. The
    proportion is from the spread between the cell's units, and between draws of the topics.
    """
    tail, keys = tails(level)[1], _keys(draws, by)
    grouped = keys.groupby(list(keys), sort=True, observed=True, dropna=False)
    cells, sizes = grouped.ngroup().to_numpy(), grouped.size()
    averaging = adder(cells, len(sizes), 1 / sizes.to_numpy()[cells])
    raw, _, values = estimates = unshrunk(draws)
    # The mean of a few short texts can fall outside the simplex.
    mean = (averaging @ values).clip(0)
    mean /= mean.sum(axis=1, keepdims=True)
    noise = ((values - draws.document_mean) ** 2).mean(axis=0) + 1e-12
    scale = mean * (1 - mean) + noise
    unit = cell_unit(nestings(draws, choice, (keys[k] for k in keys if k != PERIOD)), cells)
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
    return unit.stamped(in_use(draws, table))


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


def _sampling(
    values: np.ndarray, cells: np.ndarray, nesting: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The variance of each cell's mean over `scale`, (cell, topic), and its degrees of freedom.

    A cell with few units borrows the spread of the others.
    """
    pairs, parts = np.unique(cells * (nesting.max() + 1) + nesting, return_inverse=True)
    homes, sizes = pairs // (nesting.max() + 1), np.bincount(parts)
    weights = sizes / np.bincount(cells)[homes]
    means = adder(parts, len(sizes), 1 / sizes[parts]) @ values
    gaps = means - (adder(homes, len(scale), weights) @ means)[homes]
    adding = adder(homes, len(scale), weights**2 / np.maximum(1 - weights, 1e-9))
    squares = np.bincount(homes, weights**2)[:, None]
    degrees = np.maximum(1 / squares - 1, 0)
    spread = adding @ gaps**2 / squares
    pooled = (degrees * spread).sum(axis=0) / np.maximum((degrees * scale).sum(axis=0), 1e-12)
    moderated = (degrees * spread / scale + _BORROWED * pooled) / (degrees + _BORROWED)
    return squares * moderated, degrees[:, 0] + _BORROWED


def _wording_table(
    words: np.ndarray, counts: np.ndarray, tokens: np.ndarray, sides: Sides, level: float
) -> pd.DataFrame:
    """counts: (fold, side, step, word). tokens: the topic's, (fold, side, step)."""
    total, size = counts.sum(axis=0, dtype=np.float64), tokens.sum(axis=0)
    mean, poisson = _log_ratio(total, size)
    without = [
        _log_ratio((total - own).clip(0), (size - held).clip(0))[0]
        for own, held in zip(counts, tokens, strict=True)
    ]
    # A jackknife cannot see the chance of uses that a side happens to have none of.
    variance = np.maximum(jackknife_variance(np.array(without)), poisson)
    degrees = freedom((tokens * _step_weights(size)).sum(axis=2))
    figures = t_interval(mean, variance, degrees, level)
    chances = 2 * np.minimum(figures["probability"], 1 - figures["probability"])
    table = pd.DataFrame({"word": words, "value": sides.value, "baseline": sides.baseline})
    table = table.assign(**figures, score=mean / np.sqrt(variance))
    table = table.assign(clear=false_discovery_control(chances) < 1 - level)
    table = table.assign(uses=total[1].sum(axis=0), baseline_uses=total[0].sum(axis=0))
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def _step_weights(size: np.ndarray) -> np.ndarray:
    """What a side's uses count for in each step: the other side's part of the tokens."""
    return size[::-1] / np.maximum(size.sum(axis=0), 1e-12)


def _log_ratio(counts: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of side 1's rate to side 0's, and its variance if the uses were independent: (word,)."""
    weights = _step_weights(size)
    sums = np.einsum("st,stv->sv", weights, counts) + _PRIOR
    noise = np.einsum("st,stv->sv", weights**2, counts) + _PRIOR
    return np.log(sums[1] / sums[0]), (noise / sums**2).sum(axis=0)
