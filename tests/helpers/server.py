"""The app, started as a user starts it."""

import contextlib
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psutil

import dltm_core
from dltm_core.runs.workspace import list_runs


@dataclass
class App:
    """url: the link that it printed, with the token."""

    url: str
    workspace: Path
    process: subprocess.Popen
    log: Path

    def link(self, place):
        """A link with the token to a page, such as "topics?run=news"."""
        own = urlsplit(self.url)
        return f"http://{own.netloc}/{place}{'&' if '?' in place else '?'}{own.query}"

    def wait_for_kernels(self):
        """Wait until the background compilation has ended and the cores are free."""
        for child in psutil.Process(self.process.pid).children():
            with contextlib.suppress(psutil.NoSuchProcess):
                while child.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.2)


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
        yield App(wait_for_url(process, log), workspace, process, log)
    finally:
        _end(process, workspace)


def wait_for_url(process, log):
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"is at (http://\S+)\s", log.read_text(errors="replace")):
            return found[1]
        time.sleep(0.1)
    raise RuntimeError(f"The app did not start:\n{log.read_text(errors='replace')}")


def _end(process, workspace):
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
    for folder in list_runs(workspace):
        with contextlib.suppress(dltm_core.DLTMError):
            dltm_core.open_run(folder).pause()
