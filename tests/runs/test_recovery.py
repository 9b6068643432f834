"""Real processes are paused, killed and starved of disk, and the run ends with the same draws."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from dltm_core.fitting.api import create_run, open_run
from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.runs.control import SUPERVISOR, Control, Lease, is_alive
from dltm_core.runs.worker import run_chain, save_gap
from dltm_core.sampler import Options
from dltm_core.support.errors import RunError
from tests.helpers.runs import (
    MODEL,
    PATIENCE,
    all_gone,
    assert_ends_as_if_never_stopped,
    dltm,
    processes_of,
    small_corpus,
    start_small,
    until,
    until_sampling,
)


def test_a_paused_run_loses_nothing_and_resumes_after_a_move(tmp_path, faults):
    run = start_small(tmp_path / "run")
    until_sampling(run)
    supervisor, chains = processes_of(run)
    seen = run.status().sweeps
    status = run.pause().status()
    assert status.state == "paused"
    assert seen[0] <= status.saved[0] < status.total
    until(lambda: all_gone([supervisor, *chains]))
    faults.clear()
    moved = open_run(run.directory.rename(tmp_path / "moved to é"))
    assert moved.wait().status().state == "paused"
    assert_ends_as_if_never_stopped(moved.resume())


def test_killing_the_supervisor_leaves_no_orphan(tmp_path, faults):
    run = start_small(tmp_path / "run")
    until(lambda: run.status().saved[0])
    supervisor, _ = processes_of(run)
    family = supervisor.children(recursive=True)
    supervisor.kill()
    until(lambda: run.status().state == "interrupted", 20)
    until(lambda: all_gone(family), 20)
    with pytest.raises(RunError, match="killed"):
        run.wait()
    faults.clear()
    assert dltm("resume", run.directory).returncode == 0
    assert_ends_as_if_never_stopped(run)


def test_killing_a_chain_in_mid_save_keeps_the_save_before(tmp_path, faults):
    run = start_small(tmp_path / "run", chains=1)
    until_sampling(run)
    faults.on("stall")
    until((faults.folder / "stalled").exists)
    assert len(list(run.directory.glob("chains/*.partial"))) == 1
    assert run.posterior().topic_words().shape == (4, 3, 30)
    supervisor, (chain,) = processes_of(run)
    chain.kill()
    until(lambda: run.status().state == "interrupted", 20)
    assert "chain 0 was killed" in run.status().message
    until(lambda: all_gone([supervisor]))
    faults.clear()
    assert_ends_as_if_never_stopped(run.resume(), chains=1)
    assert [path.name for path in run.directory.glob("chains/*")] == ["0.npz"]


def test_a_supervisor_killed_as_it_starts_is_noticed(tmp_path, faults):
    run = start_small(tmp_path / "run")
    assert run.status().state == "starting"
    processes_of(run)[0].kill()
    until(lambda: run.status().state == "interrupted", 20)


def test_a_chain_far_from_its_dead_supervisor_saves_and_stops(tmp_path, monkeypatch):
    monkeypatch.setattr("dltm_core.runs.control.LEASE_SECONDS", 0.5)
    # On a busy machine the lease would lapse during a consensus, before there is a chain to save.
    options = Options(chains=1, sweeps=10**6, start="lda")
    run = create_run(small_corpus(), MODEL, options, tmp_path / "run")
    control = Control(run.directory)
    with control.guard():
        never_renewed = control.issue_lease()
    run_chain(run.directory, 0, 1, Lease(never_renewed).holds)
    assert 0 <= run.status().saved[0] < 10**6


def test_a_run_outlives_the_program_that_started_it(tmp_path, faults):
    code = f"from tests.helpers.runs import *; start_small({str(tmp_path / 'run')!r}, chains=1)"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=PATIENCE)
    run = open_run(tmp_path / "run")
    try:
        until_sampling(run)
    finally:
        faults.clear()
    assert_ends_as_if_never_stopped(run, chains=1)


def test_many_hands_at_once_make_one_supervisor_and_lose_no_extension(finished, faults):
    handles = [open_run(finished.directory) for _ in range(6)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda run: run.extend(25).rename("shared").resume(), handles))
    family = filter(is_alive, psutil.Process().children())
    assert sum(SUPERVISOR in process.cmdline() for process in family) == 1
    for run in handles:
        run.pause(wait=False).resume()
    faults.clear()
    assert_ends_as_if_never_stopped(finished, sweeps=730)


@pytest.mark.parametrize(
    ("fault", "words"),
    [("full", "the disk is full"), ("raise", "ZeroDivisionError: planted by a test")],
)
def test_a_failure_names_its_cause_and_keeps_the_last_save(tmp_path, faults, fault, words):
    run = start_small(tmp_path / "run", chains=1)
    until_sampling(run)
    faults.on(fault)
    with pytest.raises(RunError, match=words):
        run.wait(PATIENCE)
    assert run.status().state == "failed"
    assert np.isfinite(run.posterior().topic_words()).all()
    assert [path.name for path in run.directory.glob("chains/*")] == ["0.npz"]
    faults.clear()
    assert_ends_as_if_never_stopped(run.resume(), chains=1)


def test_a_chain_that_reaches_nan_fails_and_is_not_saved(finished):
    checkpoint = Checkpoint(finished.directory, 1)
    arrays = checkpoint.load()
    arrays["states"][:] = np.nan
    arrays["document_logits"][:] = np.nan
    checkpoint.save(arrays)
    with pytest.raises(RunError, match=r"Chain 1 stopped.*(NaN|not a number)"):
        finished.extend(10).wait(PATIENCE)
    assert finished.status().saved[1] == 600


def test_a_damaged_chain_is_named_left_out_and_computed_again(finished):
    path = Checkpoint(finished.directory, 1).path
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 64] = b"\xa5" * 64
    path.write_bytes(data)
    with pytest.warns(UserWarning, match=r"1\.npz is damaged"):
        assert np.isfinite(finished.posterior().topic_words()).all()
    status = finished.status()
    assert (status.state, status.saved) == ("failed", (600, None))
    assert "1.npz is damaged" in status.message
    assert_ends_as_if_never_stopped(finished.resume())
    assert path.with_suffix(".damaged").read_bytes() == data


@pytest.mark.parametrize("age", [0, 30, 300, 1e6])
@pytest.mark.parametrize("save_seconds", [0.001, 0.1, 0.6, 5])
def test_saves_are_cheap_unless_that_would_risk_too_much(age, save_seconds):
    gap = save_gap(age, save_seconds)
    assert 2 <= gap <= 20
    assert save_seconds / gap < 0.05 or gap == 20
