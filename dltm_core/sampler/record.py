"""What a chain keeps of its draws. Only the scalar trace grows with the length of the run."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dltm_core.numerics.lanes import WIDTH, aligned, exp, load, store
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.cost import TOPIC_DRAWS, draw_limit, residual_limit
from dltm_core.sampler.expected_shares import Pools, standardised
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.locations import locate
from dltm_core.support.jit import kernel

# During warm-up the record forgets, and stands for about this many recent draws.
RECENT = 10
_MOMENTS = ("word_mean", "log_word_mean", "log_word_variance")
_DRAWN = ("sweeps", "states", "prevalence", "jumps", "variances", "ratios")


class _Thinned:
    """Evenly spaced draws. When there are too many, every other one goes."""

    def __init__(self, prefix: str, names: tuple[str, ...], limit: int) -> None:
        self.limit, self.stride = limit, 1
        self.stride_name = f"{prefix}_stride"
        self.series: dict[str, list[np.ndarray]] = {f"{prefix}_{name}": [] for name in names}

    def add(self, *draw: np.ndarray) -> None:
        for series, value in zip(self.series.values(), draw, strict=True):
            series.append(value)
        if len(series) > self.limit:
            self.keep(slice(None, None, 2))
            self.stride *= 2

    def keep(self, which: slice) -> None:
        self.series = {name: series[which] for name, series in self.series.items()}

    def arrays(self) -> dict[str, np.ndarray]:
        stacked = {name: np.array(series) for name, series in self.series.items()}
        return {**stacked, self.stride_name: np.array(self.stride)}

    def restore(self, saved: Mapping[str, np.ndarray]) -> None:
        self.series = {name: [np.array(draw) for draw in saved[name]] for name in self.series}
        self.stride = int(saved[self.stride_name])


class Record:
    """Running moments of φ, θ and ψ, a bounded set of draws, and the scalar trace.

    The moments, `draws`, `residuals` and `moves` start afresh when warm-up ends. The trace and
    `topics` cover the whole run, so that convergence can be watched.
    moves: for each Metropolis move, its rates of acceptance added up, and its number of turns.
    """

    def __init__(self, problem: Problem, saved: Mapping[str, np.ndarray] | None = None) -> None:
        self.problem, design = problem, problem.design
        self.count = 0
        self.moves: dict[str, np.ndarray] = {}
        self.trace: list[list[float]] = []
        self.moments = [aligned(problem.word_shape) for _ in _MOMENTS]
        self.document_mean = np.zeros((problem.n_documents, problem.n_topics), np.float32)
        self.meaning_mean = np.zeros(problem.meaning_shape, np.float32)
        limit = draw_limit(design.n_periods, problem.n_topics, design.n_states)
        self.draws = _Thinned("draw", _DRAWN, limit)
        limit = residual_limit(problem.n_documents, problem.n_topics)
        self.residuals = _Thinned("residual", ("sweeps", "scores"), limit)
        self._pools = Pools(design)
        self._profiles = self._pools.profiles(np.arange(design.n_periods))
        self.topics = _Thinned("topic", ("sweeps", "log_words"), TOPIC_DRAWS)
        if saved is not None:
            self.count, self.trace = int(saved["count"]), saved["trace"].tolist()
            for name, moment in zip(_MOMENTS, self.moments, strict=True):
                moment[..., : problem.n_terms] = saved[name]
            self.moves = dict(zip(saved["moves"], saved["move_rates"], strict=True))
            self.document_mean[...] = saved["document_mean"]
            self.meaning_mean[...] = saved["meaning_mean"]
            self.draws.restore(saved)
            self.residuals.restore(saved)
            self.topics.restore(saved)

    def reset(self) -> None:
        """Forget the warm-up."""
        self.count = 0
        self.draws.keep(slice(0))
        self.residuals.keep(slice(0))
        self.moves = {}

    def tally(self, rates: Mapping[str, float]) -> None:
        """Take in one sweep's rates of acceptance."""
        for name, rate in rates.items():
            self.moves[name] = self.moves.get(name, 0.0) + np.array([rate, 1.0])

    def add(
        self,
        rng: np.random.Generator,
        sweep: int,
        state: State,
        banded: State,
        counts: Counts,
        acceptance: float,
        warm: bool,
    ) -> None:
        """Take in one draw. banded: has the β for the moments of log φ. warm: warm-up is over."""
        problem, variances = self.problem, state.variances.packed()
        weight = 1 / (self.count + 1) if warm else 1 / min(self.count + 1, RECENT)
        words = [x for own in (state, banded) for x in (own.word_logits, np.log(own.word_totals))]
        problem.split(_update_moments, problem.word_shape[0], *words, weight, *self.moments)
        weights = np.float32(1 - weight), np.float32(weight)
        problem.split(_blend, problem.n_documents, counts.shares, *weights, self.document_mean)
        self.meaning_mean *= np.float32(1 - weight)
        self.meaning_mean += np.float32(weight) * np.exp(state.meaning_logits)
        if self.count % self.draws.stride == 0:
            self._add_draw(rng, sweep, state, counts, warm)
        if len(self.trace) % self.topics.stride == 0:
            self.topics.add(np.array(sweep), self._overall_topics(state, counts))
        fit = float(counts.log_likelihood.sum()) / max(problem.n_tokens, 1)
        self.trace.append([sweep, fit, acceptance, *variances.tolist()])
        self.count += 1

    def _add_draw(
        self, rng: np.random.Generator, sweep: int, state: State, counts: Counts, warm: bool
    ) -> None:
        """Keep α without the topics' common part, its expected shares, and a jump's size or 0."""
        problem, pools, states = self.problem, self._pools, state.states
        locations = locate(problem, state, counts.locations, effects=False)
        residuals, logits = aligned(problem.document_shape), state.document_logits
        problem.split(_residuals, len(residuals), logits, locations, pools.order, residuals)
        layout = self._profiles, np.arange(len(states))
        weights, phase = pools.bootstrap(rng), rng.random()
        shares = pools.shares(
            residuals, states, *layout, weights=weights, phase=phase, split=problem.split
        )
        if not problem.priors.reference:
            states = states - states.mean(axis=1, keepdims=True)
        jumps = np.where(state.jumps, state.steps[1:, :, 0], 0.0)
        self.draws.add(
            np.array(sweep),
            *(array.astype(np.float32) for array in (states, shares)),
            jumps.astype(np.float16),
            state.variances.packed(),
            np.array(state.variances.ratios),
        )
        if not warm:
            self.draws.keep(slice(-2 * RECENT, None))
            self.residuals.keep(slice(0))
        if self.count % self.residuals.stride == 0:
            self.residuals.add(np.array(sweep), standardised(residuals, state.variances))

    def _overall_topics(self, state: State, counts: Counts) -> np.ndarray:
        """log φ, averaged over the periods by the tokens that each topic has in them."""
        weights = counts.topics + 0.01
        weights = weights / weights.sum(axis=0) / state.word_totals
        overall = word_sums(self.problem, state, counts, weights).rates
        return np.log(np.maximum(overall[:, : self.problem.n_terms], 1e-30)).astype(np.float16)

    def arrays(self) -> dict[str, np.ndarray]:
        """The record without its padding, for saving."""
        moments = (moment[..., : self.problem.n_terms] for moment in self.moments)
        return {
            "count": np.array(self.count),
            "own_covariates": np.array(True),
            "trace": np.array(self.trace),
            "moves": np.array(list(self.moves), str),
            "move_rates": np.array(list(self.moves.values())),
            "document_mean": self.document_mean,
            "meaning_mean": self.meaning_mean,
            **dict(zip(_MOMENTS, moments, strict=True)),
            **self.draws.arrays(),
            **self.residuals.arrays(),
            **self.topics.arrays(),
        }


class WordSums(NamedTuple):
    """rates: Σ weight·exp β. tokens: Σ y. Both are (topic, padded term)."""

    rates: np.ndarray
    tokens: np.ndarray


def word_sums(problem: Problem, state: State, counts: Counts, weights: np.ndarray) -> WordSums:
    """Each topic's words, summed over the periods with these weights, (word period, topic)."""
    shape = problem.word_shape[1:]
    sums = WordSums(aligned(shape), aligned(shape, dtype=np.int32))
    problem.split(_add_periods, problem.n_topics, state.word_logits, counts.words, weights, *sums)
    return sums


@kernel
def _add_periods(
    first: int,
    stop: int,
    logits: np.ndarray,
    counts: np.ndarray,
    weights: np.ndarray,
    rates: np.ndarray,
    seen: np.ndarray,
) -> None:
    n_periods, n_topics, n_terms = logits.shape
    for k in range(first, stop):
        for t in range(n_periods):
            for at in range(k * n_terms, (k + 1) * n_terms, WIDTH):
                cell = t * n_topics * n_terms + at
                store(rates, at, load(rates, at) + exp(load(logits, cell)) * weights[t, k])
                store(seen, at, load(seen, at) + load(counts, cell))


@kernel
def _blend(
    first: int, stop: int, shares: np.ndarray, old: float, new: float, means: np.ndarray
) -> None:
    """means = old·means + new·shares. Only `shares` has padded topics."""
    for d in range(first, stop):
        own, mean = shares[d], means[d]
        for k in range(len(mean)):
            mean[k] = mean[k] * old + new * own[k]


@kernel
def _residuals(
    first: int,
    stop: int,
    logits: np.ndarray,
    locations: np.ndarray,
    order: np.ndarray,
    out: np.ndarray,
) -> None:
    """out = (logits − locations)[order]. All three are (document, padded topic)."""
    width = out.shape[1]
    for place in range(first, stop):
        for i in range(0, width, WIDTH):
            at = order[place] * width + i
            store(out, place * width + i, load(logits, at) - load(locations, at))


@kernel
def _update_moments(
    first: int,
    stop: int,
    logits: np.ndarray,
    log_totals: np.ndarray,
    banded: np.ndarray,
    log_banded_totals: np.ndarray,
    weight: float,
    means: np.ndarray,
    log_means: np.ndarray,
    log_variances: np.ndarray,
) -> None:
    """Welford's update of the moments of φ and log φ: m += w·(x − m), v = (v + w·gap²)·(1 − w).

    The arrays are (word period, topic, padded term). A `weight` of 1 forgets what was there.
    """
    n_topics, n_terms = logits.shape[1], logits.shape[2]
    keep = np.float32(weight < 1)
    for t in range(first, stop):
        for k in range(n_topics):
            row, log_total = (t * n_topics + k) * n_terms, log_totals[t, k]
            for i in range(row, row + n_terms, WIDTH):
                value = load(banded, i) - log_banded_totals[t, k]
                mean, log_mean = load(means, i) * keep, load(log_means, i) * keep
                gap = value - log_mean
                store(means, i, mean + (exp(load(logits, i) - log_total) - mean) * weight)
                store(log_means, i, log_mean + gap * weight)
                store(
                    log_variances, i, (load(log_variances, i) + gap * gap * weight) * (1 - weight)
                )
