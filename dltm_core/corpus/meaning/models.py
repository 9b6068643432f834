"""A sentence encoder that runs on this computer, from the files in a folder."""

from __future__ import annotations

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray
from safetensors.numpy import load_file
from scipy.special import ndtr, softmax

from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.record import EncoderRecord, Vectors
from dltm_core.support.errors import InputError
from dltm_core.support.machine import blas_on_usable_cores, usable_cores
from dltm_core.support.messages import shortened

# A sentence encoder that runs on this computer, from the files in a folder.

ENGLISH_LIMIT = 256
_USUAL_LIMIT = 512
_BATCH_PIECES = 1024
# Far more than a word piece has, so that cutting a text here changes nothing.
_CHARACTERS_A_PIECE = 40
_POOLINGS: dict[str, Callable[[NDArray], NDArray]] = {
    "mean": lambda states: states.mean(axis=1),
    "cls": lambda states: states[:, 0],
    "max": lambda states: states.max(axis=1),
    "lasttoken": lambda states: states[:, -1],
}
_OWN_FUNCTION = "Choose another, or give a function from texts to vectors."

Network = Callable[[NDArray[np.int64]], NDArray]


def open_model(name: str, folder: Path) -> SentenceModel:
    """The encoder in a folder. It stays loaded until another is opened, or its files change."""
    if (weights := files.weights_in(folder)) is None or not (folder / "tokenizer.json").is_file():
        raise files.lacks_files(name)
    parts = (weights, folder / files.POOLING, *sorted(folder.glob("*.json")))
    stamps = tuple((p.stat().st_mtime_ns, p.stat().st_size) for p in parts if p.is_file())
    return _opened(name, folder, weights, stamps)


@lru_cache(maxsize=1)
def _opened(name: str, folder: Path, weights: Path, _stamps: object) -> SentenceModel:
    try:
        return SentenceModel(name, folder, weights)
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"The encoder {name} cannot run on this computer ({shortened(str(error), 200)}). "
            f"Install that package again, or use another computer. {files.WORDS_WILL_DO}"
        ) from error
    except Exception as error:  # These libraries raise plain exceptions.
        raise InputError(
            f"The encoder in {folder} cannot be read ({shortened(str(error), 200)}). "
            "Fetch its files again, or choose another."
        ) from error


class SentenceModel:
    """Gives each text a vector of length 1, which does not depend on the other texts.

    limit: the most word pieces that it reads of a text. notes: what had to be assumed.
    """

    def __init__(self, name: str, folder: Path, weights: Path) -> None:
        self.notes: list[str] = []
        self.limit = ENGLISH_LIMIT if name == files.ENGLISH else _limit(folder)
        self._lower = bool(_read(folder / "sentence_bert_config.json").get("do_lower_case"))
        self._tokenizer = _tokenizer(folder, self.limit)
        self._network = _network(name, folder, weights)
        probe = np.array(self.pieces(["The ferry sailed.", "A tax was cut."])[0])[None]
        is_pooled = self._network(probe).ndim == 2
        self._pooling = "" if is_pooled else _pooling(name, folder, self.notes)
        self.dimensions = self._vectors(probe).shape[1]
        # A quantised network scales its numbers by the largest in the batch.
        beside = self._vectors(np.vstack([probe, np.full_like(probe, probe[0, 1])]))
        self._batches = np.allclose(beside[0], self._vectors(probe)[0], atol=1e-5)
        digest = hashlib.sha256(f"{self._pooling} {self.limit} {self._lower}".encode())
        for path in (folder / "tokenizer.json", weights, Path(f"{weights}_data")):
            if path.is_file():
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
        self.record = EncoderRecord("model", name, digest.hexdigest())

    def pieces(self, texts: Sequence[str]) -> list[list[int]]:
        """The word pieces that it reads of each text."""
        starts = (text[: _CHARACTERS_A_PIECE * self.limit] for text in texts)
        return [self._tokenizer.encode(s.lower() if self._lower else s).ids for s in starts]

    def batches(self, pieces: Sequence[list[int]]) -> Iterator[tuple[list[int], Vectors]]:
        """The places of some texts, and their vectors. A batch has one length, so no padding."""
        by_length = defaultdict(list)
        for place, own in enumerate(pieces):
            by_length[len(own)].append(place)
        for length, places in by_length.items():
            size = max(1, _BATCH_PIECES // length) if self._batches else 1
            for start in range(0, len(places), size):
                batch = places[start : start + size]
                yield batch, self._vectors(np.array([pieces[place] for place in batch], np.int64))

    def _vectors(self, pieces: NDArray[np.int64]) -> Vectors:
        states = self._network(pieces).astype(np.float32, copy=False)
        vectors = _POOLINGS[self._pooling](states) if self._pooling else states
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _read(path: Path) -> Any:
    return json.loads(path.read_bytes()) if path.is_file() else {}


def _limit(folder: Path) -> int:
    if stated := _read(folder / "sentence_bert_config.json").get("max_seq_length"):
        return int(stated)
    longest = _read(folder / "tokenizer_config.json").get("model_max_length")
    positions = _read(folder / "config.json").get("max_position_embeddings")
    return int(min(limit for limit in (longest, positions, _USUAL_LIMIT) if limit))


def _tokenizer(folder: Path, limit: int) -> Any:
    from tokenizers import Tokenizer

    cut = {"direction": "Right", "max_length": limit, "strategy": "LongestFirst", "stride": 0}
    settings = _read(folder / "tokenizer.json") | {"padding": None, "truncation": cut}
    tokenizer: Any = Tokenizer.from_str(json.dumps(settings))
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer  # From release 1.0.


def _pooling(name: str, folder: Path, notes: list[str]) -> str:
    """How the word pieces' vectors become the text's."""
    if name == files.ENGLISH:
        return "mean"
    steps = {step["type"].rpartition(".")[2] for step in _read(folder / "modules.json")}
    if others := steps - {"Transformer", "Pooling", "Normalize"}:
        raise InputError(
            f"The encoder {name} has a {min(others)} step, which cannot run here. {_OWN_FUNCTION}"
        )
    if not (settings := _read(folder / files.POOLING)):
        notes.append(f"The encoder has no {files.POOLING}, so mean pooling was assumed.")
        return "mean"
    modes = [
        key.removeprefix("pooling_mode_").removesuffix("_tokens").removesuffix("_token")
        for key, chosen in settings.items()
        if key.startswith("pooling_mode_") and chosen
    ]
    mode = str(settings.get("pooling_mode") or " and ".join(modes))
    if mode not in _POOLINGS:
        raise InputError(f"The encoder {name} pools by {mode!r}, unknown here. {_OWN_FUNCTION}")
    return mode


def _network(name: str, folder: Path, weights: Path) -> Network:
    if weights.suffix == ".onnx":
        return _onnx(weights)

    if not is_plain_bert(config := _read(folder / "config.json")):
        raise InputError(
            f"The encoder {name} has no ONNX file, and only a BERT model can run without one. "
            + _OWN_FUNCTION
        )
    return Bert(weights, config)


def encoder_threads() -> int:
    """As many as OMP_NUM_THREADS says, or else one for each physical core that may be used."""
    threads = os.environ.get("OMP_NUM_THREADS", "")
    asked = int(threads) if threads.isdecimal() else 0
    return asked or usable_cores(psutil.cpu_count(logical=False))


def _onnx(weights: Path) -> Network:
    # onnxruntime reports its use to Microsoft, unless this is set before it is imported.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 3
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.intra_op_num_threads = encoder_threads()
    session = onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"])
    inputs = [own.name for own in session.get_inputs()]
    outputs = [own.name for own in session.get_outputs()]
    output = "sentence_embedding" if "sentence_embedding" in outputs else outputs[0]

    def run(pieces: NDArray[np.int64]) -> NDArray:
        known = {"input_ids": pieces, "attention_mask": np.ones_like(pieces)}
        known["token_type_ids"] = np.zeros_like(pieces)
        return session.run([output], {name: known[name] for name in inputs})[0]

    return run


# BERT's forward pass in NumPy, for an encoder that is published with no ONNX file.

_NEEDED = {"model_type": "bert", "hidden_act": "gelu", "position_embedding_type": "absolute"}


def is_plain_bert(config: dict[str, Any]) -> bool:
    given = {"position_embedding_type": "absolute"} | config
    return all(given.get(key) == value for key, value in _NEEDED.items())


class Bert:
    def __init__(self, weights: Path, config: dict[str, Any]) -> None:
        self._config = config
        self._weights = {
            name.removeprefix("bert."): array.astype(np.float32, copy=False)
            for name, array in load_file(weights).items()
        }

    @blas_on_usable_cores()
    def __call__(self, pieces: NDArray[np.int64]) -> NDArray[np.float32]:
        """The last layer, (text, piece, dimension), of texts of one length, (text, piece)."""
        word, position, kind = (
            self._weights[f"embeddings.{name}_embeddings.weight"]
            for name in ("word", "position", "token_type")
        )
        state = self._norm("embeddings", word[pieces] + position[: pieces.shape[1]] + kind[0])
        for index in range(self._config["num_hidden_layers"]):
            layer = f"encoder.layer.{index}"
            state = self._add(f"{layer}.attention.output", self._attend(layer, state), state)
            inner = self._linear(f"{layer}.intermediate.dense", state)
            state = self._add(f"{layer}.output", inner * ndtr(inner), state)
        return state

    def _attend(self, layer: str, state: NDArray) -> NDArray:
        by_head = (*state.shape[:2], self._config["num_attention_heads"], -1)
        query, key, value = (
            self._linear(f"{layer}.attention.self.{name}", state).reshape(by_head).swapaxes(1, 2)
            for name in ("query", "key", "value")
        )
        attention = softmax(query @ key.swapaxes(2, 3) / query.shape[3] ** 0.5, axis=3)
        return (attention @ value).swapaxes(1, 2).reshape(state.shape)

    def _add(self, name: str, values: NDArray, residual: NDArray) -> NDArray:
        return self._norm(name, self._linear(f"{name}.dense", values) + residual)

    def _linear(self, name: str, values: NDArray) -> NDArray:
        flat = values.reshape(-1, values.shape[2]) @ self._weights[f"{name}.weight"].T
        return (flat + self._weights[f"{name}.bias"]).reshape(*values.shape[:2], -1)

    def _norm(self, name: str, values: NDArray) -> NDArray:
        centred = values - values.mean(axis=2, keepdims=True)
        variance = np.mean(centred**2, axis=2, keepdims=True)
        scaled = centred / np.sqrt(variance + self._config.get("layer_norm_eps", 1e-12))
        weight, bias = (self._weights[f"{name}.LayerNorm.{part}"] for part in ("weight", "bias"))
        return scaled * weight + bias
