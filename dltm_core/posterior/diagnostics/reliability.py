"""The one verdict on a fit: which topics can be quoted, why the rest cannot, and what to do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dltm_core.model.priors import LARGEST_VARIANCE
from dltm_core.model.variances import TIED_LIMIT, WORD_LIMIT, drift_range, is_learned
from dltm_core.posterior.diagnostics.convergence import FEWEST_SWEEPS, Convergence
from dltm_core.posterior.diagnostics.extraneous import Redundancy
from dltm_core.posterior.diagnostics.judgement import seed_support
from dltm_core.posterior.diagnostics.stability import (
    incoherent,
    is_mostly_noise,
    missed_themes,
    stability,
)
from dltm_core.posterior.diagnostics.verdict import Studied, Verdict, name_topics
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.notes import QUICK_LOOK
from dltm_core.posterior.topics.chapters import stretches
from dltm_core.posterior.topics.documents import speakers
from dltm_core.posterior.view import View, labelled
from dltm_core.support.messages import counted
from dltm_core.themes.themes import MOST_AUTOMATIC, STABLE

MARK = "†"
MARK_KEY = f"{MARK} marks a topic that the checks doubt."
# A topic gets the first of these that applies. Each is a phrase to go before the topics' ids.
DOUBTS = {
    "unsupported": "Seeded, but the corpus does not bear the seeds out",
    "extraneous": "Not needed by the corpus",
    "duplicate": "Nearly the same as another",
    "incoherent": "With words that go together no more than chance would make them",
    "unstable": "Too seldom found by independent fits, so another run may differ",
    "fragile": "Missing from most variants of the robustness study",
    "chains differ": "Given other words by other chains",
    "unsettled": "Still moving in the chains, so the trend and its band are rough",
    "stability unknown": "Of unknown stability, since the run's start.npz is missing or damaged",
    "placebo failed": "With intervals that failed the placebo check",
}
# A learned variance sits at its limit if it is above this part of it.
_CLOSE = 0.9
# A topic that needs more sweeps than this has a poorly measured pace, and may be far slower.
_REACH = 3000
_MOST_SETS = 3  # of alike topics, that get a sentence each
_NOISE = "Most topics look like noise, so the texts may hold fewer themes, or too few words."
_ROWS_OUT_OF_ORDER = (
    " If the vectors are your own, the likely cause is that their rows are not in the order of "
    "corpus.documents."
)


@dataclass(frozen=True, eq=False, repr=False)
class Reliability:
    """Convergence, redundancy, coherence, stability and the placebo check, topic by topic.

    The verdict's state is "all", "some" or "none", for how many topics can be quoted, or
    "too early" if the run cannot tell yet, as a quick look never can. `studies` has the
    findings of the run's `placebo` check, `backtest` and `robustness` study, or None for each.
    """

    _draws: Draws
    _convergence: Convergence
    _redundancy: Redundancy
    studies: Studied
    _whole: "Reliability | None" = None  # That of the topics, if some of these are their branches.

    @classmethod
    def _of(cls, draws: Draws, whole: "Reliability | None" = None) -> "Reliability":
        return cls(draws, Convergence(draws), Redundancy(draws), Studied(), whole)

    @cached_property
    def topics(self) -> pd.DataFrame:
        """A row a topic: topic, stability, quotable, doubt.

        doubt: "unsupported", "extraneous", "duplicate", "incoherent", "unstable", "fragile",
        "chains differ", "unsettled", "stability unknown" or "placebo failed"; empty if there is
        none. While it is too early no topic is quotable, and the three after "fragile" are not
        given. An incoherent topic has a stability of 0.
        """
        use, stable = self._redundancy.topics, stability(self._draws)
        states = np.full(len(use), "") if self._early else self._convergence.topics["state"]
        seeds = seed_support(self._draws)
        unsupported = use["topic"].isin(seeds["topic"][~seeds["supported"]])
        lost = self.studies.robustness.lost if self.studies.robustness else ()
        held = {
            "unsupported": unsupported,
            "extraneous": use["extraneous"],
            "duplicate": use["duplicate"],
            "incoherent": incoherent(self._draws),
            "unstable": stable < STABLE,
            "fragile": [len(ids) == 1 and ids[0] in lost for ids in self._draws.members],
            "chains differ": states == "different",
            "unsettled": states == "unsettled",
            "stability unknown": np.isnan(stable) & (not self._early),
            "placebo failed": bool(self._placebo_advice),
        }
        doubts = np.select([held[doubt] for doubt in DOUBTS], list(DOUBTS), "")
        columns = {"stability": stable, "quotable": (doubts == "") & (not self._early)}
        table = pd.DataFrame({"topic": use["topic"], **columns, "doubt": doubts})
        if self._whole is not None:  # A topic has one verdict, whichever branches stand beside it.
            fine = replace(self._whole, studies=self.studies)
            if alone := [ids[0] for ids in self._draws.members if ids in fine._draws.members]:
                table.loc[alone] = fine.topics.loc[alone]
        return table

    @property
    def themes(self) -> pd.DataFrame:
        """Signs of too few topics, a row a theme: kind, topic, found, words.

        kind: "left out" of the model, or "joined" with another theme in one `topic`.
        found: its stability. These are stable leaves of `find_themes`. A model with topics to
        spare gives no rows.
        """
        themes, n_topics = missed_themes(self._draws), self._draws.n_topics
        has_spare = (self._redundancy.suggested_topics or n_topics) < n_topics
        return (themes[:0] if has_spare else themes).copy()

    @cached_property
    def step(self) -> tuple[str, int]:
        """The one next step, and its size.

        It is "wait", "extend" by so many sweeps, "refit" with so many topics, "add chains" up to
        so many, "resume" to make a lost start again, "carry on" from a quick look to a full run,
        or "none".
        """
        draws, redundancy = self._draws, self._redundancy
        refits = self._whole is None  # Branches say nothing of how many topics to fit.
        options, n_topics = draws.options, draws.n_topics
        length = options.warmup + options.sweeps
        if len(draws.chains) < options.chains or min(draws.sweeps) < length:
            return "wait", 0
        if options.shares_start and draws.start is None:
            return "resume", 0
        if options.quick:
            return "carry on", 0
        if refits and (fewer := redundancy.suggested_topics or n_topics) < n_topics:
            return "refit", fewer
        if options.chains == 1:
            return "add chains", 2
        if self.could_settle:
            more = max(self._convergence.sweeps_needed, redundancy.sweeps_needed)
            return "extend", more or options.sweeps
        if refits and (more := self._topics_for_themes) > n_topics:
            return "refit", more
        return "none", 0

    @cached_property
    def verdict(self) -> Verdict:
        """The conclusion, with a `state`, a `headline`, a `reason` and `advice`."""
        table = self.topics
        sound, findings = table["topic"][table["quotable"]], []
        if self._draws.options.quick:
            state, headline = "too early", QUICK_LOOK
            findings.append(
                "It serves to try the number of topics, seeds and preparation. Its topics come "
                "from a few static fits, so their stability is rough, and its chain is too short "
                "to settle."
            )
        elif self._early:
            state, headline = "too early", "It is too early to quote any topic"
            findings.append(self._convergence.verdict.reason)
        elif len(sound) == len(table):
            state, headline = "all", "Every topic can be quoted"
            findings.append("Independent fits found each one, and the chains have settled on it.")
        elif len(sound):
            state, headline = "some", f"{len(sound)} of {len(table)} topics can be quoted"
            findings.append(f"Stable and settled: {name_topics(sound)}.")
        else:
            state, headline = "none", "No topic can be quoted as it stands"
        for doubt, phrase in DOUBTS.items():
            if len(held := table["topic"][table["doubt"] == doubt]):
                findings.append(f"{phrase}: {name_topics(held)}.")
        if len(alike := self._redundancy._alike) > _MOST_SETS:
            parts = name_topics(sorted(topic for own in alike for topic in own))
            findings.append(f"Parts of {len(alike)} themes that have several topics each: {parts}.")
        else:
            findings += [f"Parts of one theme: {name_topics(own)}." for own in alike]
        ids = self._draws.ids
        changing = [ids[place] for place, own in enumerate(stretches(self._draws)) if len(own) > 1]
        spoken = [ids[place] for place in speakers(self._draws)["topic"]]
        rough = self._convergence.topics.loc[sound].query("rough != ''")["topic"]
        cautions = {
            "With an end of the band rough in a few periods, which the evidence lists": list(rough),
            "With a meaning that changes, so compare periods only within a chapter": changing,
            "Mostly from a few sources, so perhaps who speaks and not a theme": spoken,
        }
        findings += [f"{phrase}: {name_topics(own)}." for phrase, own in cautions.items() if own]
        findings += [finding.brief for finding in self.studies.findings]
        return Verdict(state, headline, " ".join(findings), self._advice())

    @property
    def could_settle(self) -> bool:
        """Whether more sweeps could make more topics fit to quote."""
        return self._early or self._n_near(_REACH) > 0

    @property
    def _is_worth_extending(self) -> bool:
        """Whether the next step should settle a tenth of the topics. Of many, one always lags."""
        return self._early or self._n_near(FEWEST_SWEEPS) >= max(len(self.topics) // 10, 1)

    def _n_near(self, sweeps: int) -> int:
        return int((self._unsettled & self._convergence._within_reach(sweeps)).sum())

    @property
    def limits(self) -> list[str]:
        """Sentences on where the prior has the last word: a tether, and variances at a limit."""
        return _limits_reached(self._draws)

    def __repr__(self) -> str:
        return str(self.verdict)

    @property
    def _topics_for_themes(self) -> int:
        """How many topics would give each of the `themes` its own."""
        draws, themes = self._draws, missed_themes(self._draws)
        missing = len(themes) - themes["topic"].nunique()
        return min(draws.n_topics + missing, len(draws.themes._tree.cut(MOST_AUTOMATIC)))

    @property
    def _placebo_advice(self) -> str:
        """What to do about a placebo check that failed; empty if none has."""
        placebo = self.studies.placebo
        return placebo.verdict.advice if placebo is not None and placebo.failed else ""

    @property
    def _early(self) -> bool:
        options = self._draws.options
        return options.quick or options.chains == 1 or bool(self._convergence._too_early)

    @property
    def _unsettled(self) -> pd.Series:
        return self.topics["doubt"] == "unsettled"

    def _advice(self) -> str:
        step, size = self.step
        instruction = self._instruction(step, size)
        if is_mostly_noise(self._draws):
            meaning = self._draws.corpus.vectors is not None
            instruction = f"{_NOISE}{_ROWS_OUT_OF_ORDER * meaning} {instruction}"
        if cure := self._placebo_advice:
            instruction = cure if step == "none" else f"{cure} {instruction}"
        if step in ("refit", "none") and self._unsettled.any() and not self.could_settle:
            return f"The topics that still move would need several times the sweeps. {instruction}"
        return instruction

    def _instruction(self, step: str, size: int) -> str:
        if step == "refit" and size > self._draws.n_topics:
            return f"Some stable themes have no topic here, so try {size} from the tree of themes."
        quotable = self.topics["quotable"]
        doubted = "" if quotable.all() else "Quote only the stable and settled topics."
        return {
            "wait": "Let the run finish.",
            "resume": "Resume the run. That makes start.npz again, and leaves the draws alone.",
            "extend": f"Extend the run by {counted(size, 'sweep')}.",
            "refit": f"Refit with {counted(size, 'topic')}.",
            "carry on": "Carry it on to a full run, which keeps these topics and their ids.",
            "add chains": "Fit again with two chains or more.",
            "none": doubted if quotable.any() else "Try fewer topics, or more text.",
        }[step]


class Checks(View):
    """The verdict and its evidence. They judge the topics of `fitted`."""

    _reliability: Reliability
    _studied: Callable[[], Studied]

    def reliability(self) -> Reliability:
        """Which topics can be quoted, why the others cannot, and the next step.

        It includes the run's placebo check, back-test and robustness study.

        Returns
        -------
        Reliability
            It prints as a paragraph.

        Examples
        --------
        >>> posterior.reliability().verdict.state
        'too early'
        """
        if (studied := self._studied()) != self._reliability.studies:
            self._reliability = replace(self._reliability, studies=studied)
        return self._reliability

    def convergence(self) -> Convergence:
        """Whether the chains have explored their solution.

        Returns
        -------
        Convergence
            Evidence for `reliability`, which gives the next step.
        """
        return self._reliability._convergence

    def redundancy(self) -> Redundancy:
        """Whether there are more topics than the corpus needs.

        Returns
        -------
        Redundancy
            Evidence for `reliability`, which gives the next step.
        """
        return self._reliability._redundancy

    def topics(self) -> pd.DataFrame:
        """The topics, and how far each can be trusted.

        Returns
        -------
        DataFrame
            A row for each topic: topic, label, share, spread, reproduced, extraneous, stability.
            `spread` is the width of its words' posterior as a share of the prior's. `reproduced` is
            how many chains found it. `stability` is the share of independent fits that found it,
            and is missing if there were none. For `extraneous`, see `redundancy`. A topic that was
            merged in the app has the worst figures of its members.

        Examples
        --------
        >>> list(posterior.topics()["topic"])
        [0, 1, 2]
        """
        table = self.redundancy().topics.assign(stability=self.reliability().topics["stability"])
        worst = {"spread": "max", "reproduced": "min", "extraneous": "any", "stability": "min"}
        merged = table.groupby(table["topic"].map(self._draws.homes).to_numpy())
        return labelled(merged.agg({"topic": "min", "share": "sum", **worst}), self.labels)

    def _judged(self, table: pd.DataFrame) -> pd.DataFrame:
        """With `quotable` and `doubt`. A topic has the doubts of all its `members`."""
        checks, members = self.reliability().topics, self.members
        rows = [checks.loc[list(members[topic])] for topic in table["topic"]]
        return table.assign(
            quotable=[own["quotable"].all() for own in rows],
            doubt=["; ".join(filter(None, own["doubt"].unique())) for own in rows],
        )


def mark_key(labels: Mapping[int, str]) -> str:
    """What the mark means, after a space, if any of these labels has it; or nothing."""
    return f" {MARK_KEY}" * any(label.startswith(MARK) for label in labels.values())


def _limits_reached(draws: Draws) -> list[str]:
    """Where the prior has the last word: a tether, and learned variances at their limits."""
    design, variances, notes = draws.design, draws.variances, []
    if draws.tethered:
        drawn = "The bands of words are drawn without the tether, given the documents' mixtures."
        notes.append(
            "The topics are tethered to their start, which uses the text twice. So bands are "
            f"conditional on that start. {draws.withheld or drawn}"
        )
    if is_learned(design, "word_variance") and variances.word.mean() > _CLOSE * WORD_LIMIT:
        notes.append(
            f"The variance between topics (σ0²) sits at its limit of {WORD_LIMIT:g}, so rare words "
            "are spread over the topics more evenly than the text asks."
        )
    most = drift_range(design)[1] ** 2
    if is_learned(design, "drift_variance") and variances.drift.mean() > _CLOSE * most:
        notes.append(
            "The drift of words (σ²) sits at its limit, so that limit and not the text sets it. "
            "The text asks for more drift, and word paths are smoother than it would have them."
        )
    tied = design.priors.document_variance == "tied"
    limit = TIED_LIMIT if tied else LARGEST_VARIANCE
    count = int((variances.by_topic("document").mean(axis=0) > _CLOSE * limit).sum())
    if count and (tied or is_learned(design, "document_variance")):
        notes.append(
            f"The variance between documents (a²) sits at its limit of {limit:g} in "
            f"{counted(count, 'topic')}. Documents are nearer to all or nothing than the model "
            "allows."
        )
    return notes
