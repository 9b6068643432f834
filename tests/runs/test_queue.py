"""Runs beyond the cores wait their turn."""

import subprocess
import sys

import pytest

from dltm_core.runs.workspace import workspace_of
from dltm_core.support.machine import usable_cores
from tests.helpers.runs import (
    all_gone,
    assert_ends_as_if_never_stopped,
    processes_of,
    start_small,
    until,
)


def test_runs_take_turns_in_order_and_a_killed_one_gives_way(tmp_path, faults):
    first = start_small(tmp_path / "first", chains=usable_cores())
    second = start_small(tmp_path / "second", chains=1)
    part = start_small(first.directory / "studies" / "0", chains=1)
    until(lambda: second.status().state == part.status().state == "queued")
    assert "1 run is ahead" in second.status().message
    assert "2 runs are ahead" in part.status().message
    assert processes_of(second)[1] == []

    waiting, _ = processes_of(part)
    assert second.pause().status().state == "paused"
    until(lambda: "1 run is ahead" in part.status().message)
    second.resume()
    until(lambda: "2 runs are ahead" in second.status().message)

    processes_of(first)[0].kill()
    until(lambda: part.status().state == "running")
    first.delete()
    until(lambda: all_gone([waiting]))
    assert [path.name for path in tmp_path.iterdir()] == ["second"]
    faults.clear()
    assert_ends_as_if_never_stopped(second, chains=1)


def test_a_run_inside_a_run_belongs_to_the_outer_workspace(finished, workspace):
    assert workspace_of(finished.directory) == workspace
    assert workspace_of(finished.directory / "studies" / "backtest" / "0") == workspace


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("dltm_core.fitting.supervise", {"numba", "pandas"}),
        ("dltm_core.runs.handle", {"numba"}),
        ("explorer.cli", {"numba", "pandas", "numpy"}),
    ],
)
def test_what_only_waits_or_steers_loads_no_heavy_library(module, heavy):
    code = f"import sys, {module}; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
