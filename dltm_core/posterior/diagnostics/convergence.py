"""Whether the chains have converged, and if not, whether more sweeps would help.

The paper's evidence is the total variation (TV) between chains and within each. For that, topics
are averaged over the periods, and every chain is relabelled to match the best one.
"""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from dltm_core.model.variances import variance_rows
from dltm_core.posterior.diagnostics.mixing import (
    LEAST_ESS,
    MOST_ERROR,
    ChainStatistics,
    diagnose,
    is_mixed,
    least_ess,
    worst_periods,
)
from dltm_core.posterior.diagnostics.verdict import Verdict, equivalent_sweeps, name_topics
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.matching import total_variation
from dltm_core.support.tables import TEXT
from dltm_core.support.validation import whole_number

# With fewer sweeps past warm-up than this, no run is called converged, and none is called stuck.
FEWEST_SWEEPS = 1000
# An extension that is advised makes a run at most this many times as long.
MOST_GROWTH = 4
# Two chains' means of a topic agree if they are this close, as a share of the TV between two draws
# of one chain. If they are farther apart than two draws, and than `_SLIGHT`, the chains disagree.
_AGREE = 0.5
_SLIGHT = 0.05
# Chains are still approaching each other if the distance between them has fallen to this share.
_CLOSING = 0.8
# R-hat and ESS are missing until every chain has this many draws past warm-up.
_FEWEST_DRAWS = 16
_UNKNOWN = dict.fromkeys(ChainStatistics._fields, np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """Whether the chains have converged. It is evidence for `Posterior.reliability`.

    The verdict's state is "converged", "too short", "different topics" or "one chain".
    """

    _draws: Draws

    @cached_property
    def verdict(self) -> Verdict:
        """The conclusion, with a `state`, a `headline`, a `reason` and `advice`."""
        draws = self._draws
        if draws.options.chains == 1:
            return Verdict(
                "one chain",
                "One chain cannot show convergence",
                "A chain can look settled while a second one would go elsewhere.",
            )
        if self._too_early:
            return Verdict("too short", "The run is too short", self._too_early)
        if (self.topics["state"] == "different").any():
            return self._different()
        if (self.topics["state"] != "settled").any():
            return Verdict("too short", "The run is too short", self._findings())
        if not is_mixed(self.variances).all():
            headline = "The run is long enough for all but the variances"
            return Verdict("too short", headline, self._findings())
        reason = "from different starts found the same topics and trends, and explored them well."
        if draws.options.shares_start:
            reason = (
                "from one start have explored these topics well. Whether other topics would fit "
                "as well is a matter of their stability."
            )
        return Verdict(
            "converged", "The chains have converged", f"{len(draws.chains)} chains {reason}"
        )

    @cached_property
    def topics(self) -> pd.DataFrame:
        """How well the chains agree on each topic, and have explored it.

        The columns are topic, between, within, r_hat, ess, tail_ess, band_error, rough,
        share_gap, reproduced, state.
        between: the largest TV between a chain's mean of the topic and the best chain's.
        within: the typical TV between two draws of one chain.
        r_hat, ess, tail_ess: of its prevalence, each in its worst period. `ess` is the bulk ESS.
        band_error: the Monte Carlo error of its 95% band's ends over the band's width.
        rough: the labels of the periods in which an end is not that precise. A settled topic may
        have one in twenty.
        share_gap: the widest gap between two chains' mean prevalence, in any period.
        state: "settled", "unsettled", or "different" if the chains are apart on it, and have
        stopped approaching each other.
        """
        draws = self._draws
        table = pd.DataFrame(
            {"topic": draws.ids, **_UNKNOWN, "band_error": np.nan}, index=draws.ids
        )
        table["rough"] = ""
        if len(table) > 1 and (shares := self._side_by_side("draw_prevalence")) is not None:
            table, labels = table.assign(**worst_periods(shares)), draws.corpus.periods.labels
            table["rough"] = [", ".join(labels[t] for t in own) for own in table["rough"]]
        several = len(draws.chains) > 1
        between = draws.alignment.gaps.max(axis=0) if several else np.full(len(table), np.nan)
        within = self.within_chains.groupby("topic")["distance"].mean().to_numpy()
        mixed = (table["band_error"] <= MOST_ERROR) | (len(table) == 1)
        settled = mixed & (between <= _AGREE * within) & (self._kept >= FEWEST_SWEEPS)
        apart = between > np.maximum(within, _SLIGHT)
        different = apart & (apart & self._staying_apart(within)).any()
        table.insert(1, "between", between)
        table.insert(2, "within", within)
        means = [draws.of_chain(i, "draw_prevalence").mean(0) for i in range(len(draws.chains))]
        return table.assign(
            share_gap=np.ptp(means, axis=0).max(axis=0) if several else np.nan,
            reproduced=draws.alignment.reproduces.sum(axis=0),
            state=np.select([different, settled], ["different", "settled"], "unsettled"),
        )

    @cached_property
    def variances(self) -> pd.DataFrame:
        """A row a learned variance: variance, mean, r_hat, ess, tail_ess."""
        learned, columns = self._learned, list(self._learned.values())
        means = self._draws.variances.rows[:, columns].mean(axis=0)
        table = pd.DataFrame({"variance": list(learned), "mean": means} | _UNKNOWN)
        values = self._side_by_side("draw_variances")
        if values is None or not learned:
            return table
        return table.assign(**diagnose(values[:, :, columns])._asdict())

    @cached_property
    def moves(self) -> pd.DataFrame:
        """A row for each Metropolis move of each chain: move, chain, turns, acceptance.

        turns: the sweeps in which it ran since the warm-up ended, or so far if it has not.
        acceptance: the share of its proposals that were taken, averaged over those sweeps.
        """
        rows = [
            (str(move), index, int(turns), total / turns)
            for index, chain in enumerate(self._draws.chains)
            for move, (total, turns) in zip(chain["moves"], chain["move_rates"], strict=True)
        ]
        kinds = {"move": TEXT, "chain": int, "turns": int, "acceptance": float}
        table = pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
        return table.sort_values(["move", "chain"], ignore_index=True)

    @cached_property
    def across_chains(self) -> pd.DataFrame:
        """The TV between each chain's draws and the best one's: sweep, chain, topic, distance."""
        draws = self._draws
        best = draws.alignment.best
        sweeps, anchor = draws.chains[best]["topic_sweeps"], _topic_draws(draws, best)
        tables = []
        for index in self._others:
            own = draws.chains[index]["topic_sweeps"]
            shared, here, there = np.intersect1d(sweeps, own, return_indices=True)
            tables.append(
                self._gaps(shared, index, anchor[here], _topic_draws(draws, index)[there])
            )
        empty = self._gaps(sweeps[:0], best, anchor[:0], anchor[:0])
        return pd.concat(tables or [empty], ignore_index=True)

    @cached_property
    def within_chains(self) -> pd.DataFrame:
        """The TV between distant draws of one chain: sweep, chain, topic, distance.

        The draws are half of its kept run apart, and `sweep` is that of the later one. Warm-up is
        left out once a chain has two draws past it.
        """
        draws = self._draws
        tables = []
        for index, chain in enumerate(draws.chains):
            sweeps, words = chain["topic_sweeps"], _topic_draws(draws, index)
            kept = sweeps > draws.options.warmup
            if kept.sum() >= 2:
                sweeps, words = sweeps[kept], words[kept]
            lag = len(sweeps) // 2
            tables.append(self._gaps(sweeps[lag:], index, words[lag:], words[: len(words) - lag]))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def documents(self) -> np.ndarray:
        """For each document, the largest TV between a chain's mean shares and the best chain's."""
        draws = self._draws
        anchor = draws.of_chain(draws.alignment.best, "document_mean")
        gaps = [total_variation(anchor, draws.of_chain(i, "document_mean")) for i in self._others]
        return np.max(gaps, axis=0) if gaps else np.empty(0)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """At each recorded sweep: chain, sweep, log_likelihood per token, learned variances."""
        chains = range(len(self._draws.chains))
        tables = [self._draws.trace(index).assign(chain=index) for index in chains]
        columns = ["chain", "sweep", "log_likelihood", *self._learned]
        return pd.concat(tables, ignore_index=True)[columns]

    @cached_property
    def sweeps_needed(self) -> int:
        """A guess at how many more sweeps would do, if the run is too short; otherwise 0."""
        if self.verdict.state != "too short":
            return 0
        if self._kept < FEWEST_SWEEPS:
            return FEWEST_SWEEPS - self._kept
        # Precision grows in step with the run, but a poor one is a poor guide.
        needs = pd.concat([self._growth, LEAST_ESS / least_ess(self.variances)])
        growth = np.clip(1.5 * needs.max(), 1.5, MOST_GROWTH) - 1 if needs.notna().any() else 1
        return 500 * math.ceil(growth * self._kept / 500)

    def side_by_side(self, topic: int, n: int = 10) -> pd.DataFrame:
        """Each chain's top words for a topic.

        Parameters
        ----------
        topic : int
            A topic's id.
        n : int, optional
            How many words.

        Returns
        -------
        DataFrame
            chain, pooled (whether it counts in the results), share, distance (its total variation
            from the best chain), words.
        """
        draws, topic, rows = self._draws, self._draws.place(topic), []
        for index in range(len(draws.chains)):
            top = np.argsort(-draws.overall_words_of_chain(index)[topic], kind="stable")
            rows.append(
                {
                    "chain": index,
                    "pooled": index in draws.pooled,
                    "share": float(draws.of_chain(index, "document_mean")[:, topic].mean()),
                    "distance": draws.alignment.gaps[index, topic],
                    "words": draws.words(top[: whole_number("n", n, 1)]),
                }
            )
        return pd.DataFrame(rows)

    @property
    def chains(self) -> pd.DataFrame:
        """A row for each chain with a save: chain, sweeps, pooled (whether results include it)."""
        table = pd.DataFrame({"sweeps": self._draws.sweeps}).reset_index(names="chain")
        return table.assign(pooled=table["chain"].isin(self._draws.pooled))

    @property
    def _growth(self) -> pd.Series:
        """For each topic, how many times its kept sweeps it needs, at its pace so far."""
        return (self.topics["band_error"] / MOST_ERROR) ** 2

    def _within_reach(self, sweeps: int) -> pd.Series:
        """For each topic, whether so many more sweeps would settle it, at its pace so far."""
        reach = equivalent_sweeps(sweeps, self._draws.options)
        return ~(self._growth * self._kept > self._kept + reach)

    def __repr__(self) -> str:
        return str(self.verdict)

    @property
    def _kept(self) -> int:
        return min(self._draws.sweeps) - self._draws.options.warmup

    @property
    def _others(self) -> list[int]:
        """Every chain but the best one."""
        return [i for i in range(len(self._draws.chains)) if i != self._draws.alignment.best]

    @cached_property
    def _learned(self) -> dict[str, int]:
        """The name of each variance that is sampled, and its column in `VarianceDraws.rows`."""
        of_words, several = ("word_variance", "drift_variance"), self._draws.n_topics > 1
        rows = enumerate(variance_rows(self._draws.design))
        return {r.title: i for i, r in rows if r.learned and (several or r.setting in of_words)}

    def _side_by_side(self, name: str) -> np.ndarray | None:
        """Every chain's draws at the sweeps past warm-up that all have kept: (chain, draw, ...)."""
        draws = self._draws
        sweeps = [chain["draw_sweeps"] for chain in draws.chains]
        shared = reduce(np.intersect1d, sweeps)
        shared = shared[shared > draws.options.warmup]
        if len(shared) < _FEWEST_DRAWS:
            return None
        return np.stack(
            [draws.of_chain(i, name)[np.isin(at, shared)] for i, at in enumerate(sweeps)]
        )

    def _gaps(self, sweeps: np.ndarray, chain: int, *pair: np.ndarray) -> pd.DataFrame:
        """The TV between a `pair` of arrays, each (sweep, topic, term), as a table."""
        ids = self._draws.ids
        rows = {
            "sweep": sweeps.repeat(len(ids)),
            "chain": chain,
            "topic": np.tile(ids, len(sweeps)),
        }
        return pd.DataFrame(rows).assign(distance=total_variation(*pair).ravel())

    def _staying_apart(self, within: np.ndarray) -> np.ndarray:
        """For each topic, whether the chains have run long without coming closer."""
        options = self._draws.options
        across = self.across_chains.pivot_table("distance", "sweep", "topic", "max")
        kept = across[across.index > options.warmup].to_numpy()
        if self._kept < equivalent_sweeps(FEWEST_SWEEPS, options) or len(kept) < 3:
            return np.zeros(len(within), bool)
        early, _, late = (part.mean(axis=0) - within for part in np.array_split(kept, 3))
        return late > np.maximum(_CLOSING * early, 0)

    def _findings(self) -> str:
        table, findings = self.topics, []
        apart = table["between"] > _AGREE * table["within"]
        if apart.any():
            findings.append(f"The chains do not yet agree on the words of {self._name(apart)}.")
        else:
            findings.append("The chains agree on every topic's words.")
        if (rough := ~(table["band_error"] <= MOST_ERROR)).any() and len(table) > 1:
            gap = 100 * table["share_gap"][rough].max()
            findings.append(
                f"The trends and bands of {self._name(rough)} are still rough: the chains put a "
                f"share up to {gap:.1f} percentage points apart."
            )
        if slow := int((~is_mixed(self.variances)).sum()):
            verb = "has" if slow == 1 else "have"
            findings.append(f"{slow} of the model's learned variances {verb} not settled.")
        return " ".join(findings)

    def _name(self, chosen: pd.Series | np.ndarray) -> str:
        return "every topic" if chosen.all() else name_topics(self.topics["topic"][chosen])

    @property
    def _too_early(self) -> str:
        """Why the chains cannot be judged yet; empty once they can."""
        saved, planned = len(self._draws.chains), self._draws.options.chains
        if saved < planned:
            return f"There are draws from only {saved} of the {planned} chains."
        if self._kept <= 0:
            return "The chains are still warming up."
        if self._kept < FEWEST_SWEEPS:
            return (
                f"It takes {FEWEST_SWEEPS:,} sweeps after warm-up to judge, and the shortest "
                f"chain has {self._kept:,}."
            )
        return ""

    def _different(self) -> Verdict:
        draws, table = self._draws, self.topics
        different = table[table["state"] == "different"]
        everywhere = different["reproduced"] == len(draws.chains)
        findings = []
        if len(lost := different["topic"][~everywhere]):
            findings.append(f"Not every chain found {name_topics(lost)}.")
        if len(shifted := different["topic"][everywhere]):
            findings.append(f"All found {name_topics(shifted)}, but weigh the words differently.")
        if alike := len(table) - len(different):
            findings.append(f"They broadly agree on the other{f' {alike}' if alike > 1 else ''}.")
        used = "one chain" if len(draws.pooled) == 1 else f"{len(draws.pooled)} chains"
        return Verdict(
            "different topics",
            "The chains found different topics" if len(lost) else "The chains differ in detail",
            f"{' '.join(findings)} The results come from {used} of the {len(draws.chains)}, so "
            "their bands leave this disagreement out.",
            "More sweeps are unlikely to help: a text can often be divided in several good ways.",
        )


def _topic_draws(draws: Draws, index: int) -> np.ndarray:
    return np.exp(draws.of_chain(index, "topic_log_words").astype(np.float32))
