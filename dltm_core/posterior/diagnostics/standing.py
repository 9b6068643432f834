"""What a posterior rests on, in sentences for the page, the exports and the report."""

from dltm_core.model.priors import LARGEST_VARIANCE
from dltm_core.model.variances import TIED_LIMIT, WORD_LIMIT, drift_range, is_learned
from dltm_core.posterior.draws import Draws
from dltm_core.support.messages import counted

QUICK_LOOK = "This is a quick look, with no bands fit to quote"
# A learned variance sits at its limit if it is above this part of it.
_CLOSE = 0.9


def limits_reached(draws: Draws) -> list[str]:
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


def progress(draws: Draws) -> str:
    """How far an unfinished run has come."""
    options = draws.options
    done = sum(draws.sweeps) / (options.chains * (options.warmup + options.sweeps))
    stage = "figures may move" if draws.warm else "it is warming up, so topics may still change"
    return f"The run is {min(done, 0.99):.0%} done: {stage}."


def caveats(draws: Draws, finished: bool) -> str:
    """For the note under a figure or a table: sentences, each after a space, or nothing."""
    return f" {QUICK_LOOK}." * draws.options.quick + " The run had not finished." * (not finished)


def chains_used(draws: Draws) -> str:
    """Which chains the figures come from."""
    used, saved = len(draws.pooled), len(draws.chains)
    if saved == 1:
        return "The figures come from one chain."
    if used == saved:
        return f"The figures pool {counted(used, 'chain')}."
    if min(draws.sweeps) <= draws.options.warmup:
        return f"The figures come from {used} of {saved} chains."
    source = f"the best of {saved} chains" if used == 1 else f"{used} of {saved} chains"
    return f"The figures come from {source}: averaging chains that differ would blur the topics."
