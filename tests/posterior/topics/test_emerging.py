"""Which bursts are one theme."""

import numpy as np

from dltm_core.posterior.topics.emerging import Burst, themes


def test_synonyms_join_and_other_topics_and_times_stay_apart():
    spans = [(10, 19), (11, 18), (10, 19), (2, 9), (12, 12)]
    bursts = [Burst([term], *span, np.array([term]), 20.0) for term, span in enumerate(spans)]
    groups = themes(bursts, [3, 3, 5, 3, 3])
    found = [(topic, [burst.terms[0] for burst in group]) for topic, group in groups]
    assert found == [(3, [0, 1]), (5, [2]), (3, [3]), (3, [4])]
