"""Work that several need is done by the first, and a turn that cannot be had stops nobody."""

import pytest

from dltm_core.support import jit as module
from dltm_core.support.jit import Turns


def falls_to_me(turns, **options):
    with turns.take("work", **options) as mine:
        return mine


def test_work_that_is_begun_or_done_falls_to_nobody_else(tmp_path):
    turns = Turns(tmp_path / "turns")
    with turns.take("work") as mine:
        assert mine and not falls_to_me(turns, wait=False) and not turns.is_done("work")
    assert turns.is_done("work") and not falls_to_me(turns)


def test_work_that_fails_is_left_to_the_next(tmp_path):
    turns = Turns(tmp_path)
    with pytest.raises(ZeroDivisionError), turns.take("work"):
        raise ZeroDivisionError
    assert falls_to_me(turns)


def test_a_stuck_holder_is_not_waited_for_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_PATIENCE_SECONDS", 0.01)
    with Turns(tmp_path).take("work"):
        assert falls_to_me(Turns(tmp_path))


def test_with_no_folder_everyone_does_the_work(tmp_path):
    (tmp_path / "file").touch()
    turns = Turns(tmp_path / "file" / "turns")
    assert falls_to_me(turns) and falls_to_me(turns)
