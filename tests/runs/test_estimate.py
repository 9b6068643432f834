"""Estimates before a start, and of the time left."""

from dataclasses import replace

import pytest

from dltm_core.model import Model
from dltm_core.runs import estimate
from dltm_core.runs.control import Progress
from dltm_core.runs.estimate import Estimate, amount, sizes_with_all_rows
from dltm_core.runs.status import _seconds_left, duration
from dltm_core.sampler import Options
from dltm_core.sampler.cost import Sizes
from dltm_core.samples import load_corpus
from dltm_core.support import machine
from dltm_core.support.errors import InputError
from tests.helpers.runs import start_small, write_texts

PAPER = Sizes(
    documents=30_000,
    tokens=4_500_000,
    terms=10_000,
    topics=20,
    periods=25,
    word_periods=25,
    states=1,
)


@pytest.fixture
def laptop(monkeypatch):
    monkeypatch.setattr(estimate, "machine_memory", lambda: 16 * 10**9)
    monkeypatch.setattr(machine, "allowed_cores", lambda: [0, 1])
    monkeypatch.setattr(machine, "_group_numbers", lambda *_: [])


def test_the_disk_estimate_is_within_a_factor_of_two(finished):
    used = sum(path.stat().st_size for path in finished.directory.rglob("*") if path.is_file())
    cost = Estimate(Sizes.of(finished.corpus, finished.model), finished.options)
    assert 0.5 < cost.disk / used < 2


def test_chains_beyond_the_cores_cost_time_and_not_memory(laptop):
    two, six = (Estimate(PAPER, Options(start="lda", chains=chains)) for chains in (2, 6))
    two.refuse_if_too_large()
    assert (six.seconds, six.memory) == (3 * two.seconds, two.memory)
    assert replace(six, cluster=True).seconds == two.seconds


@pytest.mark.parametrize("word_periods", [31, 365])
def test_what_cannot_fit_is_refused_with_what_to_reduce(laptop, word_periods):
    sizes = replace(PAPER, topics=50, terms=50_000, periods=365, word_periods=word_periods)
    with pytest.raises(InputError, match="memory") as refusal:
        Estimate(sizes, Options()).refuse_if_too_large()
    for cure in ("terms than 50,000", "topics than 50", "periods than 365"):
        assert cure in str(refusal.value)
    assert "sweeps" not in str(refusal.value)


def test_a_million_passages_are_let_run_on_a_laptop_one_chain_at_a_time(laptop, monkeypatch):
    monkeypatch.setattr(estimate, "machine_memory", lambda: 16 * 2**30)
    cost = Estimate(Sizes(1_000_000, 25_000_000, 5000, 100, 25, 25, 1), Options())
    with pytest.raises(InputError, match=r"fewer chains at once than 2 \(workers\)"):
        cost.refuse_if_too_large()
    replace(cost, workers=1).refuse_if_too_large()


@pytest.mark.parametrize(("limit", "words"), [("machine_memory", "memory"), ("free_disk", "disk")])
def test_start_refuses_before_it_writes(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(estimate, limit, lambda *_: 1000)
    with pytest.raises(InputError, match=f"needs about .* of {words}"):
        start_small(tmp_path / "run")
    assert list(tmp_path.iterdir()) == []


def test_a_sample_is_projected_to_all_the_rows(tmp_path):
    path, model = write_texts(tmp_path / "texts.csv"), Model(2)
    projected = sizes_with_all_rows(load_corpus(path, None, {"sample": 40}), model)
    whole = Sizes.of(load_corpus(path), model)
    assert projected.documents == whole.documents
    assert projected.tokens == pytest.approx(whole.tokens, rel=0.2)


def test_time_left_counts_the_chains_that_wait():
    reports = [Progress(60, 0.5), Progress(90, 1.5), None, None]
    # The third chain follows the second, whose 15 s are the fewest; the fourth has finished.
    assert _seconds_left((60, 90, 0, 100), reports, 100) == 15 + 100 * 1.0


def test_figures_are_no_more_exact_than_estimates():
    assert [duration(s) for s in (1, 43, 200, 9000, 3e5)] == [
        "a few seconds",
        "about 45 seconds",
        "about 3 minutes",
        "about 2.5 hours",
        "about 3 days",
    ]
    assert [amount(b) for b in (43e4, 783e6, 999e6, 1234e9)] == [
        "0.43 MB",
        "780 MB",
        "1 GB",
        "1.2 TB",
    ]
