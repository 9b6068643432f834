"""The integrated log-rate and the normal tail, against quadrature and scipy."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, wrightomega

from dltm_core.numerics import log_rates
from dltm_core.numerics.lanes import aligned
from dltm_core.numerics.log_rates import Cells
from dltm_core.support.jit import kernel

VARIANCES = np.array([0.1, 0.5, 2.0, 8.0, 30.0, 100.0])


def on_a_grid(pseudo, variance):
    w = wrightomega(pseudo * variance + np.log(variance)).real
    mode, spread = pseudo * variance - w, np.sqrt(variance / (1 + w))
    grid = mode + spread * np.linspace(-30, 12, 8001)
    density = pseudo * (grid - mode) - grid**2 / variance / 2 - np.exp(grid)
    return grid, density - logsumexp(density)


def log_mean_rate(pseudo, variance):
    return logsumexp(np.add(*on_a_grid(pseudo, variance)))


@kernel
def tabulated(cells, k, pseudos):
    return [log_rates.mean_rate(cells.scales, cells.cubics, k, pseudo) for pseudo in pseudos]


@kernel
def log_rate_draws(rng, pseudo, variance):
    return [log_rates.draw_log_rate(rng, pseudo, variance) for _ in range(20_000)]


def test_the_mean_rate_is_right_to_a_thousandth_from_absent_cells_to_crowded_ones():
    pseudos = [
        np.r_[np.linspace(-45 / v - 0.5, 5, 60), np.geomspace(1, 1e6, 20)] for v in VARIANCES
    ]
    means = aligned((80, 16))
    means[:, :6] = np.transpose(pseudos) * VARIANCES
    cells = Cells.of(aligned(means.shape, dtype=np.int32), means, VARIANCES)
    for k, variance in enumerate(VARIANCES):
        exact = [log_mean_rate(pseudo, variance) for pseudo in pseudos[k]]
        np.testing.assert_allclose(np.log(cells.gains[:, k]), exact, atol=1e-3)
        np.testing.assert_allclose(np.log(tabulated(cells, k, pseudos[k])), exact, atol=1e-3)


@pytest.mark.parametrize("variance", [0.1, 8.0, 100.0])
@pytest.mark.parametrize("pseudo", [-3.0, -0.04, 0.02, 1.0, 40.0, 1e5])
def test_a_log_rate_is_drawn_from_its_density(pseudo, variance):
    grid, density = on_a_grid(pseudo, variance)
    chances = np.exp(density).cumsum() - np.exp(density) / 2
    draws = log_rate_draws(np.random.default_rng(0), pseudo, variance)
    assert stats.kstest(draws, lambda x: np.interp(x, grid, chances)).pvalue > 1e-4
