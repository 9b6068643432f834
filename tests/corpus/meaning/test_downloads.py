"""The hub's real client, against a stand-in for the hub on loopback that serves a tiny model."""

import hashlib
import json
import re
import shutil
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import urlparse

import pandas as pd
import pytest

from dltm_core import read_corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.vectors import vectors_for
from dltm_core.support.errors import InputError
from tests.helpers.encoders import TinyTransformer, headlines

FILES = ("tokenizer.json", "onnx/model.onnx")
TEXTS = {
    "russian": "Это не то, что он сказал, но мы уже на пристани и ждём паром",
    "hindi": "यह नाव बंदरगाह में है और वह शहर से आई है लेकिन मछली नहीं है",
}


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub = self.server.hub
        path, token = urlparse(self.path).path, self.headers["Authorization"]
        found = re.search("/(?:resolve|revision|tree)/([^/]+)/?(.*)", path)
        revision, file = found.groups() if found else ("", "")
        if found:
            hub.asked.append(SimpleNamespace(file=file, revision=revision, token=token))
        sizes = {
            own.relative_to(hub.model).as_posix(): own.stat().st_size
            for own in hub.model.rglob("*.*")
        }
        if file:
            content = (hub.model / file).read_bytes()
        elif "/tree/" in path:
            listing = [
                {"type": "file", "path": name, "size": size, "oid": "0"}
                for name, size in sizes.items()
            ]
            content = json.dumps(listing).encode()
        else:
            siblings = [{"rfilename": name} for name in sizes]
            content = json.dumps({"id": "tiny", "sha": revision, "siblings": siblings}).encode()
        refusals = hub.refusals.get((self.command, file))
        self.send_response(refusals.pop() if refusals else 200)
        self.send_header("X-Repo-Commit", revision)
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
        server.hub = SimpleNamespace(model=tiny_model, cache=cache, asked=[], refusals={})
        for name, value in {
            "ENDPOINT": address,
            "HUGGINGFACE_CO_URL_TEMPLATE": address + "/{repo_id}/resolve/{revision}/{filename}",
            "HF_HUB_CACHE": str(cache),
            "HF_HUB_OFFLINE": False,
            "HF_HUB_DISABLE_TELEMETRY": True,
        }.items():
            monkeypatch.setattr(f"huggingface_hub.constants.{name}", value)
        monkeypatch.setattr("time.sleep", lambda _: None)
        monkeypatch.setenv("HF_TOKEN", "made-up")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server.hub
        server.shutdown()


def test_a_model_is_downloaded_once_and_only_when_asked_for(hub):
    read_corpus(headlines())
    assert hub.asked == []
    corpus = read_corpus(headlines(), meaning=True)
    assert {request.file for request in hub.asked} == {"", *FILES}
    hub.asked.clear()
    read_corpus(headlines(), meaning=True)
    shutil.rmtree(hub.cache)
    with pytest.raises(InputError, match="Ask for its download with meaning=True"):
        vectors_for(corpus, ["ferry"])
    assert hub.asked == []
    assert vectors_for(corpus, ["ferry"], True).shape == (1, 8)


@pytest.mark.parametrize("name", [True, "paraphrase-multilingual-minilm-l12-v2"])
def test_our_encoders_are_pinned_and_get_no_token(hub, name):
    read_corpus(headlines(), meaning=name)
    ((revision, token),) = {(request.revision, request.token) for request in hub.asked}
    assert (len(revision), token) == (40, None)


def test_another_model_is_downloaded_only_when_asked_for(tiny_model, monkeypatch):
    offline = []

    def load(name, local_files_only):
        offline.append(local_files_only)
        return TinyTransformer(tiny_model, local_files_only)

    monkeypatch.setattr("sentence_transformers.SentenceTransformer", load)
    corpus = read_corpus(headlines(), meaning="town/tiny")
    with pytest.raises(InputError, match="Ask for its download"):
        vectors_for(corpus, ["ferry"])
    monkeypatch.setattr(files, "on_this_computer", lambda name: tiny_model)
    vectors_for(corpus, ["ferry"])
    assert offline == [False, True]


@pytest.mark.parametrize(("method", "status"), [("HEAD", 429), ("HEAD", 503), ("GET", 429)])
def test_a_refusal_that_passes_is_waited_out(hub, method, status):
    hub.refusals = {(method, file): [status] * 2 for file in FILES}
    corpus = read_corpus(headlines(), meaning=True)
    assert (corpus.vectors.shape, corpus.origin.notes) == ((120, 8), ())
    assert not any(hub.refusals.values())


@pytest.mark.parametrize("file", FILES)
def test_a_refusal_that_lasts_is_an_error(hub, file):
    hub.refusals = {("HEAD", file): [429] * 100}
    with pytest.raises(InputError, match=r"HTTP 429\. Try again.*leave out"):
        read_corpus(headlines(), meaning=True)


def test_a_mirror_without_the_onnx_file_is_named(hub, monkeypatch):
    (hub.model / "onnx" / "model.onnx").unlink()
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    with pytest.raises(InputError, match=r"as an ONNX file.*pip install"):
        read_corpus(headlines(), meaning=files.MULTILINGUAL)


def test_with_no_onnxruntime_it_fails(hub, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match=r"cannot run on this computer.*onnxruntime.*leave out"):
        read_corpus(headlines(), meaning=True)


def test_with_no_network_it_fails():
    with pytest.raises(InputError, match=r"cannot be reached\. Check the connection"):
        read_corpus(headlines(), meaning=True)


@pytest.mark.parametrize(("language", "meaning"), [("russian", True), ("hindi", "auto")])
def test_the_encoder_suits_the_language_unless_one_is_named(hub, language, meaning):
    frame = pd.DataFrame({"year": [2019, 2020, 2021], "text": TEXTS[language]})
    corpus = read_corpus(frame, meaning=meaning)
    assert (corpus.origin.applied.language, corpus.encoder.name) == (language, files.MULTILINGUAL)
    assert read_corpus(headlines(), meaning=meaning).encoder.name == files.ENGLISH
    with pytest.warns(UserWarning, match="only English"):
        named = read_corpus(frame, meaning=files.ENGLISH)
    assert named.encoder.checksum != corpus.encoder.checksum
    assert vectors_for(named, [TEXTS[language]], True) == pytest.approx(named.vectors[:1], abs=1e-5)
