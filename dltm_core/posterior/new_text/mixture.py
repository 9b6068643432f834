"""A Gibbs sampler for one text's topic shares, given the topics."""

import numpy as np

from dltm_core.support.jit import kernel


@kernel
def sample_mixture(
    rng: np.random.Generator,
    words: np.ndarray,
    counts: np.ndarray,
    centre: np.ndarray,
    variance: np.ndarray,
    warmup: int,
    sweeps: int,
) -> np.ndarray:
    """The mean of θ = softmax(η) for one text, where η ~ N(centre, variance).

    Draws z given η; then, given u ~ Gamma(N, Σ exp η), each logit by Metropolis; then their common
    shift. words: (term, topic). counts: (term,). A variance of 0 pins that logit.
    """
    n_topics = len(centre)
    logits, mean = centre.copy(), np.zeros(n_topics)
    weights, running, seen = np.empty(n_topics), np.empty(n_topics), np.empty(n_topics)
    for sweep in range(warmup + sweeps):
        total, tokens = 0.0, 0.0
        for k in range(n_topics):
            weights[k], seen[k] = np.exp(logits[k]), 0.0
            total += weights[k]
        if sweep >= warmup:
            for k in range(n_topics):
                mean[k] += weights[k] / total / sweeps
        for term in range(len(counts)):
            reach = 0.0
            for k in range(n_topics):
                reach += weights[k] * words[term, k]
                running[k] = reach
            for _ in range(counts[term]):
                place, topic = reach * rng.random(), 0
                for k in range(n_topics - 1):
                    topic += running[k] < place
                seen[topic] += 1
            tokens += counts[term]
        rate = rng.standard_gamma(tokens) / total if tokens else 0.0
        pinned, precision, pull = False, 0.0, 0.0
        for k in range(n_topics):
            if variance[k] == 0:
                pinned = True
                continue
            for _ in range(3):
                step = 2.4 * rng.standard_normal() / np.sqrt(seen[k] + 1 / variance[k])
                gain = seen[k] * step - rate * np.exp(logits[k]) * (np.exp(step) - 1)
                gain -= step * (logits[k] - centre[k] + step / 2) / variance[k]
                if np.exp(min(gain, 0.0)) > rng.random():
                    logits[k] += step
            precision += 1 / variance[k]
            pull += (centre[k] - logits[k]) / variance[k]
        if not pinned:
            shift = pull / precision + rng.standard_normal() / np.sqrt(precision)
            for k in range(n_topics):
                logits[k] += shift
    return mean
