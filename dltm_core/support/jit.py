"""Compiling with numba, with a cache that is never stale.

numba's own cache looks only at the file that holds a function, so an edit to a helper in another
file would leave its callers out of date. Here the cache folder is named after the text of every
file that compiles anything.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    folder = _cache_folder()
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        return numba.njit(cache=folder is not None, nogil=True, error_model="numpy")(function)
    finally:
        config.CACHE_DIR = usual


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


def source_digest(package: Path) -> str:
    """A name that changes whenever compiled code under `package` could."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if b"dltm_core.support.jit" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


@cache
def _cache_folder() -> str | None:
    """A writable folder for this version of the kernels, or None to compile afresh each time."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("dltm-explorer")
    folder = Path(root, "kernels", source_digest(Path(__file__).parents[1]))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)
