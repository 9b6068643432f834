"""The token that a workspace keeps, and the one that is given to a browser's command line."""

import asyncio
import os

import pytest
from starlette.responses import PlainTextResponse

from explorer.access import TOKEN_FILE, OwnerOnly, workspace_token


def status(app, query="", cookie=""):
    sent = []

    async def send(message):
        sent.append(message)

    headers = [(b"host", b"127.0.0.1:8501"), (b"cookie", cookie.encode())]
    scope = {"type": "http", "path": "/", "query_string": query.encode(), "headers": headers}
    asyncio.run(app(scope, None, send))
    return sent[0]["status"]


def test_a_workspace_keeps_a_token_of_its_own(tmp_path):
    (other := tmp_path / "other").mkdir()
    assert workspace_token(tmp_path) == workspace_token(tmp_path) != workspace_token(other)
    assert [path.name for path in other.iterdir()] == [TOKEN_FILE]
    (other / TOKEN_FILE).write_text("\n")
    assert len(workspace_token(other)) == 48


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_a_token_that_another_user_could_know_is_replaced(tmp_path, monkeypatch):
    first = workspace_token(tmp_path)
    (tmp_path / TOKEN_FILE).chmod(0o644)
    second = workspace_token(tmp_path)
    assert (tmp_path / TOKEN_FILE).stat().st_mode & 0o777 == 0o600
    monkeypatch.setattr(os, "getuid", lambda: tmp_path.stat().st_uid + 1)
    assert len({first, second, workspace_token(tmp_path)}) == 3


def test_the_token_on_a_command_line_works_once():
    app = OwnerOnly(PlainTextResponse("texts"), "lasting", "once")
    assert [status(app, "token=once") for _ in range(2)] == [307, 403]
    assert [status(app, "token=lasting") for _ in range(2)] == [307, 307]


@pytest.mark.parametrize("wrong", ["", "None", "lastin", "lasting2", "%C3%A9", "%FF"])
def test_a_wrong_token_is_refused(wrong):
    app = OwnerOnly(PlainTextResponse("texts"), "lasting")
    assert status(app, f"token={wrong}") == status(app, cookie=f"{app._cookie}={wrong}") == 403
    assert status(app, cookie=f"{app._cookie}=lasting") == 200
