import numpy as np
import pytest

from dltm_core.posterior.prevalence.moments import moments
from explorer.results import Results


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        ([1, 2, 6, 10, 7, 3, 1], [2, 3, 5]),
        ([8, 9, 10, 9, 8], [0, 2, 5]),
        ([1, 6, 4, 10, 4, 6, 1], [1, 3, 6]),  # A dip does not end a life.
        ([10, 8, 1, 1, 7], [0, 0, 2]),  # A death does.
    ],
)
def test_the_moments_of_a_path(shares, expected):
    assert moments(np.array(shares, float)).tolist() == expected


def test_a_cycle_is_no_birth_and_a_steady_rise_has_no_fall(known, ids):
    table = known.lifespans().set_index(["topic", "moment"])
    assert list(table) == ["mean", "lower", "upper"]
    assert table.loc[(ids[0], "peak"), "mean"] == known.corpus.periods.values[-1]
    rise = table.loc[(ids[0], "rise")]
    assert rise["lower"] <= rise["mean"] <= rise["upper"] < table.loc[(ids[0], "peak"), "lower"]
    assert table.loc[[(ids[0], "fall"), (ids[1], "rise")]].isna().all(axis=None)
    rise, peak, fall = Results(known, 0.95).lifespan_rows().loc[ids[0]]
    assert rise and peak.startswith(known.corpus.periods.labels[-1]) and not fall
