"""Turn away requests from other sites before Streamlit sees them.

To judge a foreign origin, Streamlit would ask a web service for this machine's public address.
It would also let in a page from another port of this machine. That may be another user's, and the
browser sends the owner's cookie with its requests.
"""

from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_OWN_HOSTS = ("127.0.0.1", "localhost")
_POLICY_VIOLATION = 1008


class OwnOriginOnly:
    """ASGI middleware. A request without an origin comes from no web page, and passes."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, handler = Headers(raw=list(scope.get("headers", ()))), self._app
        if not all(_is_own(origin, headers.get("host")) for origin in headers.getlist("origin")):
            refusal = PlainTextResponse("Only the app's own pages may use it.", 403)
            handler = WebSocketClose(_POLICY_VIOLATION) if scope["type"] == "websocket" else refusal
        await handler(scope, receive, send)


def _is_own(origin: str, host: str | None) -> bool:
    try:
        return urlsplit(origin).netloc == host and urlsplit(origin).hostname in _OWN_HOSTS
    except ValueError:
        return False
