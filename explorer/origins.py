"""Turn away requests from other sites before Streamlit sees them.

To judge a foreign origin, Streamlit would ask a web service for this machine's public address.
"""

from urllib.parse import urlsplit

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
        origins = [value for name, value in scope.get("headers", ()) if name == b"origin"]
        handler = self._app
        if not all(map(_is_own, origins)):
            refusal = PlainTextResponse("Only pages of this computer may use the app.", 403)
            handler = WebSocketClose(_POLICY_VIOLATION) if scope["type"] == "websocket" else refusal
        await handler(scope, receive, send)


def _is_own(origin: bytes) -> bool:
    try:
        return urlsplit(origin.decode("ascii")).hostname in _OWN_HOSTS
    except ValueError:
        return False
