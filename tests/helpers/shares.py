"""Documents drawn one by one, to set against what is worked out by quadrature."""

import numpy as np
from scipy.special import softmax


def draw_shares(rng, locations, variances, reference):
    logits = locations + np.sqrt(variances) * rng.standard_normal(locations.shape)
    if reference:
        logits[..., -1] = 0.0
    return softmax(logits, axis=-1)
