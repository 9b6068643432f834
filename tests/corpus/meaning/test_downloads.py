"""The hub's real client, against a stand-in for the hub on loopback that serves a tiny model."""

import hashlib
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pandas as pd
import pytest

from dltm_core import read_corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.vectors import vectors_for
from dltm_core.support.errors import InputError
from tests.helpers.encoders import headlines

TEXTS = {
    "russian": "Это не то, что он сказал, но мы уже на пристани и ждём паром",
    "hindi": "यह नाव बंदरगाह में है और वह शहर से आई है लेकिन मछली नहीं है",
}


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub = self.server.hub
        repository, _, rest = self.path[1:].partition("/resolve/")
        revision, _, file = rest.partition("/")
        token = self.headers["Authorization"]
        hub.asked.append(SimpleNamespace(file=file, revision=revision, token=token))
        path, refusals = hub.model / file, hub.refusals.get((self.command, file))
        content = path.read_bytes() if path.is_file() else b""
        status = refusals.pop() if refusals else 200 if content else 404
        self.send_response(401 if repository == "town/tinny" else status)
        if status == 404 and hub.names_errors:
            self.send_header("X-Error-Code", "EntryNotFound")
        self.send_header("X-Repo-Commit", "0" * 40 if revision == "main" else revision)
        self.send_header("ETag", hashlib.sha256(content).hexdigest())
        self.send_header("Content-Length", len(content))
        self.end_headers()
        self.wfile.write(content if self.command == "GET" else b"")

    do_GET = do_HEAD

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(tiny_model, tmp_path, monkeypatch):
    """refusals: by method and file, the statuses to answer with first."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        cache, address = tmp_path / "cache", f"http://127.0.0.1:{server.server_port}"
        server.hub = SimpleNamespace(
            model=tiny_model, cache=cache, asked=[], refusals={}, names_errors=True
        )
        for name, value in {
            "ENDPOINT": address,
            "HUGGINGFACE_CO_URL_TEMPLATE": address + "/{repo_id}/resolve/{revision}/{filename}",
            "HF_HUB_CACHE": str(cache),
            "HF_HUB_OFFLINE": False,
            "HF_HUB_DISABLE_TELEMETRY": True,
        }.items():
            monkeypatch.setattr(f"huggingface_hub.constants.{name}", value)
        monkeypatch.setattr("time.sleep", lambda _: None)
        monkeypatch.setattr("dltm_core.corpus.meaning.models.ENGLISH_LIMIT", 64)
        monkeypatch.setenv("HF_TOKEN", "made-up")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server.hub
        server.shutdown()


def test_a_model_is_downloaded_once_and_only_when_asked_for(hub):
    read_corpus(headlines())
    assert hub.asked == []
    corpus = read_corpus(headlines(), meaning="town/tiny")
    assert (corpus.encoder.name, hub.asked[-1].file) == ("town/tiny", "model.safetensors")
    hub.asked.clear()
    read_corpus(headlines(), meaning="town/tiny")
    shutil.rmtree(hub.cache)
    with pytest.raises(InputError, match="Ask for its download with meaning=True"):
        vectors_for(corpus, ["ferry"])
    assert hub.asked == []
    assert vectors_for(corpus, ["ferry"], True).shape == (1, 8)
    with pytest.raises(InputError, match="no such model"):
        read_corpus(headlines(), meaning="town/tinny")


@pytest.mark.parametrize("name", [True, "paraphrase-multilingual-minilm-l12-v2"])
def test_our_encoders_are_pinned_and_get_no_token(hub, name):
    read_corpus(headlines(), meaning=name)
    ((revision, token),) = {(request.revision, request.token) for request in hub.asked}
    assert (len(revision), token) == (40, None)


def test_a_users_own_model_gets_their_token_even_from_a_plain_mirror(hub):
    hub.names_errors = False
    read_corpus(headlines(), meaning="town/private")
    assert {request.token for request in hub.asked} == {"Bearer made-up"}


@pytest.mark.parametrize(("method", "status"), [("HEAD", 429), ("HEAD", 503), ("GET", 429)])
def test_a_refusal_that_passes_is_waited_out(hub, method, status):
    hub.refusals = {(method, file): [status] * 2 for file in ("tokenizer.json", files.POOLING)}
    corpus = read_corpus(headlines(), meaning="town/tiny")
    assert (corpus.vectors.shape, corpus.origin.notes) == ((120, 8), ())
    assert not any(hub.refusals.values())


@pytest.mark.parametrize("file", ["tokenizer.json", files.POOLING, "model.safetensors"])
def test_a_refusal_that_lasts_is_an_error(hub, file):
    hub.refusals = {("HEAD", file): [429] * 100}
    with pytest.raises(InputError, match=r"HTTP 429\. Try again.*leave out"):
        read_corpus(headlines(), meaning="town/tiny")


def test_weights_without_their_settings_are_not_used_on_a_guess(hub):
    (files.fetch("town/tiny") / files.POOLING).unlink()
    hub.refusals = {("HEAD", files.POOLING): [503] * 100}
    with pytest.raises(InputError, match="HTTP 503"):
        read_corpus(headlines(), meaning="town/tiny")


def test_a_model_that_has_no_settings_is_not_asked_for_them_again(hub):
    (hub.model / files.POOLING).unlink()
    folder = files.fetch("town/tiny")
    hub.asked.clear()
    assert (files.fetch("town/tiny"), hub.asked) == (folder, [])


@pytest.mark.parametrize("meaning", [True, "some-publisher/some-model"])
def test_with_no_network_it_fails(meaning):
    with pytest.raises(InputError, match=r"cannot be reached\. Check the connection"):
        read_corpus(headlines(), meaning=meaning)


@pytest.mark.parametrize(("language", "meaning"), [("russian", True), ("hindi", "auto")])
def test_the_encoder_suits_the_language_unless_one_is_named(hub, language, meaning):
    frame = pd.DataFrame({"year": [2019, 2020, 2021], "text": TEXTS[language]})
    corpus = read_corpus(frame, meaning=meaning)
    assert (corpus.origin.applied.language, corpus.encoder.name) == (language, files.MULTILINGUAL)
    assert read_corpus(headlines(), meaning=meaning).encoder.name == files.ENGLISH
    with pytest.warns(UserWarning, match="only English"):
        named = read_corpus(frame, meaning=files.ENGLISH)
    # Its checksum differs from the other's, so any encoder but its own would be refused.
    assert named.encoder.checksum != corpus.encoder.checksum
    assert vectors_for(named, [TEXTS[language]], True) == pytest.approx(named.vectors[:1], abs=1e-5)
