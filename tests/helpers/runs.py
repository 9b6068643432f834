"""A small fit, its reference draws, and ways to watch real processes."""

import functools
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import pandas as pd
import psutil

from dltm_core.fitting.api import start
from dltm_core.model import Model, simulate
from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.runs.control import SUPERVISOR, Control, is_alive
from dltm_core.runs.launch import Ticket
from dltm_core.sampler import Chain, Options
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.initialiser import find_start
from dltm_core.support.migration import only_for_resuming

MODEL = Model(n_topics=3, trend="linear")
# Under the "slow" fault these sweeps take a minute; without it, a moment.
SETTINGS = {"chains": 2, "seed": 5, "warmup": 20, "sweeps": 580}
PATIENCE = 180
DLTM = [sys.executable, "-m", "explorer.cli"]


@functools.cache
def small_corpus():
    sizes = {"n_periods": 4, "n_terms": 30, "documents_per_period": 10, "document_length": 30}
    return simulate(MODEL, **sizes).corpus


def start_small(directory, **changes):
    return start(small_corpus(), MODEL, directory, **(SETTINGS | changes))


@functools.cache
def reference(**changes):
    """The chains of a fit that was never stopped, saved or sent to another process."""
    options = Options(**(SETTINGS | changes))
    first = find_start(Consensus(small_corpus(), MODEL, options.seed))
    chains = [Chain(small_corpus(), MODEL, options, i, start=first) for i in range(options.chains)]
    for chain in chains:
        for _ in range(options.warmup + options.sweeps):
            chain.advance()
    return [chain.arrays() for chain in chains]


@contextmanager
def full_queue(workspace):
    """Keep the workspace's runs waiting, behind an idle process that has asked for every core."""
    ticket = Ticket.issue(workspace.resolve(), 10_000).argument
    command = [sys.executable, "-c", "import sys; sys.stdin.read()", SUPERVISOR, ticket]
    with subprocess.Popen(command, stdin=subprocess.PIPE):
        yield


def saved_chains(run):
    return [Checkpoint(run.directory, index).load() for index in range(run.options.chains)]


def assert_same_chains(found, expected):
    assert len(found) == len(expected)
    for chain, other in zip(found, expected, strict=True):
        # A posterior leaves out what only a resume needs.
        assert chain.keys() ^ other.keys() <= set(only_for_resuming(chain))
        for name in chain.keys() & other.keys():
            np.testing.assert_array_equal(chain[name], other[name], err_msg=name, strict=True)


def assert_ends_as_if_never_stopped(run, **changes):
    assert run.wait(PATIENCE).status().state == "finished"
    assert_same_chains(saved_chains(run), reference(**changes))


def until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.03)
    return result


def until_sampling(run):
    """Wait until the first chain is past its start."""

    def sampling():
        status = run.status()
        assert status.active, status
        return status.sweeps[0] > (status.saved[0] or 0)

    until(sampling)


def processes_of(run):
    """The run's supervisor, and its chains."""
    supervisor = psutil.Process(Control(run.directory).read().pid)
    children = supervisor.children(recursive=True)
    return supervisor, [child for child in children if "--multiprocessing-fork" in child.cmdline()]


def all_gone(processes):
    return not any(map(is_alive, processes))


def kill_supervisors_under(folder):
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            arguments = process.cmdline()
            if SUPERVISOR in arguments and any(str(folder) in word for word in arguments):
                process.kill()


def dltm(*arguments):
    return subprocess.run([*DLTM, *map(str, arguments)], capture_output=True, text=True)


def write_texts(path):
    """A CSV of 120 dated texts on two themes."""
    sea = "river harbour vessel cargo sailor anchor tide island storm compass"
    land = "wheat barn harvest plough cattle meadow orchard farmer fence pasture"
    themes = [sea.split(), land.split()]
    rng = np.random.default_rng(0)
    rows = [
        {
            "date": f"{2015 + row % 3}-{1 + row // 10:02}-15",
            "text": " ".join(rng.choice(themes[row % 2], 30)),
            "desk": "ab"[rng.integers(2)],
        }
        for row in range(120)
    ]
    pd.DataFrame(rows).to_csv(path, index=False)
    return path
