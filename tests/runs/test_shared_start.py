"""A run's consensus is worked out once, by whoever is free, and survives a stop."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dltm_core import Model, simulate
from dltm_core.runs.control import Control, Record
from dltm_core.runs.folder import create_folder
from dltm_core.runs.shared_start import START, fits_done, share_start
from dltm_core.runs.status import read_status
from dltm_core.sampler.options import Options
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.initialiser import find_start
from tests.helpers.runs import MODEL, PATIENCE, assert_same_chains, saved_chains, small_corpus


class Counted(Consensus):
    def __init__(self):
        super().__init__(small_corpus(), MODEL, seed=5)
        self.done, self.combined = [], 0

    def fit(self, plan, index):
        self.done.append(index)
        return super().fit(plan, index)

    def combine(self, plan, fits):
        self.combined += 1
        return super().combine(plan, fits)


def assert_is_the_consensus(start):
    for name, expected in find_start(Consensus(small_corpus(), MODEL, seed=5)).arrays().items():
        np.testing.assert_array_equal(start.arrays()[name], expected)


def test_workers_share_the_steps_and_repeat_none(tmp_path):
    initialiser = Counted()
    with ThreadPoolExecutor(3) as pool:
        jobs = [pool.submit(share_start, tmp_path, initialiser, 1, lambda: True) for _ in "abc"]
    for job in jobs:
        assert_is_the_consensus(job.result())
    assert (sorted(initialiser.done), initialiser.combined) == (list(range(initialiser.n_fits)), 1)
    assert fits_done(tmp_path) is None


def test_a_stop_keeps_the_fits_so_far(tmp_path):
    initialiser = Counted()
    assert share_start(tmp_path, initialiser, 1, lambda: len(initialiser.done) < 5) is None
    assert fits_done(tmp_path) == 5
    for _ in range(2):
        assert_is_the_consensus(share_start(tmp_path, initialiser, 2, lambda: True))
    assert (len(initialiser.done), initialiser.combined) == (initialiser.n_fits, 1)


@pytest.mark.parametrize(("topics", "fits"), [(2, 36), (12, 136), (20, 144)])
def test_the_status_counts_the_fits_that_are_made(tmp_path, monkeypatch, topics, fits):
    corpus = simulate(Model(2), n_periods=1, n_terms=20, documents_per_period=50).corpus
    initialiser, directory = Consensus(corpus, Model(topics), seed=0), tmp_path / "run"
    create_folder(directory, corpus, Model(topics), Options())
    share_start(directory, initialiser, 1, lambda: False)
    monkeypatch.setattr(Control, "observe", lambda self: (Record(), True))
    assert initialiser.n_fits == fits
    assert f"{fits} quick fits agree on: 0 done" in read_status(directory).message


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 cut short"])
def test_a_damaged_start_is_named_and_a_resume_makes_it_again(finished, content):
    stability, draws = finished.posterior().topics()["stability"], saved_chains(finished)
    (finished.directory / START).write_bytes(content)
    damaged = finished.posterior()
    assert damaged.topics()["stability"].isna().all()
    assert damaged.reliability().step == ("resume", 0)
    assert "start.npz" in damaged.reliability().verdict.advice
    restored = finished.resume().wait(PATIENCE).posterior()
    assert finished.status().state == "finished"
    np.testing.assert_array_equal(restored.topics()["stability"], stability)
    assert_same_chains(saved_chains(finished), draws)
