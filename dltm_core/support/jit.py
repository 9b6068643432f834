"""Compiling with numba. Processes that share a cache compile each kernel once between them."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

from dltm_core.support.kernel_cache import cache_folder, compiling_turns


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    folder = cache_folder()
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        made: Any = numba.njit(cache=folder is not None, nogil=True, error_model="numpy")(function)
    finally:
        config.CACHE_DIR = usual
    if not config.DISABLE_JIT:
        name = f"{function.__module__}.{function.__name__}"
        made.compile = partial(_in_turn, made.compile, name)
    return made


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper that only kernels call."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, error_model="numpy", **options)(function)


def uncounted(function: Callable[..., Any]) -> Any:
    """Compile a helper that makes no array, nor do those it calls.

    numba counts the references to each array of a tuple whenever the tuple is passed on. In a loop
    over tokens that takes longer than the work.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", **options)(function)


def _in_turn(compile_or_load: Callable[[Any], Any], name: str, signature: Any) -> Any:
    """Wait for any process that is compiling the same, and then find its result in the cache."""
    if (turns := compiling_turns()) is None:
        return compile_or_load(signature)
    types = hashlib.sha256(str(signature).encode()).hexdigest()[:8]
    # numba's lock comes first. In the other order, two threads could each hold one of them.
    with global_compiler_lock, turns.take(f"{name}-{types}"):
        return compile_or_load(signature)
