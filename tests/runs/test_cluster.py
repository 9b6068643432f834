"""The Dask engine, on a real scheduler and workers on loopback."""

import json
import os
import socket
import ssl
import subprocess
import sys
from contextlib import suppress

import pytest

from dltm_core import Model, __version__, fit, read_corpus
from dltm_core.runs import engines
from dltm_core.support.errors import RunError
from tests.helpers.encoders import ROOT, by_theme, headlines
from tests.helpers.runs import (
    PATIENCE,
    assert_ends_as_if_never_stopped,
    processes_of,
    start_small,
    until,
    until_sampling,
)

distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")
dask = pytest.importorskip("dask")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """Make a key and Dask's settings, by the lines of the manual's script for SLURM."""
    manual = (ROOT / "docs" / "runs.md").read_text(encoding="utf-8")
    script = manual[manual.index("openssl req") : manual.index("FILE=$KEYS")]
    subprocess.run(["bash", "-ec", script], env=os.environ | {"KEYS": str(tmp_path)}, check=True)
    monkeypatch.setenv("DASK_CONFIG", str(tmp_path / "dask.yaml"))
    with dask.config.set(dask.config.merge(dask.config.config, dask.config.collect([tmp_path]))):
        yield


@pytest.fixture
def cluster(tmp_path, faults):
    """A scheduler's file, and the processes: the scheduler, then two workers."""
    file = tmp_path / "scheduler.json"

    def launch(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *arguments]
        return subprocess.Popen([*command, "--scheduler-file", file], stderr=subprocess.DEVNULL)

    processes = [launch("dask_scheduler", "--port", "0")]
    try:
        for _ in range(2):
            options = "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path / "dask"
            processes.append(launch("dask_worker", *options))
        until(file.exists)
        with distributed.Client(scheduler_file=str(file), timeout=PATIENCE) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
        yield file, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_draws_through_a_pause_and_deaths(tmp_path, cluster, faults):
    file, (scheduler, worker, _) = cluster
    run = start_small(tmp_path / "run", scheduler=json.loads(file.read_text())["address"])
    until(lambda: all(run.status().sweeps))
    assert processes_of(run)[1] == []
    paused = run.pause().status()
    assert paused.state == "paused"
    assert all(paused.saved)

    run.resume(scheduler=str(file))
    until(lambda: min(run.status().sweeps) > max(paused.saved))
    worker.kill()
    faults.clear()
    assert_ends_as_if_never_stopped(run)

    faults.on("slow")
    until_sampling(run.extend(600))
    scheduler.kill()
    with pytest.raises(RunError, match="The cluster lost chain"):
        run.wait(PATIENCE)
    assert min(run.status().saved) >= 600


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(RunError, match=f"Cannot reach a Dask scheduler at {address}"):
            engines.DaskEngine(tmp_path, 1, address)


def test_a_worker_says_what_it_lacks(tmp_path):
    unseen = engines._cluster_job(str(tmp_path / "run"), 0, "lease", __version__)
    assert "cannot see" in unseen.message
    outdated = engines._cluster_job(str(tmp_path / "run"), 0, "lease", "99.0")
    assert "Install the same version" in outdated.message


def test_a_cluster_with_tls_needs_the_key_and_no_encoder(tls, cluster, tmp_path):
    corpus = read_corpus(headlines(), meaning=lambda texts: by_theme(texts))
    short = {"chains": 1, "warmup": 10, "sweeps": 20, "progress": False}
    far, near = (fit(corpus, Model(3), scheduler=own, **short) for own in (str(cluster[0]), None))
    assert (far.document_topics() == near.document_topics()).all()

    with distributed.Client(scheduler_file=str(cluster[0])) as client:
        addresses = [client.scheduler.address, *client.nthreads()]
    assert [address[:6] for address in addresses] == ["tls://"] * 3
    keyless = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    keyless.check_hostname = False
    for address in addresses:
        place = "127.0.0.1", int(address.rpartition(":")[2])
        with keyless.wrap_socket(socket.create_connection(place)) as own, suppress(OSError):
            assert own.recv(1) == b""  # Dask greets a caller that it has accepted.
    with (
        dask.config.set({"distributed.comm.tls.client.cert": None}),
        pytest.raises(RunError, match="DASK_CONFIG names its TLS settings"),
    ):
        engines.DaskEngine(tmp_path, 1, addresses[0])
