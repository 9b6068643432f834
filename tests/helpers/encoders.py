"""Encoders for the tests: the real ones, which alone are downloaded, and small stand-ins."""

import functools
import json
import os
import subprocess
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

THEMES = {
    "harbour": "harbour boat fishing pier tide cargo ferry quay",
    "energy": "turbine solar battery grid panel voltage cable meter",
    "school": "school teacher pupil lesson exam library reading classroom",
}
WORDS = ["[UNK]", "[CLS]", "[SEP]", "the", "and", *" ".join(THEMES.values()).split()]
ROOT = Path(__file__).parents[2]


def headlines(years=range(2011, 2019), each=15, seed=0):
    """Short English texts, with their theme."""
    rng, rows = np.random.default_rng(seed), []
    for year in years:
        for number in range(each):
            theme = list(THEMES)[number % 3]
            a, b, c, d = rng.choice(THEMES[theme].split(), 4, replace=False)
            text = f"The {a} and the {b} are in a {c} with {d}"
            rows.append((f"{year}-12-{31 - number}", text, theme))
    return pd.DataFrame(rows, columns=["date", "text", "theme"])


def by_theme(texts):
    """A function for meaning: each theme's words in the text, and a little that is its own."""
    counts = [
        [sum(word in words.split() for word in text.lower().split()) for words in THEMES.values()]
        for text in texts
    ]
    own = [np.random.default_rng(zlib.crc32(text.encode())).normal(0, 0.2, 8) for text in texts]
    return np.pad(np.array(counts, float), ((0, 0), (0, 5))) + own


def write_tiny_model(folder, limit=16, seed=0):
    """A random vector for each word, for onnxruntime and for `TinyTransformer`."""
    weights = np.random.default_rng(seed).normal(size=(len(WORDS), 8)).astype(np.float32)
    (folder / "onnx").mkdir(parents=True, exist_ok=True)
    (folder / "onnx" / "model.onnx").write_bytes(_onnx_lookup(weights))
    vocabulary = {word: index for index, word in enumerate(WORDS)}
    tokenizer = {
        "version": "1.0",
        "added_tokens": [],
        "pre_tokenizer": {"type": "Whitespace"},
        "post_processor": {"type": "BertProcessing", "sep": ["[SEP]", 2], "cls": ["[CLS]", 1]},
        "model": {"type": "WordLevel", "vocab": vocabulary, "unk_token": "[UNK]"},
    }
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
    (folder / "config.json").write_text(json.dumps({"limit": limit, "weights": weights.tolist()}))
    return folder


def _onnx_lookup(weights):
    """An ONNX model with one Gather node, written by the field numbers of onnx.proto."""

    def varint(n):
        return bytes([n]) if n < 128 else bytes([n % 128 + 128]) + varint(n // 128)

    def message(*fields):
        return b"".join(
            varint(8 * tag) + varint(value)
            if isinstance(value, int)
            else varint(8 * tag + 2) + varint(len(value)) + value
            for tag, value in fields
        )

    def declared(name, kind):
        return message((1, name), (2, message((1, message((1, kind))))))

    float32, int64 = 1, 7
    rows, columns = weights.shape
    graph = message(
        (1, message((1, b"table"), (1, b"input_ids"), (2, b"states"), (4, b"Gather"))),
        (2, b"lookup"),
        (5, message((1, rows), (1, columns), (2, float32), (8, b"table"), (9, weights.tobytes()))),
        (11, declared(b"input_ids", int64)),
        (12, declared(b"states", float32)),
    )
    return message((1, 8), (7, graph), (8, message((2, 13))))


class TinyTransformer:
    """The part of SentenceTransformer that the product uses, so that the tests need no PyTorch."""

    def __init__(self, name, local_files_only):
        settings = json.loads(Path(name, "config.json").read_text())
        self.max_seq_length, self.weights = settings["limit"], np.array(settings["weights"])

    def parameters(self):
        tensor = SimpleNamespace(numpy=lambda: self.weights)
        tensor.detach = tensor.float = tensor.cpu = lambda: tensor
        return [tensor]

    def preprocess(self, texts):
        ids = [[WORDS.index(w) if w in WORDS else 0 for w in t.lower().split()] for t in texts]
        return {"input_ids": np.array([[1, *own[: self.max_seq_length - 2], 2] for own in ids])}

    def encode(self, texts, normalize_embeddings, show_progress_bar):
        vectors = self.weights[self.preprocess(texts)["input_ids"]].mean(axis=1)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@pytest.fixture
def tiny_model(tmp_path, monkeypatch):
    """A model's folder, with a stand-in for sentence-transformers that can load it."""
    library = SimpleNamespace(SentenceTransformer=TinyTransformer)
    monkeypatch.setitem(sys.modules, "sentence_transformers", library)
    return write_tiny_model(tmp_path / "tiny-model")


@functools.cache
def _download(name):
    """In a process that has the user's own settings for the hub, and so the user's own cache."""
    own = json.loads(os.environ["DLTM_TESTS_HUB"])
    environment = {k: v for k, v in (os.environ | own).items() if v or k not in own}
    code = "import sys; from dltm_core.corpus.meaning.files import fetch; print(fetch(sys.argv[1]))"
    command = [sys.executable, "-c", code, name]
    return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)


@pytest.fixture
def fetched(monkeypatch):
    """Call it with a real model's full name. The test then finds that in the cache, offline."""

    def fetch(name):
        if (done := _download(name)).returncode:
            reason = f"{name} cannot be fetched: {done.stderr.strip().splitlines()[-1]}"
            if os.environ.get("CI"):
                pytest.fail(f"{reason} Tests of a real encoder may not be skipped under CI.")
            pytest.skip(reason)
        folder = Path(done.stdout.strip().splitlines()[-1])
        if not folder.is_absolute():
            pytest.skip(f"This mirror of the hub has no ONNX file for {name}.")
        # In this order, since the module reads the variable when it is first imported.
        monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(folder.parents[2]))
        monkeypatch.setenv("HF_HUB_CACHE", str(folder.parents[2]))
        return folder

    return fetch


@pytest.fixture
def default_encoder(fetched):
    return fetched("all-MiniLM-L6-v2")
