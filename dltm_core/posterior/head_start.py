"""The slow summaries, worked out while the reader is still looking at the overview."""

import threading

from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.fold_in import observed_shares
from dltm_core.posterior.prevalence import effects, trends


@remembered
def head_start(draws: Draws) -> None:
    """Begin on what the other tabs show in the background, once for these draws."""
    threading.Thread(target=_work, args=(draws,), daemon=True).start()


def _work(draws: Draws) -> None:
    observed_shares(draws)
    if len(draws.design.components) > 1:
        trends.parts(draws, None, 0.95)
    for name in effects.with_an_effect(draws)[:1]:
        baseline, value, *_ = effects.usual_values(draws, name)
        effects.effects(draws, name, baseline, 0.95, value)
