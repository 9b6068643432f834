import numpy as np
import pytest
from numba import njit
from scipy import stats

from dltm_core.numerics.lanes import WIDTH, exp, expm1, load, log, normals, store, uniforms
from tests.helpers.monte_carlo import assert_mean


@njit
def mapped(values):
    out = np.empty((3, len(values)), np.float32)
    for i in range(0, len(values), WIDTH):
        x = load(values, i)
        store(out, i, exp(x))
        store(out, len(values) + i, expm1(x))
        store(out, 2 * len(values) + i, log(exp(x)))
    return out


@njit
def drawn(key, size):
    out = np.empty((4, size), np.float32)
    for i in range(0, size, WIDTH):
        four = uniforms(key, i // 8) + normals(key, i // 8 + 1)
        for row in range(4):
            store(out, row * size + i, four[row])
    return out


def test_exp_and_log_have_single_precision():
    tiny = np.geomspace(1e-8, 1, 800)
    x = np.concatenate([np.linspace(-60, 60, 16000), tiny, -tiny]).astype(np.float32)
    exps, expm1s, logs = mapped(x)
    np.testing.assert_allclose(exps, np.exp(x.astype(float)), rtol=3e-7)
    np.testing.assert_allclose(expm1s, np.expm1(x.astype(float)), rtol=5e-7)
    np.testing.assert_allclose(logs, np.log(exps.astype(float)), rtol=5e-7)


@pytest.mark.parametrize("key", [0, 1, 2**62 + 12345])
def test_draws_are_uniform_normal_and_unrelated(key):
    draws = drawn(key, 2**20).astype(float)
    assert draws[:2].min() > 0 and draws[:2].max() < 1
    for row, law in zip(draws, ["uniform", "uniform", "norm", "norm"], strict=True):
        assert stats.kstest(row, law).pvalue > 1e-5
    assert_mean(draws[2:].T ** 4, 3)
    scores = np.vstack([stats.norm.ppf(draws[:2]), draws[2:]])
    scores = np.vstack([scores, np.roll(scores, 1, axis=1), np.roll(scores, WIDTH, axis=1)])
    for other in range(1, len(scores)):
        for row in range(min(other, 4)):
            assert_mean(scores[row] * scores[other], 0)
            assert_mean((scores[row] * scores[other]) ** 2, 1)
