"""The words that mark each of two sides within one topic.

Sides are compared within each step of the word grid, and the steps pooled as Mantel and Haenszel
do. So a word that is only of one side's time marks neither side.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from dltm_core.posterior.bands import adder, dealt, freedom, jackknife_variance, t_interval
from dltm_core.posterior.questions.columns import (
    Choice,
    Sides,
    announced,
    never_together,
    side_unit,
    sides_of,
)
from dltm_core.posterior.topics.terms import document_uses, word_steps
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError

FEWEST_USES = 5
# Both sides gain this count of every word, which draws a rare word's ratio towards one.
_PRIOR = 1.0


class Wording(View):
    """How groups write of a topic."""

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

        The groups are compared within periods, and rare words are shrunk towards no difference.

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
            The column whose values count as the observations. By default it is the model's `group`,
            or a column within which the compared one is constant, such as the speaker for a party.
            False counts each source. The table's `attrs["unit"]` says what was used.

        Returns
        -------
        DataFrame
            A row for each word that they use five times in the topic: word, value, baseline; mean,
            lower and upper of the log ratio of its rates; probability, score, clear, uses and
            baseline_uses. Rows are in order of `score`, the mean over its standard error, so the
            words of `value` come first and those of `baseline` last. `clear` allows for the number
            of words tried.
        """
        draws, sides, topic = (
            self._draws,
            sides_of(self.corpus, by, value, baseline),
            self._topic(topic),
        )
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
            return announced(used.stamped(_table(words, counts, tokens, sides, level)))
        firsts = draws.corpus.periods.values[word_steps(draws)["first"].to_numpy()[both]]
        tables = []
        for step, first in enumerate(firsts):
            tables.append(_table(words, counts[:, :, [step]], tokens[:, :, [step]], sides, level))
            tables[-1].insert(0, "period", first)
        return announced(used.stamped(pd.concat(tables, ignore_index=True)))


def _table(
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
    degrees = freedom((tokens * _weights(size)).sum(axis=2))
    figures = t_interval(mean, variance, degrees, level)
    chances = 2 * np.minimum(figures["probability"], 1 - figures["probability"])
    table = pd.DataFrame({"word": words, "value": sides.value, "baseline": sides.baseline})
    table = table.assign(**figures, score=mean / np.sqrt(variance))
    table = table.assign(clear=false_discovery_control(chances) < 1 - level)
    table = table.assign(uses=total[1].sum(axis=0), baseline_uses=total[0].sum(axis=0))
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def _weights(size: np.ndarray) -> np.ndarray:
    """What a side's uses count for in each step: the other side's part of the tokens."""
    return size[::-1] / np.maximum(size.sum(axis=0), 1e-12)


def _log_ratio(counts: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of side 1's rate to side 0's, and its variance if the uses were independent: (word,)."""
    weights = _weights(size)
    sums = np.einsum("st,stv->sv", weights, counts) + _PRIOR
    noise = np.einsum("st,stv->sv", weights**2, counts) + _PRIOR
    return np.log(sums[1] / sums[0]), (noise / sums**2).sum(axis=0)
