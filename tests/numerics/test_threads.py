"""The threads' shares hold every item once, and about equal work."""

import numpy as np
import pytest

from dltm_core.numerics.threads import thread_shares, work_by


@pytest.mark.parametrize("threads", [1, 2, 3, 16])
@pytest.mark.parametrize("sizes", [[1] * 40, [0, 0, 9, 0, 1, 0], [0, 0], [5], list(range(100))])
def test_each_item_is_in_one_share_of_about_equal_work(sizes, threads):
    items = np.arange(len(sizes))
    for work in (len(sizes), work_by(np.repeat(items, sizes), len(sizes))):
        shares = thread_shares(work, threads)
        assert [item for share in shares for item in range(*share)] == items.tolist()
        assert len(shares) <= threads
    heaviest = max(sum(sizes[first:stop]) for first, stop in shares)
    assert heaviest <= sum(sizes) / threads + max(sizes)
