"""Expected shares under other states or covariates than a chain recorded.

The definition is that of `sampler/expected_shares.py`. A chain keeps only a few draws of the
residuals, so each draw of α takes the nearest, stretched to its own variances.
"""

from collections.abc import Iterable

import numpy as np
from scipy.special import softmax

from dltm_core.posterior.documents import locations, saved_logits
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.sampler.expected_shares import Profiles, laid_out

# A summary averages over about this many documents in all, but no fewer draws than this, and no
# fewer documents for one share.
_BUDGET, _FEWEST_DRAWS, _FEWEST_DOCUMENTS = 100_000_000, 300, 500
_GOLDEN = 0.6180339887498949
# A weight that counts for nothing beside a weight of one, and yet can be divided by.
_STAND_IN = 1e-12


class Expectation:
    """The expected shares of some periods, for one draw or many.

    periods: whose documents give the residuals; by default each period in turn.
    profiles: the covariates for each; by default the documents' own.
    """

    def __init__(
        self, draws: Draws, periods: np.ndarray | None = None, profiles: Profiles | None = None
    ) -> None:
        self._draws, self._summed = draws.fitted, draws.summed
        self._periods = np.arange(draws.design.n_periods) if periods is None else periods
        self._profiles = self._draws.pools.profiles(self._periods) if profiles is None else profiles

    def at(
        self, index: int, states: np.ndarray, weights: np.ndarray | None = None, stride: int = 1
    ) -> np.ndarray:
        """With `states`, (period, topic, state), and the residuals of draw `index`."""
        draws = self._draws
        shares = draws.pools.shares(
            _laid_out(draws, int(draws.nearest_residuals[index])),
            states,
            self._profiles,
            self._periods,
            scales=np.sqrt(draws.variances[index].topic_total),
            weights=weights,
            phase=(index + 0.5) * _GOLDEN % 1,
            stride=stride,
        )
        return self._summed(shares)

    def over_draws(self) -> np.ndarray:
        """At evenly spaced draws of α, the same for any profiles: (draw, period, topic)."""
        picks, stride = self._thinning()
        return np.array([self.at(i, self._draws.states[i], stride=stride) for i in picks])

    def over_own_documents(self, own: np.ndarray) -> np.ndarray:
        """As `over_draws`, with the residuals of the documents that are `own`.

        Real groups differ in the shape of their residuals, and not only in their mean logits. The
        residuals are taken about each draw of α, so that the documents keep their own shares. The
        other documents stand in only where a period's pool has none of these.
        """
        (picks, stride), weights = self._thinning(), self._weights(own)
        return np.array([self._with_own(index, [weights], stride)[0] for index in picks])

    def without_folds(self, own: np.ndarray, folds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One draw of `over_own_documents` without each fold in turn: (fold, period, topic).

        Also returns each fold's weight in each period's pool: (fold, period).
        """
        pools, n_folds = self._draws.pools, folds.max() + 1
        weights, places = self._weights(own), folds[pools.order]
        sizes = [
            np.bincount(places[span], nearness * weights[span], n_folds)
            for span, nearness in map(pools.pool, self._periods.tolist())
        ]
        without = (self._weights(own & (folds != fold)) for fold in range(n_folds))
        return self._with_own(len(self._draws.states) - 1, without, 1), np.transpose(sizes)

    def _weights(self, own: np.ndarray) -> np.ndarray:
        return np.where(own[self._draws.pools.order], 1.0, _STAND_IN)

    def _with_own(self, index: int, weightings: Iterable[np.ndarray], stride: int) -> np.ndarray:
        draws, phase = self._draws, (index + 0.5) * _GOLDEN % 1
        pools, states = draws.pools, draws.states[index]
        logits = _logits(draws)[draws.nearest_residuals[index]]
        residuals = laid_out(logits - locations(draws, states, pools.order))
        layout = residuals, states, self._profiles, self._periods
        shares = [pools.shares(*layout, weights=w, phase=phase, stride=stride) for w in weightings]
        return self._summed(np.array(shares))

    def _thinning(self) -> tuple[list[int], int]:
        """Which draws to use, and one in how many documents."""
        work, held = self._draws.pools.work(self._periods), len(self._draws.states)
        picks = np.linspace(0, held - 1, min(max(_BUDGET // work, _FEWEST_DRAWS), held))
        thinnest = work // (_FEWEST_DOCUMENTS * len(self._periods))
        return picks.astype(int).tolist(), max(min(work * len(picks) // _BUDGET, thinnest), 1)


def new_documents(
    rng: np.random.Generator, draws: Draws, picks: np.ndarray, period: int
) -> np.ndarray:
    """The shares of a document like the period's, for each of the `picks` among the draws.

    It has the covariates and the residual of one in the period's pool. Returns (pick, topic).
    """
    summed, draws = draws.summed, draws.fitted
    span, weights = draws.pools.matched_pool(period)
    stratified = (rng.permutation(len(picks)) + 0.5) / len(picks)
    places = span.start + np.searchsorted(weights.cumsum()[:-1], stratified)
    profiles = draws.pools.profiles(np.array([period]))
    rows = profiles.rows[profiles.kinds[places]].astype(np.float32)
    expected = np.einsum("pks,ps->pk", draws.states[picks, period], rows)
    scores = draws.residuals[draws.nearest_residuals[picks], places].astype(np.float32)
    spreads = np.sqrt(draws.variances.topic_total, dtype=np.float32)[picks]
    return summed(softmax(expected + scores * spreads, axis=1))


@remembered
def _logits(draws: Draws) -> np.ndarray:
    """η beside each of `draws.residuals`, and in their order."""
    return np.array([logits[draws.pools.order] for _, logits in saved_logits(draws)], np.float32)


@remembered
def _laid_out(draws: Draws, index: int) -> np.ndarray:
    return laid_out(draws.residuals[index])
