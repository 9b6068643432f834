"""Compile the sampler ahead of its use, by a tiny fit.

Any kernel that this fit does not reach is compiled when it is first called.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.model import Model, Priors
from dltm_core.sampler.chain import Chain
from dltm_core.sampler.cost import PURE_VARIANCE
from dltm_core.sampler.options import KERNELS, Options
from dltm_core.support.jit import cache_folder, installation_digest


def compile_kernels() -> None:
    """Compile every kernel in this process, or load it from the cache."""
    for kernel in KERNELS:
        tiny_fit(kernel)
    tiny_fit(KERNELS[0], pure=True)


def compile_once(kernel: str, notice: Callable[[], AbstractContextManager[object]]) -> None:
    """Fill the cache within `notice`, which tells the user why they wait, unless it is full."""
    if (folder := cache_folder()) is None:
        return
    done = Path(folder, f"{kernel}-{installation_digest()}.done")
    if not done.exists():
        with notice():
            tiny_fit(kernel)
        with suppress(OSError):
            done.touch()


def tiny_fit(kernel: str, *, pure: bool = False) -> None:
    """pure: with documents that are nearly all one topic each, which get further moves."""
    documents = np.arange(12)
    corpus = Corpus.from_counts(np.random.default_rng(0).poisson(1.0, (12, 20)), documents // 4)
    passages = replace(corpus, documents=corpus.documents.assign(source_row=documents // 2 + 1))
    priors = Priors(document_variance=PURE_VARIANCE) if pure else Priors()
    options = Options(warmup=0, kernel=kernel, start="lda")
    chain = Chain(passages, Model(2, priors=priors), options, 0)
    for _ in range(12):  # Some moves are made only on certain sweeps.
        chain.advance()
