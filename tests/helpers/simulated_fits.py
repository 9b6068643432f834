"""Small fits with known truth, made once."""

import os
import pickle
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

from dltm_core import Model, Posterior, Priors, fit
from dltm_core.model import simulate
from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.runs.handle import RunHandle
from dltm_core.runs.like import Like
from dltm_core.runs.shared_start import share_start
from dltm_core.sampler import Chain
from dltm_core.starts.kinds import initialiser_of

TRUE_PRIORS = Priors(
    word_variance=2.0, drift_variance=0.01, document_variance=4.0, state_variance=0.02
)


def draw_corpus(n_topics=3, *, levels=None, seed=0, **sizes):
    sizes = {
        "n_periods": 5,
        "n_terms": 100,
        "documents_per_period": 40,
        "document_length": 60,
    } | sizes
    states = np.zeros((n_topics, 1)) if levels is None else np.array(levels, float)[:, None]
    return simulate(
        Model(n_topics, priors=TRUE_PRIORS, jumps=False), initial_states=states, seed=seed, **sizes
    )


def fit_here(corpus, model, **options):
    return fit(corpus, model, workers=1, progress=False, **options)


def resume_here(run, **_):
    options, start = run.options, None
    like = Like.load(run.directory).start if options.is_like else None
    if options.shares_start:
        initialiser = initialiser_of(options.start, run.model.from_themes)(
            run.corpus, run.model, options.seed, like
        )
        start = share_start(run.directory, initialiser, 1, lambda: True)
    for index in range(options.chains):
        checkpoint = Checkpoint(run.directory, index)
        chain = Chain(run.corpus, run.model, options, index, checkpoint.load(), 1, start, like)
        while chain.sweep < options.warmup + options.sweeps:
            chain.advance()
        checkpoint.save(chain.arrays())
    return run


@pytest.fixture(scope="session")
def runs_here():
    """A context in which runs finish at once in this process, which spares each its imports."""
    return lambda: mock.patch.object(RunHandle, "resume", resume_here)


@pytest.fixture(scope="session")
def simulate_topics():
    return draw_corpus


@pytest.fixture(scope="session")
def quick_fit():
    return fit_here


@pytest.fixture(scope="session")
def truth():
    return draw_corpus()


@pytest.fixture(scope="session")
def settled(truth, tmp_path_factory):
    """The right number of topics, run long. Test processes share it."""
    own = tmp_path_factory.getbasetemp()
    path = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "settled.pickle"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            draws = fit_here(truth.corpus, Model(3), warmup=500, sweeps=8000)._draws
            path.write_bytes(pickle.dumps((draws.options, list(draws.chains), draws.start)))
    options, chains, consensus = pickle.loads(path.read_bytes())
    return Posterior(truth.corpus, Model(3), options, chains, finished=True, start=consensus)


@pytest.fixture(scope="session")
def crowded(truth):
    """Two topics too many."""
    return fit_here(truth.corpus, Model(5), warmup=500, sweeps=1000)


@pytest.fixture(scope="session")
def trending():
    """Ten periods in which topic 0 rises, and is commoner in group "b"; and a fit to eight."""
    groups = pd.DataFrame({"group": pd.Categorical(["a", "b"] * 400)})
    priors = Priors(
        word_variance=2.0, drift_variance=0.001, document_variance=1.0, state_variance=1e-4
    )
    model = Model(3, "linear", covariates=["group"], priors=priors, jumps=False)
    truth = simulate(
        model,
        n_periods=10,
        n_terms=100,
        documents_per_period=80,
        document_length=50,
        covariates=groups,
        initial_states=np.array([[-2.0, 0.3, 1.5], [0, 0, 0], [0, 0, 0]]),
    )
    fitted = Model(3, "linear", covariates=["group"])
    return truth, fit_here(truth.corpus.before(8), fitted, chains=1, warmup=300, sweeps=600)
