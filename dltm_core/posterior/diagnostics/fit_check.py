"""Does the model fit? Posterior predictive checks, each with a size, a place and a cure."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dltm_core.posterior.bands import POINTS, tails
from dltm_core.posterior.diagnostics import misfits
from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.view import View
from dltm_core.support.messages import counted, series

_MOST_NAMED = 3


class Check(NamedTuple):
    """matters: how far above the replicates' mean a misfit must lie to change a reading."""

    misfits: Callable[[np.random.Generator, Draws], Iterator[misfits.Misfit]]
    matters: float
    cure: str


# In the order in which their cures should be tried.
CHECKS = {
    "season": Check(misfits.missing_season, 0.05, "Refit with a cycle of {about} periods."),
    "dispersion": Check(misfits.leftover_theme, 0.05, "Refit with more topics."),
    "words": Check(
        misfits.period_words, 0.03, "Give those words a topic: seed it, or choose it on the map."
    ),
    "drift": Check(misfits.lasting_words, 0.03, "Refit with a higher limit on the words' drift."),
    "shares": Check(
        misfits.period_shares,
        0.03,
        "Quote those periods' observed shares, or refit with jumps and freer trends.",
    ),
}


class FitCheck(View):
    """The text beside text that is replicated from the posterior."""

    def fit_check(self, *, level: float = 0.95) -> pd.DataFrame:
        """Where the text differs from what the fitted model would write, and by how much.

        The checks are a "season" that the model lacks, the "dispersion" that the topics leave, each
        period's "words" and "shares", and the words' "drift" in each third of the span.

        Parameters
        ----------
        level : float, optional
            How many of the replicates a band holds.

        Returns
        -------
        DataFrame
            check, period, observed, lower, upper, flagged, size, topic, about. The figures are
            shares. The band is that of the replicates, and `size` is how far `observed` lies above
            their mean. A row is `flagged` if it is above its band, and large enough to change a
            reading. A check of the whole corpus has no period. `about` gives the words, the
            cycle's length, or whether the `topic` has "more" or "less" than its trend.

        Examples
        --------
        >>> sorted(set(posterior.fit_check()["check"]))
        ['dispersion', 'drift', 'season', 'shares', 'words']
        """
        table = _table(self._draws.fitted, level).drop(columns="place")
        return table.assign(topic=table["topic"].map(self._draws.homes).astype("Int64"))

    def fit_verdict(self) -> Verdict:
        """The flagged rows of `fit_check` in words, with the next step.

        Returns
        -------
        Verdict
            Its `state` is "fits", or else the check whose cure comes first.
        """
        table = _table(self._draws.fitted, 0.95)
        table = table.assign(topic=table["topic"].map(self._draws.homes))
        flagged = dict(list(table[table["flagged"]].groupby("check", sort=False)))
        if not flagged:
            reason = (
                f"None of {counted(len(table), 'comparison')} with replicated text shows a misfit "
                "that would change a reading."
            )
            return Verdict("fits", "The model fits", reason)
        labels, first = self.corpus.periods.labels, next(iter(flagged))
        reasons = [_sentence(check, rows, labels) for check, rows in flagged.items()]
        headline = f"The model misses {series(_MISSED[check] for check in flagged)}"
        cure = CHECKS[first].cure.format(about=flagged[first]["about"].iloc[0])
        return Verdict(first, headline, " ".join(reasons), cure)


_MISSED = {
    "season": "a season",
    "dispersion": "a theme",
    "words": "some periods' words",
    "drift": "a change of words",
    "shares": "some periods' shares",
}


@remembered
def _table(draws: Draws, level: float) -> pd.DataFrame:
    ends, rows = tails(level), []
    for name, one in _misfits(draws):
        lower, upper = np.quantile(one.replicated, ends)
        size = one.observed - one.replicated.mean()
        flagged = bool(one.observed > upper and size >= CHECKS[name].matters)
        rows.append((name, one.period, one.observed, lower, upper, flagged, size, *one[3:]))
    columns = "check place observed lower upper flagged size topic about"
    table = pd.DataFrame(rows, columns=columns.split())
    periods = pd.Series(draws.corpus.periods.values).reindex(table["place"]).to_numpy()
    table.insert(1, "period", periods if periods.dtype.kind == "M" else pd.array(periods, "Int64"))
    return table.astype(dict.fromkeys(("observed", "lower", "upper", "size"), float))


@remembered
def _misfits(draws: Draws) -> list[tuple[str, misfits.Misfit]]:
    return [
        (name, one)
        for name, check in CHECKS.items()
        for one in check.misfits(np.random.default_rng(draws.options.seed), draws)
    ]


def _sentence(check: str, rows: pd.DataFrame, labels: tuple[str, ...]) -> str:
    worst = rows.loc[rows["size"].idxmax()]
    size, when, about = worst["observed"], labels[worst["place"]], worst["about"]
    topic = "one topic" if pd.isna(worst["topic"]) else f"topic {worst['topic']:.0f}"
    sentence = {
        "season": f"A cycle of {about} periods makes {size:.0%} of the movement of {topic}.",
        "dispersion": f"A theme with no topic, “{about}”, makes {size:.0%} of the differences "
        f"between documents. It lies mostly within {topic}.",
        "words": f"In {when}, {size:.0%} of the words are beyond what the topics give: “{about}”.",
        "drift": f"In the periods from {when}, {size:.0%} of the words are beyond what the topics "
        f"drift to: “{about}”.",
        "shares": f"In {when} the text has {POINTS * size:.1f} points {about} of {topic} than its "
        "trend.",
    }[check]
    if others := [labels[t] for t in rows.drop(worst.name).sort_values("size")["place"][::-1]]:
        more = [f"{len(others) - _MOST_NAMED} more"] * (len(others) > _MOST_NAMED)
        sentence += f" There are smaller misfits in {series([*others[:_MOST_NAMED], *more])}."
    return sentence
