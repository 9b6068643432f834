"""A push along the way that a chain is going, early in its warm-up.

From static topics to the model's own is a steady journey of thousands of sweeps. Pushing the logits
on by most of their recent speed covers it in hundreds. That is no valid draw: it also shakes the
slow directions. So the push fades out well before the warm-up ends.
"""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from dltm_core.sampler.chain_state import State
from dltm_core.sampler.options import Options
from dltm_core.sampler.problem import Problem
from dltm_core.starts.initialiser import Start
from dltm_core.starts.kinds import initialiser_of

# A push comes on one sweep in `_EVERY`. It is `_STRENGTH` times the speed over `_MEMORY` sweeps.
_EVERY, _MEMORY, _STRENGTH = 4, 20, 0.95
# The first sweeps only undo the roughness of the start.
_FIRST = 32
# The end of the warm-up has no push: this share of it, and at least this many sweeps.
_QUIET_SHARE, _QUIET_SWEEPS = 0.35, 200
# The push fades over this share of the sweeps that come before those.
_FADING = 0.3
# A document of this many tokens gets half the push. The moves of a shorter one are mostly chance,
# and pushing them on would dissolve the topics.
_HALF_LENGTH = 15
_SAVED = ("recent_words", "recent_documents")


class Momentum:
    """Where a chain has lately been: each word's mean log φ over the periods, and each η.

    The pushes stop before sweep `last`.
    """

    def __init__(self, problem: Problem, last: int, recent: Sequence[np.ndarray] = ()) -> None:
        self._problem, self._last, self._recent = problem, last, list(recent)

    @classmethod
    def of(cls, problem: Problem, options: Options, start: Start) -> Self:
        """For a new chain. Only one that is tethered to a start of all its topics is pushed.

        A tether brings a topic back from a push, and free topics that overlap would not come back.
        A spare topic would grow by cutting a large one in two. Another run's topics have made the
        journey already.
        """
        held = initialiser_of(options.start, False).pushed and problem.log_lifts is not None
        if not held or start.n_spares or options.kernel != "poisson":
            return cls(problem, 0)
        quiet = max(round(_QUIET_SHARE * options.warmup), _QUIET_SWEEPS)
        return cls(problem, options.warmup - quiet)

    @classmethod
    def restore(cls, problem: Problem, saved: Mapping[str, np.ndarray]) -> Self:
        """The inverse of `arrays`."""
        recent = [np.array(saved[name]) for name in _SAVED if name in saved]
        return cls(problem, int(saved["pushed_until"]), recent)

    def push(self, state: State, sweep: int) -> None:
        """Move the state on before this sweep, if it is one that has a push."""
        if not _FIRST <= sweep < self._last:
            self._recent = []
            return
        if sweep % _EVERY:
            return
        problem, n_free = self._problem, self._problem.n_free_topics
        words = state.word_logits.mean(axis=0) - np.log(state.word_totals).mean(axis=0)[:, None]
        documents = state.document_logits[:, : problem.n_topics]
        documents = documents - documents.mean(axis=1, keepdims=True)
        now = [words.astype(np.float32) * problem.free_paths, documents[:, :n_free]]
        recent = self._recent or now
        moves = [(new - old) * (_EVERY / _MEMORY) for new, old in zip(now, recent, strict=True)]
        self._recent = [old + move for old, move in zip(recent, moves, strict=True)]

        strength = _STRENGTH * min((self._last - sweep) / (_FADING * self._last), 1.0)
        squares = problem.lengths[:, None] ** 2
        state.word_logits += strength * moves[0]
        state.word_totals[...] = [np.exp(own).sum(axis=1) for own in state.word_logits]
        weights = strength * squares / (squares + _HALF_LENGTH**2)
        state.document_logits[:, :n_free] += weights * moves[1]

    def arrays(self) -> dict[str, np.ndarray]:
        """What a resume needs."""
        recent = dict(zip(_SAVED, self._recent, strict=False))
        return {"pushed_until": np.array(self._last), **recent}
