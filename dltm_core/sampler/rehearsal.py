"""A tiny fit in parts, which compile the kernels. They can be done in any order and any process."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.model import Model, Priors
from dltm_core.model.target import Target
from dltm_core.model.variances import typical_variances
from dltm_core.sampler.chain import Chain
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.cost import PURE_VARIANCE
from dltm_core.sampler.options import KERNELS, Options
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.schedule import Move, Sweep, schedule
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.starts.lda import fit_lda

_PERIODS, _DOCUMENTS, _TERMS, _TOPICS = 3, 12, 20, 2


def rehearsal(kernel: str, *, pure: bool = False) -> dict[str, Callable[[], object]]:
    """The parts by name, in the order in which a run needs them.

    pure: with documents that are nearly all one topic each, which get further moves.
    """
    counts = np.random.default_rng(0).poisson(1.0, (_DOCUMENTS, _TERMS))
    corpus = Corpus.from_counts(counts, np.arange(_DOCUMENTS) * _PERIODS // _DOCUMENTS)
    passages = corpus.documents.assign(source_row=np.arange(_DOCUMENTS) // 2 + 1)
    corpus = replace(corpus, documents=passages)
    model = Model(_TOPICS, priors=Priors(document_variance=PURE_VARIANCE) if pure else Priors())
    problem = Problem(corpus.counts, Target.of(corpus, model))
    # With these options a chain's first state takes no move, so this part waits for none.
    unmoved = Options(kernel="polya-gamma", start="dispersed")
    return {
        "static fit": partial(fit_lda, corpus.counts, counts[:_TOPICS] + 1.0, rounds=2),
        "first state": partial(Chain, corpus, model, unmoved, 0),
        **{move.name: partial(_make, move, problem) for move in schedule(problem, kernel)},
    }


def compile_kernels() -> None:
    """Compile every kernel in this process, or load it from the cache. The default is first."""
    for kernel, pure in (KERNELS[0], False), (KERNELS[0], True), (KERNELS[1], False):
        for part in rehearsal(kernel, pure=pure).values():
            part()


def _make(move: Move, problem: Problem) -> None:
    """Make the move a few times from a random state, since some do more on certain sweeps."""
    rng, design, counts = np.random.default_rng(0), problem.design, Counts(problem)
    words = rng.standard_normal((design.n_word_periods, _TOPICS, _TERMS))
    documents = rng.standard_normal((_DOCUMENTS, _TOPICS))
    states = rng.standard_normal((_PERIODS, _TOPICS, design.n_states))
    state = State.of(problem, words, documents, states, typical_variances(design))
    for number in range(1, 13):
        sample_assignments(rng, problem, state, counts)
        move.run(Sweep(rng, problem, state, counts, number, roughness=1.0))
