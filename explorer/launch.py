"""Serve the app to its owner alone, and open it in a browser."""

import contextlib
import gc
import os
import secrets
import subprocess
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil

from dltm_core.runs.workspace import WORKSPACE_VARIABLE, default_workspace, is_run, make_workspace
from dltm_core.support.errors import InputError

# The launcher and the pages share a process, and the pages read these.
FILE_VARIABLE = "DLTM_FILE"
RUN_VARIABLE = "DLTM_RUN"

SCRIPT = Path(__file__).with_name("app.py")
ADDRESS = "127.0.0.1"
SETTINGS: dict[str, Any] = {
    "server.address": ADDRESS,
    "server.allowedHosts": [ADDRESS, "localhost"],
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.enableAgentApi": False,
    "server.baseUrlPath": "",
    "server.headless": True,
    "server.fileWatcherType": "none",
    "server.maxUploadSize": 1024,
    "browser.gatherUsageStats": False,
    # A slow page may drop a cached message that the server then refers to, and lose its connection.
    "global.minCachedMessageSize": 1e12,
    "client.toolbarMode": "viewer",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "global.disableWidgetStateDuplicationWarning": True,  # see explorer/widgets.py
    "logger.hideWelcomeMessage": True,  # Its link has no token.
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # see collect_garbage_soon
    "theme.light.primaryColor": "#0072B2",
    "theme.dark.primaryColor": "#2B8CC9",
}

_collection_due = threading.Lock()


def launch(
    file: str | Path | None = None,
    *,
    port: int | None = None,
    workspace: str | Path | None = None,
    browser: bool = True,
) -> int:
    """Serve the app until it is interrupted, and return the exit status.

    `file` is opened on the Corpus page or, if it is a run's folder, on the Topics page. With no
    `port`, the first free one from 8501 is used.
    """
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Give --port a number from 1024 to 65535.")
    if file is not None:
        _pass_on(os.fspath(file))
    folder, token = _open_workspace(Path(workspace) if workspace else default_workspace())
    one_time_token = secrets.token_hex(24) if browser else None
    os.environ[WORKSPACE_VARIABLE] = str(folder)

    import streamlit as st
    from starlette.middleware import Middleware
    from streamlit.runtime.pages_manager import PagesManager

    from explorer import streamlit_faults
    from explorer.access import OwnerOnly, OwnOriginOnly
    from explorer.messages import show_failure

    # Streamlit takes a folder named pages/ for its older kind of navigation until st.navigation
    # has run once, so a first visit to /topics would bypass the router.
    PagesManager.uses_pages_directory = False
    streamlit_faults.mend()

    @contextlib.asynccontextmanager
    async def while_serving(_: st.App) -> AsyncIterator[None]:
        url = f"http://{ADDRESS}:{st.get_option('server.port')}"
        url += "/topics?token=" if RUN_VARIABLE in os.environ else "/?token="
        print(f"DLTM Explorer is at {url}{token}\nRuns are kept in {folder}")
        print("Press Ctrl+C to close the app. Runs carry on without it.", flush=True)
        if one_time_token:
            link = url + one_time_token
            threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        threading.Thread(target=_import_first_page, daemon=True).start()
        compiler = _compile_in_background(folder)
        try:
            yield
        finally:
            compiler.terminate()
            compiler.wait()

    app = st.App(
        SCRIPT,
        lifespan=while_serving,
        middleware=[Middleware(OwnOriginOnly), Middleware(OwnerOnly, token, one_time_token)],
        on_script_error=show_failure,
    )
    try:
        app.run(config=SETTINGS if port is None else SETTINGS | {"server.port": port})
    except KeyboardInterrupt:
        pass
    except SystemExit as stop:
        if stop.code:
            raise InputError(
                f"The app cannot listen on port {st.get_option('server.port')}. "
                "Close the program that uses it, or choose another with --port."
            ) from None
    return 0


def _pass_on(name: str) -> None:
    from dltm_core.corpus.readers.files import paths_in, within

    paths = paths_in(name)
    if absent := [path for path in paths if not path.exists()]:
        raise InputError(f"There is no file or folder {absent[0]}. Check its name and your folder.")
    if len(paths) == 1:
        os.environ[RUN_VARIABLE if is_run(paths[0]) else FILE_VARIABLE] = str(paths[0].resolve())
    else:
        os.environ[FILE_VARIABLE] = within(Path.cwd(), name)


def collect_garbage_soon() -> None:
    """Free what the pages have let go of, a little later.

    Streamlit would do it as each script ends, which holds back the page's last charts.
    """

    def collect() -> None:
        _collection_due.release()
        gc.collect()

    if _collection_due.acquire(blocking=False):
        timer = threading.Timer(30, collect)
        timer.daemon = True
        timer.start()


def _import_first_page() -> None:
    """Use the second that the browser takes to load its own scripts."""
    for name in ("explorer.widgets", "explorer.views.chooser", "streamlit.emojis"):
        with contextlib.suppress(ImportError):
            import_module(name)


def _open_workspace(folder: Path) -> tuple[Path, str]:
    """Its whole path, and its token."""
    from explorer.access import workspace_token

    folder = folder.expanduser().resolve()
    cure = "Name a folder that you can write to with --workspace."
    try:
        make_workspace(folder)
        token = workspace_token(folder)
    except OSError as error:
        raise InputError(f"Runs cannot be kept in {folder}: {error.strerror}. {cure}") from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"Runs cannot be kept in {folder}: it is read-only. {cure}")
    return folder, token


def _compile_in_background(folder: Path) -> subprocess.Popen[bytes]:
    """Fill numba's cache while the user prepares a corpus. If this fails, the first run does it."""
    # The pause leaves the cores to the first page.
    code = "import time; time.sleep(3); from dltm_core.fitting.warm_up import main; main()"
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    with contextlib.suppress(psutil.Error):
        psutil.Process(process.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))
    return process
