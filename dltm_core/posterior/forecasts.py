"""Prevalence in periods to come."""

import numpy as np

from dltm_core.model.checks import whole_number
from dltm_core.posterior.draws import Draws


def forecast_draws(draws: Draws, steps: int) -> np.ndarray:
    """Carry each draw of α on by `steps` periods. Returns mean shares, (draw, step, topic)."""
    from dltm_core.model.shares import prevalence

    design, steps = draws.design, whole_number("steps", steps, 1, 10_000)
    rng = np.random.default_rng(draws.options.seed)
    profiles = [design.profiles[-1]] * steps
    # The reference topic goes last, where the model expects it.
    order = np.argsort(np.arange(design.n_topics) == draws.reference_topic, kind="stable")
    shares = np.empty((len(draws.states), steps, design.n_topics))
    for share, states, variances in zip(shares, draws.states, draws.variances, strict=True):
        paths = rng.standard_normal((steps, *states.shape[1:]))
        paths *= np.sqrt(variances[3:][design.state_components])
        previous = states[-1, order]
        for state in paths:
            state += previous @ design.system.T
            previous = state
        if design.priors.reference:
            paths[:, -1] = 0.0
        share[:, order] = prevalence(design, paths, variances[2], profiles)
    return shares
