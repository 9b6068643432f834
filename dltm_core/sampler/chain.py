"""One Markov chain: its state, its record and its randomness."""

from collections.abc import Mapping

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.model.target import Target
from dltm_core.sampler import cut_posterior
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.cost import THIN
from dltm_core.sampler.cut_posterior import CutPosterior
from dltm_core.sampler.first_state import first_state
from dltm_core.sampler.momentum import Momentum
from dltm_core.sampler.options import Options
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.record import Record
from dltm_core.sampler.schedule import Sweep, schedule, sweep
from dltm_core.starts.initialiser import LikeStart, Start, find_start
from dltm_core.starts.kinds import initialiser_of
from dltm_core.support import migration
from dltm_core.support.errors import RunError


class Chain:
    """Chain number `index` of a run, from its start or from `saved` arrays.

    Each sweep has a generator of its own, seeded by (seed, index, sweep). So there is no random
    state to save, and the draws are the same after a resume and on any number of threads.
    start: the run's, if its chains share one. like: what that was made from, if from another run.
    target: the run's, if another chain has made it already.
    """

    def __init__(
        self,
        corpus: Corpus,
        model: Model,
        options: Options,
        index: int,
        saved: Mapping[str, np.ndarray] | None = None,
        threads: int = 1,
        start: Start | None = None,
        like: LikeStart | None = None,
        target: Target | None = None,
    ) -> None:
        self.options, self.index = options, index
        if saved is None:
            self.sweep = 0
            rng = self._generator()
            if start is None:
                initialiser = initialiser_of(options.start, model.from_themes)(
                    corpus, model, options.seed, like
                )
                shared = options.shares_start
                start = find_start(initialiser, threads) if shared else initialiser.draw(rng)
            target = target or start.target(corpus, model)
            self._lay_out(corpus, target, threads, None)
            self.state = first_state(rng, self.problem, self.counts, options.kernel, start, like)
            self._momentum = Momentum.of(self.problem, options, start)
        else:
            saved = migration.chain(saved, corpus, model)
            target = Target.restore(corpus, model, saved)
            self.sweep = int(saved["sweep"])
            self._lay_out(corpus, target, threads, saved)
            self.state = State.restore(self.problem, saved)
            self._momentum = Momentum.restore(self.problem, saved)
        self._cut = None if target.tether is None else CutPosterior(self.problem, self.state, saved)
        if saved is None:
            self._record(rng, 1.0)

    def advance(self) -> None:
        """Do one sweep, and record it if its turn has come."""
        self.sweep += 1
        self._momentum.push(self.state, self.sweep)
        if self._cut is not None and self.sweep % cut_posterior.EVERY == 1:
            self._cut.draw(self._generator(1, 1), self.state, self.counts)
        rng = self._generator()
        rates = sweep(self.moves, Sweep(rng, self.problem, self.state, self.counts, self.sweep))
        since = self.sweep - self.options.warmup - 1
        if since == 0:
            self.record.reset()
        self.record.tally(rates)
        if since % THIN == 0:
            self._record(rng, rates.get("words", 0.0))
        else:
            self._check()

    def arrays(self) -> dict[str, np.ndarray]:
        """All that is needed to carry on, and to report. They change when the chain advances."""
        state = self.state.arrays(self.problem) | self._momentum.arrays()
        state |= {} if self._cut is None else self._cut.arrays()
        target = self.problem.target.arrays()
        return {"sweep": np.array(self.sweep), **target, **state, **self.record.arrays()}

    def _lay_out(
        self, corpus: Corpus, target: Target, threads: int, saved: Mapping[str, np.ndarray] | None
    ) -> None:
        self.problem = Problem(corpus.counts, target, threads)
        self.counts, self.record = Counts(self.problem), Record(self.problem, saved)
        self.moves = schedule(self.problem, self.options.kernel)

    def _generator(self, *purpose: int) -> np.random.Generator:
        options = self.options
        key = 0 if self.sweep <= options.last_shared else self.index, self.sweep
        seeds = np.random.SeedSequence(options.seed, spawn_key=(*key, *purpose))
        return np.random.default_rng(seeds)

    def _record(self, rng: np.random.Generator, acceptance: float) -> None:
        self._check()
        warm = self.sweep > self.options.warmup
        banded = self.state if self._cut is None else self._cut.state
        self.record.add(rng, self.sweep, self.state, banded, self.counts, acceptance, warm)

    def _check(self) -> None:
        state = self.state
        if not np.isfinite(state.word_totals.sum() + state.states.sum()):
            raise RunError(
                f"Chain {self.index} reached a value that is not a number at sweep {self.sweep}. "
                "This comes of priors that are far too wide, or of a G that explodes. Use smaller "
                "variances or a simpler trend."
            )
