"""Where chains run: in processes on this machine, or on the workers of a Dask cluster.

An engine runs `capacity` chains at once. `submit` starts a chain's job. `outcome` says how that
ended, and is None until then. `close` abandons the jobs that have not ended.
"""

import multiprocessing
import os
import threading
import traceback
from dataclasses import dataclass
from importlib.util import find_spec
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from dltm_core.runs.control import Lease
from dltm_core.runs.manifest import MANIFEST
from dltm_core.support.errors import DLTMError, InputError, RunError
from dltm_core.support.messages import IN_PYTHON
from dltm_core.support.version import __version__

_CONNECT_SECONDS = 15


@dataclass(frozen=True)
class Outcome:
    """How a chain's job ended. With no state, it saved and left in good order."""

    state: str = ""
    message: str = ""
    details: str = ""


def _job(directory: Path, index: int, lease: Path, threads: int) -> Outcome:
    try:
        # Imported here so that supervisors, which import this module, stay small.
        from dltm_core.runs.worker import run_chain

        run_chain(directory, index, threads, Lease(lease).holds)
    except DLTMError as error:
        message = str(error)
    except MemoryError:
        message = "It ran out of memory. Close other programs, or use fewer topics or words."
    except Exception as error:
        message = (
            "It met a fault in DLTM Explorer. The run's control/log.txt has the details; please "
            f"report them. {IN_PYTHON} it raised {type(error).__name__}: {error}."
        )
        return Outcome("failed", f"Chain {index} stopped. {message}", traceback.format_exc())
    else:
        return Outcome()
    return Outcome("failed", f"Chain {index} stopped. {message}")


def _local_job(sender: Connection, directory: Path, index: int, lease: Path, threads: int) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sender.send(_job(directory, index, lease, threads))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


class LocalEngine:
    """A process for each chain. Spawned, since forking is not safe with threads or portable."""

    def __init__(self, directory: Path, capacity: int, threads: int) -> None:
        self.capacity = capacity
        self._directory, self._threads = directory, threads
        self._jobs: dict[int, tuple[Any, Any]] = {}

    def submit(self, index: int, lease: Path) -> None:
        context = multiprocessing.get_context("spawn")
        receiver, sender = context.Pipe(duplex=False)
        arguments = sender, self._directory, index, lease, self._threads
        process = context.Process(target=_local_job, args=arguments, name=f"dltm-chain-{index}")
        process.start()
        sender.close()
        self._jobs[index] = process, receiver

    def outcome(self, index: int) -> Outcome | None:
        process, receiver = self._jobs[index]
        try:
            if not receiver.poll():
                return None
            outcome = receiver.recv()
        except (EOFError, OSError):
            process.join(5)
            outcome = Outcome(
                "interrupted",
                f"The process of chain {index} was killed (exit code {process.exitcode}). "
                "If nobody killed it, the machine may have run out of memory.",
            )
        self._end(index, patience=5)
        return outcome

    def close(self) -> None:
        for index in list(self._jobs):
            self._end(index, patience=0)

    def _end(self, index: int, patience: float) -> None:
        process, receiver = self._jobs.pop(index)
        process.join(patience)
        process.kill()
        process.join()
        receiver.close()


def check_scheduler(scheduler: str) -> None:
    """Refuse a cluster that could never be used, before anything is written."""
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(
            "scheduler must be an address such as tls://head-node:8786, or a scheduler file."
        )
    if scheduler.endswith(".json") and not Path(scheduler).is_file():
        raise InputError(f"There is no scheduler file {scheduler}. Start the scheduler first.")
    if find_spec("distributed") is None:
        raise InputError(
            'Running on a cluster needs Dask. Install it with: pip install "dltm-explorer[dask]"'
        )


def _cluster_job(directory: str, index: int, lease: str, version: str) -> Outcome:
    if version != __version__:
        return Outcome(
            "failed",
            f"A Dask worker has dltm-explorer {__version__}, and this machine has "
            f"{version}. Install the same version on both.",
        )
    if not (Path(directory) / MANIFEST).exists():
        return Outcome(
            "failed",
            f"A Dask worker cannot see {directory}. Keep the run on storage that every worker "
            "mounts at the same path.",
        )
    return _job(Path(directory), index, Path(lease), threads=1)


class DaskEngine:
    """A task for each chain. When a worker dies, Dask gives its task to another, which carries
    on from the chain's last save."""

    def __init__(self, directory: Path, capacity: int, scheduler: str) -> None:
        from distributed import Client

        self.capacity = capacity
        self._directory = directory
        self._futures: dict[int, Any] = {}
        where = {"scheduler_file" if Path(scheduler).is_file() else "address": scheduler}
        try:
            self._client = Client(**where, timeout=_CONNECT_SECONDS)
        # With no certificate for TLS, Dask raises TypeError. With one and no TLS, RuntimeError.
        except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
            raise RunError(
                f"Cannot reach a Dask scheduler at {scheduler} ({error}). Check the address, "
                "that the scheduler is running, and that DASK_CONFIG names its TLS settings."
            ) from error

    def submit(self, index: int, lease: Path) -> None:
        arguments = str(self._directory), index, str(lease), __version__
        self._futures[index] = self._client.submit(_cluster_job, *arguments, pure=False)

    def outcome(self, index: int) -> Outcome | None:
        if not self._futures[index].done():
            return None
        try:
            return self._futures.pop(index).result()
        except Exception as error:
            return Outcome(
                "interrupted",
                f"The cluster lost chain {index} ({type(error).__name__}). Check that the "
                "scheduler is running, and that its workers have dltm-explorer and enough memory.",
                traceback.format_exc(),
            )

    def close(self) -> None:
        self._client.close()


Engine = LocalEngine | DaskEngine
