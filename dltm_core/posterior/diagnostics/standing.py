"""What a posterior rests on, in sentences for the page, the exports and the report."""

from dltm_core.posterior.draws import Draws
from dltm_core.support.messages import counted

QUICK_LOOK = "This is a quick look, with no bands fit to quote"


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
