"""A short methods paragraph for a paper. The set-up file has the priors and the preparation."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.dates.periods import CUT
from dltm_core.corpus.settings import NOT_SAMPLED, OUTSIDE
from dltm_core.posterior.bands import tails
from dltm_core.posterior.diagnostics.fit_check import FitCheck
from dltm_core.posterior.diagnostics.judgement import Judgement, seed_support
from dltm_core.posterior.diagnostics.mixing import MOST_ERROR
from dltm_core.posterior.diagnostics.reliability import Checks
from dltm_core.posterior.diagnostics.stability import from_a_tree
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.notes import caveats
from dltm_core.posterior.topics.chapters import stretches
from dltm_core.runs.like import Like
from dltm_core.runs.manifest import Manifest
from dltm_core.sampler.options import LONGEST
from dltm_core.starts.kinds import initialiser_of
from dltm_core.support.errors import RunError
from dltm_core.support.messages import counted, series
from dltm_core.support.version import __version__

_TRENDS = {
    "level": "a random-walk level",
    "linear": "a local linear trend",
    "quadratic": "a local quadratic trend",
}
# Rows that were left out by choice, and not for a fault of their own.
_CHOSEN = {
    OUTSIDE: "lay outside the dates that we chose",
    NOT_SAMPLED: "fell outside a random sample",
    "already in the corpus": "repeated what an earlier file had",
    "duplicate": "repeated another",
}
_MOST_NAMED = 12
_AVERAGED = ("consensus", "quick")  # The starts that are a consensus of static fits.


class MethodsText(Checks, FitCheck, Judgement):
    """The fit in words."""

    def methods(self, *, level: float = 0.95) -> str:
        """Describe the corpus, the model, the sampler and the verdict, for a paper.

        Parameters
        ----------
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        str
            One paragraph. An export's `setup.toml` has the priors and the preparation.
        """
        tails(level)
        draws, verdict = self._draws.fitted, self.reliability().verdict
        sentences = [
            caveats(self),
            *_corpus(draws.corpus),
            *_model(draws, _releases(self.directory)),
            *_meaning(draws),
            *_origin(draws, self._like),
            *_sampler(draws),
            *self.reliability().limits,
            *_evidence(draws, self.convergence().topics),
            self._summing(),
            "" if draws.options.quick else f"Verdict: {verdict.headline}. {verdict.reason}",
            *self._edits_made(),
            f"Trends have {100 * level:g}% posterior credible bands. Groups are compared by "
            f"unshrunk shares, with {100 * level:g}% confidence intervals that count whole groups "
            "or texts as the observations (a jackknife, for differences).",
            _chapters(self._draws),
            "We compared the text with replicates from the posterior, for its dispersion, its "
            f"cycles, and each period's words and shares. {self.fit_verdict().headline}.",
            *(finding.account for finding in self._studied().findings),
            *map(str, self._scores.read().values()),
        ]
        return " ".join(filter(None, sentences)).strip()

    def _summing(self) -> str:
        if not self._branches:
            return ""
        n = len(self._branches)
        return (
            f"We summed {sum(map(len, self._branches))} of the topics, draw by draw, into {n} "
            f"branch{'es' * (n > 1)} of a tree that joins topics by their words, and checked each "
            "branch as one topic."
        )

    def _edits_made(self) -> Iterator[str]:
        labels, fitted = self.labels, (self._unmerged or self).labels
        for topic, members in enumerate(self._draws.members):
            if len(members) > 1 and members not in self._branches:
                parts = "the topics " + series(f"“{fitted[member]}”" for member in members)
                parts = f"{len(members)} topics" if len(members) > _MOST_NAMED else parts
                yield (
                    f"After the fit we merged {parts} into “{labels[topic]}”, by adding "
                    "their shares in each draw."
                )
        if hidden := [f"“{labels[topic]}”" for topic in self.hidden]:
            named = f"{len(hidden)} topics" if len(hidden) > _MOST_NAMED else series(hidden)
            yield f"We left {named} out of the figures; shares are still of all topics."


def _corpus(corpus: Corpus) -> list[str]:
    periods = corpus.periods
    unit = "period" if periods.unit == "number" else periods.unit
    span = f"by {unit}, from {periods.labels[0]} to {periods.labels[-1]}"
    if periods.unit == CUT:
        span = f"in periods that were cut at {series(periods.setting)}"
    kind = "passage" if "passage" in corpus.documents else "document"
    sentences = [
        f"We analysed {counted(corpus.n_documents, kind)} ({corpus.n_tokens:,} tokens, "
        f"{counted(corpus.n_terms, 'term')}) {span}."
    ]
    dropped = corpus.dropped[~corpus.dropped["source_row"].isin(corpus.documents["source_row"])]
    reasons = dropped.drop_duplicates("source_row")["reason"]
    fates = {phrase: int((reasons == reason).sum()) for reason, phrase in _CHOSEN.items()}
    fates["gave no document"] = len(reasons) - sum(fates.values())
    if len(reasons):
        told = series(f"{count:,} {phrase}" for phrase, count in fates.items() if count)
        sentences.append(f"Of the source's {corpus.origin.rows:,} records, {told}.")
    return sentences


def _releases(directory: Path | None) -> str:
    """The version that made the fit, and this one if it is another."""
    try:
        first = __version__ if directory is None else Manifest.read(directory).version
    except RunError:  # The folder has gone since the posterior was read.
        first = __version__
    return first + f" (and version {__version__} to summarise the fit)" * (first != __version__)


def _model(draws: Draws, releases: str) -> list[str]:
    model, design = draws.model, draws.design
    parts = [
        "a design of our own" if model.G is not None else _TRENDS[model.trend],
        *(f"a cycle of {length:g} periods" for length in model.seasons),
        *(f"a time-varying effect of {name}" for name in model.covariates),
        *["jumps"] * bool(design.jumps),
    ]
    words = "follow a random walk" if design.n_word_periods > 1 else "are constant"
    sentences = [
        "We fitted a Dynamic Linear Topic Model (Glynn et al., 2015) with "
        f"{counted(model.n_topics, 'topic')}, using DLTM Explorer {releases}.",
        f"Word logits {words}, and prevalence has {series(parts)}.",
    ]
    if design.has_passages:
        sentences.append("A text's passages shared a random effect.")
    elif draws.corpus.documents["source_row"].duplicated().any():
        sentences.append("The passages of one text were treated as independent.")
    if design.n_groups:
        sentences.append(
            f"Documents with the same {draws.model.grouped_by} shared a random effect "
            f"({design.n_groups:,} groups)."
        )
    return sentences


def _meaning(draws: Draws) -> list[str]:
    corpus = draws.corpus
    if draws.target.clusters is None or (encoder := corpus.encoder) is None:
        return []
    name = Path(encoder.name).name if Path(encoder.name).is_absolute() else encoder.name
    source = {
        "model": f"the sentence encoder {name} (checksum {encoder.checksum[:12]})",
        "function": f"a function of our own ({name})",
        "vectors": "an encoder of our own choice",
    }[encoder.kind]
    wordless = int((np.diff(corpus.counts.indptr) == 0).sum())
    alone = f"; {wordless:,} had this vector and no term" * bool(wordless)
    return [
        f"Each document also had a vector from {source}, whose clusters under spherical k-means "
        f"counted as further tokens{alone}."
    ]


def _origin(draws: Draws, like: Like | None) -> Iterator[str]:
    """The seeds, and the earlier fit that the topics came from."""
    if seeded := [f"“{row.name}” ({row.seeds})" for row in seed_support(draws).itertuples()]:
        yield f"We seeded {counted(len(seeded), 'topic')}: {series(seeded)}."
    if like is not None:
        facts, topics = like.facts, counted(sum(map(bool, like.facts["labels"])), "topic")
        added = f", before {counted(facts['added'], 'document')} came" if "added" in facts else ""
        yield f"The topics came from an earlier fit with {topics}{added}."
    elif draws.options.is_like:
        yield "The topics came from an earlier fit."


def _sampler(draws: Draws) -> list[str]:
    options, chains = draws.options, len(draws.chains)
    least, most = min(draws.sweeps), max(draws.sweeps)
    done = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    warmup = f"the first {options.warmup:,} were discarded"
    from_themes = draws.model.from_themes and not options.is_like
    start = initialiser_of(options.start, from_themes).phrase
    if options.start in _AVERAGED and not from_themes:
        start = "a consensus of static LDA fits"
    sentences = [
        f"We ran {counted(chains, 'Gibbs chain')}{', each' * (chains > 1)} from {start} for {done} "
        f"sweeps, of which {warmup if draws.warm else 'all are still warm-up'}."
    ]
    if chains > 1 and options.shares_start:
        shared = f"their first {options.last_shared:,} sweeps" if options.last_shared else "a start"
        sentences.append(
            f"They shared {shared}, so they can show that this solution was explored, not that "
            "no other exists."
        )
    if options.auto_extend and options.ended_by != "user":
        sentences.append(
            f"After {options.as_asked().sweeps:,} kept sweeps the run went on, up to {LONGEST:,}, "
            "only while more topics could settle."
        )
    elif options.added:
        sentences.append("We changed the run's length after it had begun.")
    else:
        sentences.append("The length was fixed.")
    if len(draws.pooled) < chains:
        sentences.append(f"The figures come from {len(draws.pooled)} of the {chains} chains.")
    return sentences


def _evidence(draws: Draws, mixing: pd.DataFrame) -> Iterator[str]:
    """One chain has no R-hat, and a very short run has no effective sample size either."""
    r_hat, ess, tail = mixing["r_hat"].max(), mixing["ess"].min(), mixing["tail_ess"].min()
    if pd.notna(ess):
        size = f"the effective sample size was at least {ess:,.0f} ({tail:,.0f} in the tails)"
        agreement = f"R-hat was at most {r_hat:.2f} and " if pd.notna(r_hat) else ""
        yield f"For prevalence, {agreement}{size}."
        yield (
            "A topic counted as settled if the Monte Carlo error of its band's ends was at most "
            f"{MOST_ERROR:.0%} of the band's width, in 19 periods of 20."
        )
    if from_a_tree(draws).any():
        yield (
            "Themes were Leiden communities in a graph of similar documents, joined into a tree by "
            "their words. Their stability was judged in four halves of the sources."
        )
    if (start := draws.start) is not None and start.fits.size:
        part = "; none knew of the earlier fit" if draws.options.is_like else ""
        yield f"Stability was judged by {len(start.fits)} static fits{part}."
        yield start.caveat


def _chapters(draws: Draws) -> str:
    if not (cut := sum(len(own) > 1 for own in stretches(draws))):
        return ""
    return (
        f"The span of {counted(cut, 'topic')} was cut into chapters with labels of their own, "
        "where a label's words fell under a third of their usual rate while the topic was in use."
    )
