"""Races in Streamlit that a busy machine brings out.

The cures use Streamlit's internals. Their tests are in tests/explorer/browser/.
"""

import functools
import threading
import time
from typing import Any

from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.state import SafeSessionState

_DOWNLOAD_SECONDS = 60.0


def mend() -> None:
    """Call this once, before the app is served."""
    _drop_late_timers()
    _drop_second_clicks()
    _finish_callbacks()
    _keep_downloads()


def _drop_late_timers() -> None:
    """Let a timer redraw its fragment only while the session rests on the timer's own page.

    Streamlit would queue it behind a script that is under way. If that script changes the page, the
    fragment is drawn into a page that has gone, and the browser shows nothing ("Bad delta path").
    """
    request_rerun = AppSession.request_rerun

    def unless_late(session: AppSession, asked: ClientState | None) -> None:
        if asked is not None and asked.is_auto_rerun:
            page = session._client_state.page_script_hash
            if session._scriptrunner is not None or asked.page_script_hash != page:
                return
        request_rerun(session, asked)

    AppSession.request_rerun = unless_late  # type: ignore[assignment]


def _drop_second_clicks() -> None:
    """Pass over a button's second click while the script that answers its first is under way.

    Streamlit would start another script beside that one, and both would do the button's work.
    """
    request_rerun = AppSession.request_rerun

    def unless_repeated(session: AppSession, asked: ClientState | None) -> None:
        if asked is not None and not asked.is_auto_rerun:
            pressed = [widget.id for widget in asked.widget_states.widgets if widget.trigger_value]
            before, vars(session)["pressed"] = vars(session).get("pressed"), pressed
            if pressed and pressed == before and session._scriptrunner is not None:
                return
        request_rerun(session, asked)

    AppSession.request_rerun = unless_repeated  # type: ignore[assignment]


def _finish_callbacks() -> None:
    """Let the callbacks of one message end before those of the next begin.

    Streamlit would stop a callback at the next message, and never call it again. A click that takes
    the focus from a text box sends two messages, and what was typed would be lost.
    """
    will_rerun = SafeSessionState.on_script_will_rerun
    turn_in = functools.cache(lambda session: threading.Lock())

    def to_the_end(state: SafeSessionState, *args: Any, **options: Any) -> None:
        with turn_in(id(state._state)):
            stop_if_asked = state._yield_callback
            vars(state)["_yield_callback"] = lambda: None
            try:
                will_rerun(state, *args, **options)
            finally:
                vars(state)["_yield_callback"] = stop_if_asked

    SafeSessionState.on_script_will_rerun = to_the_end  # type: ignore[assignment]


def _keep_downloads() -> None:
    """Give the browser a minute or more to fetch a file that was made at the press of a button.

    Streamlit deletes such a file at the second sweep, and sweeps whenever any tab's fragment ends.
    """
    sweep, last = MediaFileManager.remove_orphaned_files, time.monotonic()

    def now_and_then(manager: MediaFileManager) -> None:
        nonlocal last
        if time.monotonic() - last > _DOWNLOAD_SECONDS:
            last = time.monotonic()
            sweep(manager)

    MediaFileManager.remove_orphaned_files = now_and_then  # type: ignore[assignment]
