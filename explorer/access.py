"""Let only the owner in: a token in the printed link, a cookie, and no other site's requests."""

import hashlib
import os
import secrets
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_OWN_HOSTS = ("127.0.0.1", "localhost")
_POLICY_VIOLATION = 1008
TOKEN_FILE = ".token"
_COOKIE_SECONDS = 400 * 24 * 3600  # Browsers allow no more.
_REFUSAL = """<!doctype html>
<html lang="en"><title>DLTM Explorer</title><meta name="color-scheme" content="light dark">
<body style="font: 1.1rem/1.5 system-ui, sans-serif; max-width: 38rem; margin: 15vh auto">
<h1>Open the app by its link</h1>
<p>DLTM Explorer shows its owner's files, so it lets in only a browser that has opened its link.
<p>The link is in the terminal where you started <code>dltm</code>, after the words
“DLTM Explorer is at”. Copy all of it, with the part after <code>?token=</code>.
This browser will remember it, so your bookmarks will work from then on.
<p>If you cannot find that terminal, run <code>dltm</code> again, and it prints a link.
"""


class OwnOriginOnly:
    """ASGI middleware that turns away other sites' requests before Streamlit sees them.

    To judge a foreign origin, Streamlit would ask a web service for this machine's public address.
    It would also let in a page from another port of this machine. That may be another user's, and
    the browser sends the owner's cookie with its requests. A request without an origin comes from
    no web page, and passes.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, handler = Headers(raw=list(scope.get("headers", ()))), self._app
        if not all(_is_own(origin, headers.get("host")) for origin in headers.getlist("origin")):
            refusal = PlainTextResponse("Only the app's own pages may use it.", 403)
            handler = WebSocketClose(_POLICY_VIOLATION) if scope["type"] == "websocket" else refusal
        await handler(scope, receive, send)


class OwnerOnly:
    """ASGI middleware that asks every request for the token, or for the cookie that it brings.

    one_time_token: it works once. It is for a browser's command line, which other users can read.
    """

    def __init__(self, app: ASGIApp, token: str, one_time_token: str | None = None) -> None:
        self._app, self._token, self._one_time_token = app, token, one_time_token
        # All the ports of a host share its cookies, so each workspace's has a name of its own.
        self._cookie = f"dltm-{hashlib.sha256(token.encode()).hexdigest()[:12]}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        handler = self._app if scope["type"] == "lifespan" else self._handler(HTTPConnection(scope))
        await handler(scope, receive, send)

    def _handler(self, request: HTTPConnection) -> ASGIApp:
        is_owner = _matches(request.cookies.get(self._cookie), self._token)
        if request.scope["type"] == "websocket":
            return self._app if is_owner else WebSocketClose(_POLICY_VIOLATION)
        given = request.query_params.get("token")
        if _matches(given, self._one_time_token):
            is_owner, self._one_time_token = True, None
        if not (is_owner or _matches(given, self._token)):
            return HTMLResponse(_REFUSAL, 403)
        if given is None:
            return self._app
        # The token leaves the address, and so no copied link or screenshot has it.
        response = RedirectResponse(request.url.remove_query_params("token"))
        response.set_cookie(self._cookie, self._token, _COOKIE_SECONDS, httponly=True)
        return response


def workspace_token(workspace: Path) -> str:
    """The token that the workspace keeps. One that another user could know is replaced."""
    path = workspace / TOKEN_FILE
    with suppress(OSError, UnicodeError):
        if _is_private(path.lstat()) and (token := path.read_text("ascii").strip()):
            return token
    token = secrets.token_hex(24)
    descriptor, name = tempfile.mkstemp(prefix=TOKEN_FILE, dir=workspace)  # For its owner alone.
    with os.fdopen(descriptor, "w") as file:
        file.write(token)
    Path(name).replace(path)
    return token


def _is_own(origin: str, host: str | None) -> bool:
    try:
        return urlsplit(origin).netloc == host and urlsplit(origin).hostname in _OWN_HOSTS
    except ValueError:
        return False


def _is_private(file: os.stat_result) -> bool:
    return sys.platform == "win32" or (file.st_uid == os.getuid() and not file.st_mode & 0o077)


def _matches(given: str | None, secret: str | None) -> bool:
    return bool(given and secret and secrets.compare_digest(given.encode(), secret.encode()))
