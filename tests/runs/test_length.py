"""A run of the default length goes on while topics are close to settling, and no longer."""

import numpy as np
import pytest

from dltm_core.api import create_run
from dltm_core.model import Model
from dltm_core.model.variances import Variances
from dltm_core.runs.estimate import Estimate
from dltm_core.runs.in_process import sample_in_process
from dltm_core.sampler import Chain, Options
from dltm_core.sampler.cost import Sizes, longest_run
from dltm_core.sampler.settling import next_length
from tests.helpers.papers import read_papers
from tests.helpers.runs import MODEL, PATIENCE, assert_same_chains, saved_chains, small_corpus

OPEN = Options(auto_extend=True)
SMALL = Sizes(100, 5000, 100, 3, 5, 5, 1)


def chains(memory, gap=0.0, document_variance=4.0):
    rng, found = np.random.default_rng(0), []
    variances = Variances(1.0, 0.01, document_variance, np.ones(1)).for_topics(3)
    last = {"variances": variances.packed(), "ratios": np.array(variances.ratios)}
    for index in range(2):
        shares = rng.normal(size=(500, 5, 3))
        for draw in range(1, 500):
            shares[draw] += memory * shares[draw - 1]
        drawn = {"draw_sweeps": 1001 + 4 * np.arange(500), "draw_prevalence": shares + gap * index}
        found.append(drawn | last)
    return found


@pytest.mark.parametrize(("memory", "gap", "sweeps"), [(0, 0, 2000), (0.9, 0, 4000), (0, 5, 2000)])
def test_only_a_run_that_can_settle_and_has_not_is_doubled(memory, gap, sweeps):
    assert next_length(chains(memory, gap), OPEN, SMALL) == sweeps


def test_pure_documents_get_more_time_and_the_estimate_warns_of_it():
    titles = Sizes(30_000, 170_000, 3000, 20, 49, 25, 1)
    assert next_length(chains(0.9), OPEN, titles) == 2000
    assert next_length(chains(0.9, document_variance=40.0), OPEN, titles) == 4000
    assert next_length(chains(0, document_variance=40.0), OPEN, titles) == 2000
    assert "If topics settle slowly" in str(Estimate(titles, OPEN))


def test_only_a_cheap_run_from_a_shared_start_may_grow():
    assert longest_run(SMALL, OPEN) == 8000
    assert longest_run(Sizes(300_000, 30_000_000, 10_000, 20, 25, 25, 1), OPEN) == 2000
    for options in (
        Options(),
        Options(auto_extend=True, start="lda"),
        Options(auto_extend=True, chains=1),
    ):
        assert longest_run(SMALL, options) == 2000


def test_a_folder_and_this_process_reach_the_same_length_and_draws(tmp_path):
    corpus, model = read_papers(until=2019), Model(4)
    options = Options(warmup=50, sweeps=160, auto_extend=True)
    here = sample_in_process(corpus, model, options, threads=1, progress=False)
    run = create_run(corpus, model, options, tmp_path / "run").resume().wait(PATIENCE)
    assert run.status().state == "finished"
    assert run.options == here.options and run.options.sweeps > 160 and not run.options.auto_extend
    assert_same_chains(saved_chains(run), here.chains)


def test_chains_that_share_a_start_part_during_the_warm_up():
    pair = [Chain(small_corpus(), MODEL, Options(warmup=8), index) for index in range(2)]
    together = []
    for _ in range(8):
        for chain in pair:
            chain.advance()
        together.append(np.array_equal(*(chain.state.states for chain in pair)))
    assert together == [True] * 6 + [False] * 2
