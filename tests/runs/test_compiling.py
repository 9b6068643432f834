"""Processes share the parts that compile the sampler, and say how far they are."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from dltm_core.runs import compiling
from dltm_core.runs.compiling import compile_together
from dltm_core.runs.control import Control, Record
from dltm_core.runs.folder import create_folder
from dltm_core.runs.status import read_status
from dltm_core.sampler.options import KERNELS, Options
from dltm_core.sampler.rehearsal import rehearsal
from dltm_core.support.jit import Turns
from tests.helpers.runs import MODEL, PATIENCE, small_corpus


@pytest.fixture
def parts(tmp_path, monkeypatch):
    """The parts of a rehearsal, to be filled in, with an empty cache."""
    given = {}
    monkeypatch.setattr(compiling, "compiling_turns", lambda: Turns(tmp_path / "turns"))
    monkeypatch.setattr(compiling, "rehearsal", lambda kernel, pure: given)
    return given


def test_two_workers_take_different_parts_at_once_and_repeat_none(parts):
    done, together = [], threading.Barrier(2, timeout=PATIENCE)

    def part(name):
        together.wait()
        done.append(name)

    parts.update({name: partial(part, name) for name in "abcd"})
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(compile_together, ["poisson"] * 2, [1, 1]))
    assert compile_together("poisson", 1)
    assert sorted(done) == list("abcd")


def test_the_status_counts_the_parts_and_a_stop_keeps_them(parts, tmp_path, monkeypatch):
    directory, said = tmp_path / "run", []
    create_folder(directory, small_corpus(), MODEL, Options())
    (control := Control(directory)).folder.mkdir()
    monkeypatch.setattr(Control, "observe", lambda self: (Record(), True))
    parts.update(dict.fromkeys("abc", lambda: said.append(read_status(directory).message)))
    report = partial(control.report_compiling, 0)
    assert not compile_together("poisson", 1, report, going=lambda: len(said) < 2)
    assert compile_together("poisson", 1, report)
    assert [line.rpartition(": ")[2] for line in said] == [
        f"{n} of 3 parts done." for n in range(3)
    ]
    assert "Compiling" in said[0] and "Compiling" not in read_status(directory).message


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_parts_need_no_order(kernel):
    parts = rehearsal(kernel)
    assert {"static fit", "first state", "words", "trends"} < set(parts)
    for part in reversed(parts.values()):
        part()
