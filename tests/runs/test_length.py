"""A run of the default length goes on while topics are close to settling, and no longer."""

import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from dltm_core.fitting.api import create_run, fit
from dltm_core.fitting.lengthening import sweeps_to_add
from dltm_core.fitting.updating import full_options
from dltm_core.model import Model
from dltm_core.posterior import Posterior
from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.runs.control import Control, Progress
from dltm_core.runs.estimate import Estimate
from dltm_core.runs.setup_file import Setup
from dltm_core.runs.worker import run_chain
from dltm_core.sampler import Chain, Options
from dltm_core.sampler.cost import Sizes
from tests.helpers.papers import read_papers
from tests.helpers.runs import MODEL, PATIENCE, assert_same_chains, saved_chains, small_corpus

OPEN = Options(auto_extend=True)


def stopped(settled, memory, gap=0.0):
    """A run at its first length, whose topics differ from `settled` in how their shares mix."""
    draws, rng, chains = settled._draws, np.random.default_rng(0), []
    for index, chain in enumerate(draws.chains):
        shares = rng.normal(size=chain["draw_prevalence"].shape)
        for draw in range(1, len(shares)):
            shares[draw] += memory * shares[draw - 1]
        chains.append({**chain, "draw_prevalence": shares + gap * index})
    options = replace(draws.options, auto_extend=True)
    given = settled.corpus, settled.model, options, chains
    return Posterior(*given, finished=True, start=draws.start), options


@pytest.mark.parametrize(
    ("memory", "gap", "more"), [(0, 0, False), (0.965, 0, True), (0.99, 0, False), (0, 9, False)]
)
def test_a_run_is_lengthened_just_when_its_verdict_would_advise_more(
    settled, monkeypatch, memory, gap, more
):
    monkeypatch.setattr("dltm_core.sampler.options.LONGEST", 16_000)  # This run has 8,000 already.
    posterior, options = stopped(settled, memory, gap)
    assert sweeps_to_add(posterior, options) == 1000 * more
    assert (posterior.reliability().step[0] == "extend") == more


def test_the_estimate_warns_that_a_run_may_grow():
    titles = Sizes(30_000, 170_000, 3000, 20, 49, 25, 1)
    assert "If topics settle slowly" in str(Estimate(titles, OPEN))
    assert "If topics settle slowly" not in str(Estimate(titles, Options()))
    assert "If topics settle slowly" not in str(Estimate(replace(titles, topics=1), OPEN))


def test_only_a_run_of_several_chains_from_a_shared_start_may_grow():
    assert OPEN.longest == 8000
    for options in (Options(), replace(OPEN, start="lda"), replace(OPEN, chains=1)):
        assert options.longest == 1000


def test_a_folder_and_this_process_reach_the_same_length_and_draws(tmp_path, monkeypatch):
    corpus, model = read_papers(until=2019), Model(4)
    options = Options(warmup=50, sweeps=160, auto_extend=True)
    monkeypatch.setattr("dltm_core.fitting.api.options_from", lambda *given: options)
    here = fit(corpus, model, workers=1, progress=False)._draws
    run = create_run(corpus, model, options, tmp_path / "run").resume().wait(PATIENCE)
    assert run.status().state == "finished"
    assert run.options == here.options and run.options.sweeps > 160 and not run.options.open_ended
    assert full_options(run) == Setup.of_run(run).options == options
    assert "After 160 kept sweeps the run went on" in run.posterior().methods()
    assert_same_chains(saved_chains(run), here.chains)
    longer = Options(warmup=50, sweeps=run.options.sweeps + 4)
    assert full_options(run.extend(4).wait(PATIENCE)) == options
    assert Setup.of_run(run).options == longer


def test_chains_that_share_a_start_part_during_the_warm_up():
    pair = [Chain(small_corpus(), MODEL, Options(warmup=8), index) for index in range(2)]
    together = []
    for _ in range(8):
        for chain in pair:
            chain.advance()
        together.append(np.array_equal(*(chain.state.states for chain in pair)))
    assert together == [True] * 6 + [False] * 2


def test_the_shared_sweeps_are_made_once_in_this_process(monkeypatch):
    made, advance = [], Chain.advance
    monkeypatch.setattr(Chain, "advance", lambda chain: made.append(advance(chain)))
    length = {"warmup": 8, "sweeps": 4}
    both = fit(small_corpus(), MODEL, workers=1, progress=False, **length)._draws.chains
    assert len(made) == 12 + 6
    alone = Chain(small_corpus(), MODEL, Options(**length), 1)
    for _ in range(12):
        alone.advance()
    assert_same_chains(both[1:], [alone.arrays()])


def test_a_chain_copies_the_shared_sweeps_from_chain_0(tmp_path, monkeypatch):
    options = Options(warmup=40, sweeps=10)
    run = create_run(small_corpus(), MODEL, options, tmp_path / "run")
    control, first = Control(run.directory), Chain(small_corpus(), MODEL, options, 0)
    control.folder.mkdir(exist_ok=True)
    made, advance = [], Chain.advance
    control.report_progress(0, Progress(0, None))

    def chain_0_works(seconds):
        for _ in range(15):
            advance(first)
        Checkpoint(run.directory, 0).save(first.arrays())
        control.report_progress(0, Progress(first.sweep, None))

    clock = SimpleNamespace(monotonic=time.monotonic, sleep=chain_0_works)
    monkeypatch.setattr("dltm_core.runs.worker.time", clock)
    monkeypatch.setattr(Chain, "advance", lambda chain: made.append(advance(chain)))
    with control.chain_lock(0):
        run_chain(run.directory, 1, 1, lambda: True)
    assert len(made) == 20
    alone = Chain(small_corpus(), MODEL, options, 1)
    for _ in range(50):
        advance(alone)
    assert_same_chains([Checkpoint(run.directory, 1).load()], [alone.arrays()])


def test_a_chain_that_waits_for_a_process_is_given_the_shared_sweeps(tmp_path, monkeypatch):
    options = Options(chains=3, warmup=40, sweeps=10)
    run = create_run(small_corpus(), MODEL, options, tmp_path / "run")
    control, made, advance = Control(run.directory), [], Chain.advance
    control.folder.mkdir(exist_ok=True)
    monkeypatch.setattr(Chain, "advance", lambda chain: made.append(advance(chain)))
    for index in range(3):
        run_chain(run.directory, index, 1, lambda: True)
    assert len(made) == 50 + 20 + 20
    alone = Chain(small_corpus(), MODEL, options, 2)
    for _ in range(50):
        advance(alone)
    assert_same_chains(saved_chains(run)[2:], [alone.arrays()])


@pytest.mark.parametrize(
    ("sweeps", "left", "then"),
    [
        (2000, "about 4 minutes left", "it will then add sweeps, and end in about 14 minutes at"),
        (8000, "about 14 minutes left", ""),
    ],
)
def test_the_status_says_how_long_an_open_ended_run_could_be(tmp_path, sweeps, left, then):
    run = create_run(small_corpus(), MODEL, replace(OPEN, sweeps=sweeps), tmp_path / "run")
    control = Control(run.directory)
    control.folder.mkdir(exist_ok=True)
    with control.guard():
        lock = control.take_charge()
        control.write("running", "")
    for index in range(2):
        control.report_progress(index, Progress(600, 0.1))
    status = run.status()
    lock.release()
    assert status.headline.endswith(left)
    assert then in status.message and bool(then) == bool(status.message)
