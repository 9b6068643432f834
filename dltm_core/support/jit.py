"""Compiling with numba, into a cache that is never stale and that processes can share.

numba's own cache looks only at the file that holds a function, so an edit to a helper in another
file would leave its callers out of date. Here the cache folder is named after the text of every
file that compiles anything or lends it a constant, and after the kind of processor.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
import platformdirs
from filelock import FileLock
from llvmlite import binding as llvm
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock

# After this long the holder of a kernel's lock is taken to be stuck.
_PATIENCE_SECONDS = 120.0
_PACKAGE = Path(__file__).parents[1]
_COMPILES = re.compile(rb"dltm_core\.support\.jit|numba\.njit")
_IMPORT = re.compile(rb"from dltm_core\.([\w.]+) import (\([^)]*\)|.*)")
_CONSTANT = re.compile(rb"\b[A-Z][A-Z_\d]+\b")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    folder = cache_folder()
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        made: Any = numba.njit(cache=folder is not None, nogil=True, error_model="numpy")(function)
    finally:
        config.CACHE_DIR = usual
    if folder is not None and not config.DISABLE_JIT:
        lock = Path(folder, f"{function.__module__}.{function.__name__}.lock")
        made.compile = partial(_in_turn, made.compile, lock)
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


@cache
def cache_folder() -> str | None:
    """A writable folder for this version of the kernels, or None to compile afresh each time."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("dltm-explorer")
    folder = Path(root, "kernels", f"{source_digest(_PACKAGE)}-{processor_digest()}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


@cache
def installation_digest() -> str:
    """A name that changes when numba would compile again within the same cache folder.

    It does so for another Python, and for a file with another path or date.
    """
    files = [(str(path), path.stat().st_mtime) for path in _compiled_sources(_PACKAGE)]
    return hashlib.sha256(repr((sys.version, files)).encode()).hexdigest()[:16]


def source_digest(package: Path) -> str:
    """A name that changes whenever compiled code under `package` could."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in _compiled_sources(package).values():
        digest.update(source)
    return digest.hexdigest()[:16]


def processor_digest() -> str:
    """A name for the instructions that are compiled for. Machines may share a home folder."""
    config: Any = numba.config
    name = config.CPU_NAME or llvm.get_host_cpu_name()
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return hashlib.sha256(f"{llvm.get_process_triple()} {name} {features}".encode()).hexdigest()[:8]


def _compiled_sources(package: Path) -> dict[Path, bytes]:
    """The files that compile anything, and those whose constants they import, however remotely."""
    sources = {path: path.read_bytes() for path in package.rglob("*.py")}
    waiting, found = [path for path in sources if _COMPILES.search(sources[path])], set()
    while waiting:
        found.add(path := waiting.pop())
        for module, names in _IMPORT.findall(sources[path]):
            lender = package.joinpath(*module.decode().split(".")).with_suffix(".py")
            if _CONSTANT.search(names) and lender in sources and lender not in found:
                waiting.append(lender)
    return {path: sources[path] for path in sorted(found)}


def _in_turn(compile_or_load: Callable[[Any], Any], lock: Path, signature: Any) -> Any:
    """Wait for any process that is compiling this kernel, and then find its result in the cache."""
    # numba's lock comes first. In the other order, two threads could each hold one of them.
    with global_compiler_lock, ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # Without the lock, work is only repeated.
            stack.enter_context(FileLock(lock, _PATIENCE_SECONDS))
        return compile_or_load(signature)
