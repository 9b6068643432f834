"""A methods paragraph for a paper, written from what was actually done."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.corpus.provenance import NOT_SAMPLED, OUTSIDE
from dltm_core.errors import RunError
from dltm_core.model import Model
from dltm_core.model.meaning import CONCENTRATION, NEIGHBOURS, ROUNDS, cluster_counts
from dltm_core.model.priors import LARGEST_VARIANCE
from dltm_core.model.tether import SHARPENING
from dltm_core.model.variances import TIED_LIMIT, WORD_LIMIT
from dltm_core.posterior.diagnostics.limits import limits_reached
from dltm_core.posterior.diagnostics.seeding import seed_support
from dltm_core.posterior.diagnostics.standing import QUICK_LOOK, chains_used
from dltm_core.posterior.draws import Draws
from dltm_core.runs.like import Like
from dltm_core.runs.manifest import Manifest
from dltm_core.starts.crowding import CROWDED
from dltm_core.starts.kinds import recipe_of
from dltm_core.support.messages import counted, series
from dltm_core.version import __version__

_TRENDS = {
    "level": "a random-walk level",
    "linear": "a local linear trend",
    "quadratic": "a local quadratic trend",
}
_VARIANCES = {
    "word_variance": "the variance of the initial word logits",
    "drift_variance": "the variance of their steps",
    "document_variance": "the variance between documents",
    "state_variance": "the variance of the states' steps",
}
# Rows that were left out by choice, and not for a fault of their own.
_CHOSEN = {
    OUTSIDE: "lay outside the dates that we chose",
    NOT_SAMPLED: "fell outside a random sample",
    "already in the corpus": "repeated what an earlier file had",
    "duplicate": "repeated another",
}
_AVERAGED = ("consensus", "quick")  # The starts that are a consensus of static fits.
_KERNELS = {"poisson": "a gamma-Poisson augmentation", "polya-gamma": "Pólya-Gamma augmentation"}


class Steering(NamedTuple):
    """The run that this is like, the labels in each merged topic by its own, and hidden labels."""

    like: Like | None
    merges: Mapping[str, Sequence[str]]
    hidden: Sequence[str]


def methods(draws: Draws, level: float, steering: Steering, directory: Path | None) -> str:
    """The corpus, the model, the priors and the sampler, as plain text. directory: the run's."""
    sentences = [
        *[f"{QUICK_LOOK}."] * draws.options.quick,
        *_corpus(draws.corpus),
        *_encoder(draws.corpus),
        *_model(draws.model, draws.design.n_word_periods, _releases(directory)),
        *_meaning(draws),
        *_dependence(draws),
        *_priors(draws.model),
        *_tether(draws),
        *limits_reached(draws),
        *_seeds(draws),
        *_like(draws, steering.like),
        *_sampler(draws),
        *_edits(steering),
        "Prevalence is the expected share of a document's words: the mean of the softmax of the "
        "linear model's prediction plus a residual, over the period's own covariates and the "
        "residuals of the documents of nearby periods (Duan, 1983). Its intervals allow for the "
        "residuals' distribution by a Bayesian bootstrap (Rubin, 1981), with weights that give "
        "the mean of a few sources the variance of Student's t.",
        f"Bands are central {100 * level:g}% credible intervals; those of word probabilities take "
        "their logarithms as normal.",
    ]
    return " ".join(sentences)


def _corpus(corpus: Corpus) -> list[str]:
    periods, applied = corpus.periods, corpus.origin.applied
    unit = "" if periods.unit == "number" else f" by {periods.unit}"
    sentences = [
        f"We analysed {counted(corpus.n_documents, 'document')} ({corpus.n_tokens:,} tokens of "
        f"{counted(corpus.n_terms, 'term')}), grouped{unit} into "
        f"{counted(len(periods), 'period')} from {periods.labels[0]} to {periods.labels[-1]}."
    ]
    dropped = corpus.dropped[~corpus.dropped["source_row"].isin(corpus.documents["source_row"])]
    reasons = dropped.drop_duplicates("source_row")["reason"]
    fates = {phrase: int((reasons == reason).sum()) for reason, phrase in _CHOSEN.items()}
    fates["gave no document"] = len(reasons) - sum(fates.values())
    if len(reasons):
        told = series(f"{count:,} {phrase}" for phrase, count in fates.items() if count)
        sentences.append(f"Of the source's {corpus.origin.rows:,} records, {told}.")
    if not (corpus.has_text and corpus.origin.stems):
        return sentences
    steps = {
        f"split long texts into passages of about {applied.passage_words} words": (
            "passage" in corpus.documents
        ),
        "removed function words": applied.stop_words and applied.language != "none",
        f"excluded {counted(len(applied.exclude), 'chosen word')}": applied.exclude,
        "merged the forms of a word where the language has a Snowball stemmer": (
            applied.stem and applied.language != "none"
        ),
        "joined frequent word pairs": corpus.origin.phrases,
        "kept the terms within the frequency limits given in the settings": True,
    }
    return [*sentences, f"We {series([step for step, done in steps.items() if done])}."]


def _encoder(corpus: Corpus) -> list[str]:
    if corpus.vectors is None or (encoder := corpus.encoder) is None:
        return []
    name = Path(encoder.name).name if Path(encoder.name).is_absolute() else encoder.name
    source = {
        "model": f"the sentence encoder {name} (checksum {encoder.checksum[:12]})",
        "function": f"a function of our own ({name})",
        "vectors": "an encoder of our own choice",
    }[encoder.kind]
    said = f"Each document also had a vector of {corpus.vectors.shape[1]:,} numbers from {source}"
    wordless = int((np.diff(corpus.counts.indptr) == 0).sum())
    return [f"{said}{f'; {wordless:,} had this vector and no term' * bool(wordless)}."]


def _releases(directory: Path | None) -> str:
    """The version that made the fit, and this one if it is another."""
    try:
        first = __version__ if directory is None else Manifest.read(directory).version
    except RunError:  # The folder has gone since the posterior was read.
        first = __version__
    return first + f" (and version {__version__} to summarise the fit)" * (first != __version__)


def _model(model: Model, word_steps: int, releases: str) -> list[str]:
    parts = [
        "a design of our own" if model.G is not None else _TRENDS[model.trend],
        *(f"a cycle of {length:g} periods" for length in model.seasons),
        *(f"a time-varying effect of {name}" for name in model.covariates),
    ]
    words = f"follow a random walk over {word_steps} steps" if word_steps > 1 else "are constant"
    return [
        f"We fitted a Dynamic Linear Topic Model (Glynn, Tokdar, Banks and Howard, 2015) with "
        f"{counted(model.n_topics, 'topic')}, using DLTM Explorer {releases}.",
        f"Each topic's word logits {words}, and its prevalence follows a dynamic linear model with "
        f"{series(parts)}.",
    ]


def _dependence(draws: Draws) -> list[str]:
    design, priors, sentences = draws.design, draws.model.priors, []

    def variance(setting: float | str) -> str:
        return (
            "an estimated variance for each topic"
            if setting == "learn"
            else f"variance {setting:g}"
        )

    if design.has_passages:
        sentences.append(
            f"The passages of one text shared a random effect ({design.n_source_effects:,} texts), "
            f"with {variance(priors.source_variance)}."
        )
    elif draws.corpus.documents["source_row"].duplicated().any():
        sentences.append("The passages of one text were treated as independent.")
    if design.n_groups:
        sentences.append(
            f"Documents with the same {draws.model.group} shared a random effect "
            f"({design.n_groups:,} groups), with {variance(priors.group_variance)}."
        )
    if design.jumps:
        chance = priors.jump_probability
        sentences.append(
            "In any period a topic's level could also jump, with "
            + ("an estimated probability." if chance == "learn" else f"probability {chance:g}.")
        )
    return sentences


def _priors(model: Model) -> list[str]:
    priors = model.priors
    values = {text: getattr(priors, name) for name, text in _VARIANCES.items()}
    learned = [
        text + " (for each topic)" * (value == "by topic")
        for text, value in values.items()
        if value in ("learn", "by topic")
    ]
    fixed = [f"{text} at {value:g}" for text, value in values.items() if isinstance(value, float)]
    centre = "a learned centre that all topics share" if priors.centre_words else "zero"
    pinned = ", and one topic and one term served as references" if priors.reference else ""
    sentences = [f"The prior mean of the word logits was {centre}{pinned}."]
    if learned:
        sentences.append(f"We estimated {series(learned)}.")
    if fixed:
        sentences.append(f"We fixed {series(fixed)}.")
    if priors.word_variance == "learn":
        sentences.append(f"The initial logits' variance was at most {WORD_LIMIT:g}.")
    if priors.drift_variance == "learn":
        sentences.append(f"Their steps' variances added up to at most {priors.drift_limit:g}.")
    if priors.document_variance in ("learn", "by topic"):
        sentences.append(f"The variance between documents was at most {LARGEST_VARIANCE:g}.")
    if priors.document_variance == "tied":
        sentences.append(
            "The variance between documents was twice that of the initial logits, "
            f"and at most {TIED_LIMIT:g}."
        )
    return sentences


def _meaning(draws: Draws) -> list[str]:
    if (clusters := draws.target.clusters) is None:
        return []
    sizes = cluster_counts(clusters)
    return [
        f"We centred the documents' vectors, replaced each by the mean of its neighbours (up to "
        f"{NEIGHBOURS} nearest ones, and those that it was nearest to) {ROUNDS} times over, and "
        f"clustered them {len(sizes)} times by spherical k-means, into {sizes.min()} to "
        f"{sizes.max()} clusters. A document's cluster in each "
        "clustering was one more token of it, with a topic drawn from its mixture. Each topic had "
        "a distribution over each clustering's clusters, constant in time and with a symmetric "
        f"Dirichlet({CONCENTRATION:g}) prior. All figures about words are of the real words alone."
    ]


def _tether(draws: Draws) -> list[str]:
    if not draws.tethered:
        return []
    averaged, ratios = draws.options.start in _AVERAGED, draws.target.drift_ratios
    start = "a consensus of static fits" if averaged else recipe_of(draws.options.start).phrase
    why = (
        f"Over {CROWDED:.0%} of the commonest terms occurred together, or were repeated, more "
        "often than a static topic model explained, so we"
    )
    sentences = [
        f"{why if draws.model.priors.tether == 'auto' else 'We'} tethered the topics to {start}: "
        f"the log-ratios between topics, times {SHARPENING:g}, entered the prior as normal "
        "observations of the initial word logits less their centre, with variance "
        f"{draws.model.priors.tether_variance:g}."
    ]
    if np.ptp(ratios):
        sentences.append(
            "The variance of a word's steps, and so its limit, was multiplied by a factor that "
            f"fell with the word's frequency, from {ratios.max():.2g} to {ratios.min():.2g}."
        )
    if np.any(draws.target.paces != 1):
        sentences.append(
            "A topic's variance was shared out among the steps in proportion to its share of the "
            "text there, as the start had it, so that its words drifted only while it was in use."
        )
    return sentences


def _seeds(draws: Draws) -> list[str]:
    seeded = [f"“{row.name}” ({row.seeds})" for row in seed_support(draws).itertuples()]
    return [
        f"We seeded {counted(len(seeded), 'topic')}: {series(seeded)}. A seed had a raised prior "
        "mean in its own topic, and next to no probability in the others."
        for _ in seeded[:1]
    ]


def _like(draws: Draws, like: Like | None) -> list[str]:
    if like is None:
        return ["The topics came from an earlier fit."] * (draws.options.start == "like")
    facts = like.facts
    added = f", before {counted(facts['added'], 'document')} came" if "added" in facts else ""
    return [
        f"The topics came from an earlier fit with {counted(len(facts['labels']), 'topic')}{added}."
    ]


def _edits(steering: Steering) -> list[str]:
    def quoted(labels: Sequence[str]) -> str:
        return series(f"“{label}”" for label in labels)

    sentences = [
        f"After the fit we merged the topics {quoted(labels)} into “{name}”, by adding their "
        "shares in each draw."
        for name, labels in steering.merges.items()
    ]
    if steering.hidden:
        sentences.append(
            f"We left {quoted(steering.hidden)} out of the figures; shares are still of all topics."
        )
    return sentences


def _sampler(draws: Draws) -> list[str]:
    options = draws.options
    least, most = min(draws.sweeps), max(draws.sweeps)
    done = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    warmup = f"the first {options.warmup:,} were discarded"
    sentences, start = [], draws.start
    if options.start in _AVERAGED:
        times = "a few" if options.quick else "many"
        sentences.append(
            f"We fitted static LDA {times} times, each to its own random sample of the texts and "
            "with a prior that followed the topics' shares over time. We averaged the topics that "
            "the fits had in common into a consensus."
        )
    if start is not None:
        if options.start == "like":
            part = "none knew of the earlier fit"
        elif start.apart:
            part = (
                f"they took no part in the consensus, which {start.n_fits - len(start.fits)} made"
            )
        else:
            part = f"they were among the {start.n_fits} behind the consensus"
        sentences.append(
            f"A topic's stability is the share of {len(start.fits)} static LDA fits that found it; "
            f"{part}."
        )
    if start is not None and start.general:
        sentences.append("Each static fit kept one topic for the words that all texts use.")
    each = "each " * (len(draws.chains) > 1)
    sentences += [
        f"We ran {counted(len(draws.chains), 'chain')} of a Gibbs sampler with "
        f"{_KERNELS[options.kernel]} and forward filtering, backward sampling (seed "
        f"{options.seed}), {each}from {recipe_of(options.start).phrase} and for {done} sweeps, "
        f"of which {warmup if draws.warm else 'all are still warm-up'}."
    ]
    if len(draws.chains) > 1:
        sentences.append("Topics were matched between chains by total variation distance.")
        sentences.append(chains_used(draws))
        if options.shares_start:
            sentences.append(
                "Since the chains shared a start, their agreement shows that they explored this "
                "solution, and not that no other exists."
            )
    return sentences
