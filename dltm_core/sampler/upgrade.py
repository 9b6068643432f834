"""A chain that was saved in an earlier run format, in the arrays of today's."""

from collections.abc import Mapping

import numpy as np

from dltm_core.model import Design
from dltm_core.model.variances import Ratios, VarianceDraws, Variances
from dltm_core.sampler.expected_shares import Pools, Profiles, laid_out, standardised

Arrays = Mapping[str, np.ndarray]


def upgraded(design: Design, saved: Arrays) -> Arrays:
    """The same draws, with their expected shares under today's definition."""
    if "ratios" not in saved:
        saved = _from_format_1(design, saved)
    elif "own_covariates" not in saved and np.ptp(design.rows, axis=0).any():
        saved = _with_own_covariates(design, saved)
    return {**saved, "own_covariates": np.array(True)}


def _with_own_covariates(design: Design, saved: Arrays) -> Arrays:
    """Formats 2 and 3 dealt a period's covariates out to the residuals at random.

    Each share is multiplied by the ratio of the two definitions at the residuals that were kept.
    """
    pools, periods = Pools(design), np.arange(design.n_periods)
    definitions = pools.profiles(periods), Profiles.of(design.profiles)
    spreads = np.sqrt(VarianceDraws(saved["draw_variances"], saved["draw_ratios"]).topic_total)
    sums, rng = np.zeros((2, design.n_periods, design.n_topics)), np.random.default_rng(0)
    for scores, sweep in zip(saved["residual_scores"], saved["residual_sweeps"], strict=True):
        draw = np.abs(saved["draw_sweeps"] - sweep).argmin()
        given = laid_out(scores), saved["draw_states"][draw]
        for total, profiles in zip(sums, definitions, strict=True):
            total += pools.shares(
                *given, profiles, periods, scales=spreads[draw], phase=rng.random()
            )
    shares = saved["draw_prevalence"] * (sums[0] / sums[1]).astype(np.float32)
    return {**saved, "draw_prevalence": shares / shares.sum(axis=2, keepdims=True)}


def _from_format_1(design: Design, saved: Arrays) -> Arrays:
    """It has no source, group or jump, and every topic's variances are alike.

    It kept the shares that normal residuals would give. They are worked out again from its draws of
    α, with the residuals of its last sweep.
    """
    arrays, n_topics = dict(saved), design.n_topics
    for name in ("variances", "draw_variances", "trace"):
        arrays[name] = np.concatenate([saved[name], np.zeros((*saved[name].shape[:-1], 3))], -1)
    states, ratios = saved["draw_states"], np.array(Ratios.even(n_topics))
    arrays |= {"ratios": ratios, "draw_ratios": np.tile(ratios, (len(states), 1, 1))}
    arrays["draw_jumps"] = np.zeros(states.shape[:3], np.float16)

    pools, periods = Pools(design), np.arange(design.n_periods)
    locations = np.einsum("dks,ds->dk", saved["states"][design.slices], design.rows)
    residuals = (saved["document_logits"] - locations)[pools.order]
    scores = standardised(residuals, Variances.unpacked(arrays["variances"], ratios))
    laid, profiles = laid_out(scores), pools.profiles(periods)
    variances = VarianceDraws(arrays["draw_variances"], arrays["draw_ratios"])
    shares = [
        pools.shares(laid, own, profiles, periods, scales=spreads)
        for own, spreads in zip(states, np.sqrt(variances.topic_total), strict=True)
    ]
    return arrays | {
        "draw_prevalence": np.array(shares, np.float32),
        "residual_scores": scores[None],
        "residual_sweeps": saved["sweep"][None],
        "residual_stride": np.array(1),
    }
