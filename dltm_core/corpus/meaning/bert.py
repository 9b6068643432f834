"""BERT's forward pass in NumPy, for an encoder that is published with no ONNX file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file
from scipy.special import ndtr, softmax

from dltm_core.support.blas import blas_on_usable_cores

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
