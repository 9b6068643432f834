"""Sentence encoders: their names, their download, and how they are run.

Our two encoders are ONNX files at fixed revisions. Any other model is left to
sentence-transformers, which is an optional dependency because it needs PyTorch.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import psutil

from dltm_core.corpus.meaning.record import EncoderRecord, Vectors
from dltm_core.support.errors import InputError
from dltm_core.support.machine import usable_cores
from dltm_core.support.messages import Progress, option, shortened, silent

AUTO = "auto"
ENGLISH = "all-MiniLM-L6-v2"
MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
MEGABYTES = {ENGLISH: 91, MULTILINGUAL: 480}
LIMITS = {ENGLISH: 256, MULTILINGUAL: 128}
"""The most word pieces that each of our encoders reads of a text."""

# Each one's repository and revision.
_OURS = {
    ENGLISH: ("Xenova/all-MiniLM-L6-v2", "751bff37182d3f1213fa05d7196b954e230abad9"),
    MULTILINGUAL: (MULTILINGUAL, "e8f8c211226b894fcb81acc59f3b34ba3efd5f42"),
}
_OUR_NAMES = {
    f"sentence-transformers/{ENGLISH}".lower(): ENGLISH,
    _OURS[ENGLISH][0].lower(): ENGLISH,
    MULTILINGUAL.lower(): MULTILINGUAL,
}
# Not the quantised file beside it, with which a vector depends on the other texts in the batch.
_WEIGHTS = "onnx/model.onnx"
_FILES = ("tokenizer.json", _WEIGHTS)
# Far more than a word piece has, so that cutting a text here changes nothing.
_CHARACTERS_A_PIECE = 40
_WORDS_WILL_DO = f"For a new fit of words alone, leave out {option('meaning')}."


def suited_to(language: str) -> str:
    """The encoder for a corpus in this language, unless the user names another."""
    return ENGLISH if language == "english" else MULTILINGUAL


def full_name(given: str | os.PathLike[str]) -> str:
    """`ENGLISH`, a folder's whole path, or a model's name with its publisher."""
    name = os.fspath(given)
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's own raises for an unknown user)
    if name and os.path.isdir(path):  # noqa: PTH112 (and for a name that is too long)
        return str(path.resolve())
    is_name = isinstance(given, str) and re.fullmatch(r"(?:\w[\w.-]*/)?\w[\w.-]*", name, re.ASCII)
    if not is_name or len(name) > 96 or path.exists():
        raise InputError(
            f"The encoder {shortened(name, 200)!r} is neither a folder nor a model's name. Give "
            f"the folder that holds the model, or a name such as {ENGLISH}."
        )
    name = name if "/" in name else f"sentence-transformers/{name}"
    return _OUR_NAMES.get(name.lower(), name)


def on_this_computer(name: str) -> Path | None:
    """The folder of the encoder with this `full_name`, if that needs no download."""
    if Path(name).is_absolute():
        return Path(name) if Path(name).is_dir() else None
    repository, revision = _OURS.get(name, (name, None))
    needed = _FILES if name in _OURS else ("config.json",)
    found = [_hub().try_to_load_from_cache(repository, file, revision=revision) for file in needed]
    return Path(found[0]).parent if all(isinstance(path, str) for path in found) else None


def fetch(name: str, progress: Progress = silent) -> Path | None:
    """Download the encoder with this `full_name`, unless it is here, and return its folder."""
    if folder := on_this_computer(name):
        return folder
    progress("Downloading the encoder", 0.0)
    if name not in _OURS:
        _loaded(name, None, download=True)
        return on_this_computer(name)
    repository, revision = _OURS[name]
    try:
        # Our encoders are public, so no token is sent for them.
        _hub().snapshot_download(repository, revision=revision, allow_patterns=_FILES, token=False)
    except Exception as error:  # Each release of the client has its own HTTP library.
        raise InputError(
            f"The encoder {name} could not be downloaded, because {_cause(error)}. {_WORDS_WILL_DO}"
        ) from error
    return on_this_computer(name)


def open_model(name: str, progress: Progress = silent, *, download: bool = True) -> Model:
    """The encoder with this `full_name`. It stays loaded until another is opened."""
    folder = fetch(name, progress) if download and name in _OURS else on_this_computer(name)
    # A model in the user's own folder is loaded again when its files change.
    changed = (
        max((path.stat().st_mtime_ns for path in folder.glob("*")), default=0) if folder else 0
    )
    return _loaded(name, folder, download, changed)


class OnnxModel:
    """One of our encoders: the mean of the word pieces' vectors, scaled to length 1."""

    def __init__(self, name: str, folder: Path) -> None:
        # onnxruntime reports its use to Microsoft, unless this is set before it is imported.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.log_severity_level = 3
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.intra_op_num_threads = encoder_threads()
        self._session = onnxruntime.InferenceSession(
            folder / _WEIGHTS, options, ["CPUExecutionProvider"]
        )
        self.limit = LIMITS[name]
        self._tokenizer = _tokenizer(folder, self.limit)
        # The checksum covers the pooling, the limit, that texts are not lowered, and the files.
        digest = hashlib.sha256(f"mean {self.limit} False".encode())
        for path in _FILES:
            with (folder / path).open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        self.record = EncoderRecord("model", name, digest.hexdigest())

    def length(self, text: str) -> int:
        """How many word pieces it reads of a text."""
        return len(self._pieces(text))

    def encode(self, texts: list[str]) -> Vectors:
        """The vectors of texts that have one `length`, and so need no padding."""
        pieces = np.array([self._pieces(text) for text in texts], np.int64)
        known = {
            "input_ids": pieces,
            "attention_mask": np.ones_like(pieces),
            "token_type_ids": np.zeros_like(pieces),
        }
        inputs = {own.name: known[own.name] for own in self._session.get_inputs()}
        vectors = self._session.run(None, inputs)[0].mean(axis=1)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def _pieces(self, text: str) -> list[int]:
        return self._tokenizer.encode(text[: _CHARACTERS_A_PIECE * self.limit]).ids


class TransformerModel:
    """Any model that sentence-transformers can load, with the methods of `OnnxModel`."""

    def __init__(self, name: str, download: bool) -> None:
        _hub()
        try:
            from sentence_transformers import SentenceTransformer
        except ImportError as error:
            why = "could not be fetched as an ONNX file, so it " if name in _OURS else ""
            raise InputError(
                f"The encoder {name} {why}needs sentence-transformers. Install it with "
                f'pip install "dltm-explorer[encoders]". {_WORDS_WILL_DO}'
            ) from error

        self._model = SentenceTransformer(name, local_files_only=not download)
        self.limit = self._model.max_seq_length
        digest = hashlib.sha256(str(self.limit).encode())
        for weights in self._model.parameters():
            digest.update(weights.detach().float().cpu().numpy().tobytes())
        self.record = EncoderRecord("model", name, digest.hexdigest())

    def length(self, text: str) -> int:
        return self._model.preprocess([text])["input_ids"].shape[-1]

    def encode(self, texts: list[str]) -> Vectors:
        return self._model.encode(texts, normalize_embeddings=True, show_progress_bar=False)


def encoder_threads() -> int:
    """As many as OMP_NUM_THREADS says, or else one for each physical core that may be used."""
    threads = os.environ.get("OMP_NUM_THREADS", "")
    asked = int(threads) if threads.isdecimal() else 0
    return asked or usable_cores(psutil.cpu_count(logical=False))


Model = OnnxModel | TransformerModel


@lru_cache(maxsize=1)
def _loaded(name: str, folder: Path | None, download: bool, _changed: int = 0) -> Model:
    try:
        # A mirror of the hub may lack the ONNX file of one of our encoders.
        return (
            OnnxModel(name, folder)
            if name in _OURS and folder
            else TransformerModel(name, download)
        )
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"The encoder {name} cannot run on this computer ({shortened(str(error), 200)}). "
            f"Install that package again, or use another computer. {_WORDS_WILL_DO}"
        ) from error
    except Exception as error:  # These libraries raise plain exceptions.
        raise InputError(
            f"The encoder {name} cannot be loaded ({shortened(str(error), 300)}). Check its name, "
            "its files and the connection. For a private model, set HF_TOKEN."
        ) from error


def _tokenizer(folder: Path, limit: int) -> Any:
    from tokenizers import Tokenizer

    cut = {"direction": "Right", "max_length": limit, "strategy": "LongestFirst", "stride": 0}
    settings = json.loads((folder / "tokenizer.json").read_bytes())
    tokenizer: Any = Tokenizer.from_str(json.dumps(settings | {"padding": None, "truncation": cut}))
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer  # From release 1.0.


def _hub() -> ModuleType:
    """The hub's client, with its usage reports switched off."""
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    import huggingface_hub

    return huggingface_hub


def _cause(error: Exception) -> str:
    """Why a download failed. The server's answer is in the error, or in the error's cause."""
    if isinstance(error, OSError) and error.errno and error.filename:
        return f"it cannot be saved ({error}). Set HF_HOME to a folder with room for it"
    for own in (error, error.__cause__):
        if (answer := getattr(own, "response", None)) is not None:
            return f"huggingface.co answered with HTTP {answer.status_code}. Try again later"
    return "huggingface.co cannot be reached. Check the connection, and try again"
