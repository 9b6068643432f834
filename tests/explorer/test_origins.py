"""A page of another site is turned away before Streamlit can look up this machine's address."""

import asyncio

import pytest
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from explorer.access import OwnOriginOnly


@pytest.fixture
def lookups(monkeypatch):
    made = []
    for name in ("get_internal_ip", "get_external_ip"):
        monkeypatch.setattr(net_util, name, lambda name=name: made.append(name))
    return made


async def streamlit(scope, receive, send):
    allowed = is_url_from_allowed_origins(dict(scope["headers"])[b"origin"].decode())
    await send({"type": "websocket.accept" if allowed else "websocket.close"})


def answer(app, origin, kind="websocket", host=b"127.0.0.1:8501"):
    sent = []

    async def send(message):
        sent.append(message)

    asyncio.run(app({"type": kind, "headers": [(b"origin", origin), (b"host", host)]}, None, send))
    return sent[0]


def test_streamlit_alone_would_look_it_up(lookups):
    answer(streamlit, b"http://elsewhere.invalid")
    assert "get_external_ip" in lookups


@pytest.mark.parametrize(
    "origin",
    [
        b"http://elsewhere.invalid",
        b"null",
        b"http://localhost.invalid",
        b"http://[",
        b"http://127.0.0.1:9000",
    ],
)
def test_a_foreign_origin_is_refused_without_a_lookup(lookups, origin):
    assert answer(OwnOriginOnly(streamlit), origin)["type"] == "websocket.close"
    assert answer(OwnOriginOnly(streamlit), origin, "http")["status"] == 403
    assert lookups == []


@pytest.mark.parametrize("host", [b"127.0.0.1:8501", b"localhost:9000"])
def test_the_apps_own_pages_pass_even_through_a_tunnel(lookups, host):
    reply = answer(OwnOriginOnly(streamlit), b"http://" + host, host=host)
    assert (reply["type"], lookups) == ("websocket.accept", [])


def test_a_foreign_name_for_this_machine_is_refused(lookups):
    reply = answer(OwnOriginOnly(streamlit), b"http://other.invalid", host=b"other.invalid")
    assert (reply["type"], lookups) == ("websocket.close", [])
