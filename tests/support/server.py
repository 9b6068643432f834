"""The app, started as a user starts it."""

import contextlib
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass
class App:
    url: str
    workspace: Path
    process: subprocess.Popen
    log: Path


@contextlib.contextmanager
def serve(workspace, *arguments):
    """Run `dltm app` on a free port. On leaving, end it and every run that it started."""
    workspace = Path(workspace)
    workspace.mkdir(parents=True, exist_ok=True)
    log = workspace.with_name(f"{workspace.name}.log")
    command = [sys.executable, "-c", "from explorer.cli import main; raise SystemExit(main())"]
    command += ["app", *map(str, arguments), "--port", "0", "--no-browser"]
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, "--workspace", str(workspace)], stdout=output, stderr=subprocess.STDOUT
        )
    try:
        yield App(_wait_for_url(process, log), workspace, process, log)
    finally:
        _end(process, workspace)


def _wait_for_url(process, log):
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"is at (http://\S+)\s", log.read_text(errors="replace")):
            return found[1]
        time.sleep(0.1)
    raise RuntimeError(f"The app did not start:\n{log.read_text(errors='replace')}")


def _end(process, workspace):
    from dltm_core.api import open_run
    from dltm_core.errors import DLTMError

    for folder in filter(Path.is_dir, workspace.iterdir()):
        with contextlib.suppress(DLTMError):
            open_run(folder).pause()
    children = []
    with contextlib.suppress(psutil.NoSuchProcess):
        children = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    for child in children:
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()
