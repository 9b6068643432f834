"""Compiling with numba, into a cache that is never stale."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
import platformdirs
from filelock import FileLock, Timeout
from llvmlite import binding as llvm
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock

# Work that several processes all need, and that only the first has to do.

# After this long the holder of a turn is taken to be stuck. Doing its work again harms nothing.
_PATIENCE_SECONDS = 120.0


class Turns:
    """Each piece of work has a lock in `folder`, and a file there once it is done.

    They only save time. Where they cannot be made, every process does the work itself.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def is_done(self, name: str) -> bool:
        return (self._folder / f"{name}.done").exists()

    @contextmanager
    def take(self, name: str, *, wait: bool = True) -> Iterator[bool]:
        """Yield whether the work falls to this process. It is done if the block raises nothing.

        wait: whether to wait for another process that has begun it.
        """
        with ExitStack() as stack:
            mine = not self.is_done(name) and self._lock(name, stack, wait)
            mine = mine and not self.is_done(name)
            yield mine
            if mine:
                with suppress(OSError):
                    (self._folder / f"{name}.done").touch()

    def _lock(self, name: str, stack: ExitStack, wait: bool) -> bool:
        """Whether to go ahead."""
        try:
            self._folder.mkdir(exist_ok=True)
            lock = FileLock(self._folder / f"{name}.lock")
            stack.enter_context(lock.acquire(_PATIENCE_SECONDS * wait))
        except Timeout:
            return wait
        except (OSError, NotImplementedError):
            pass
        return True


# Where compiled kernels are kept, so that the cache is never stale.
# numba's own cache looks only at the file that holds a function, so an edit to a helper in another
# file would leave its callers out of date. Here the cache folder is named after the text of every
# file that compiles anything or lends it a constant, and after the kind of processor.

_PACKAGE = Path(__file__).parents[1]
_COMPILES = re.compile(rb"dltm_core\.support\.jit|numba\.njit")
_IMPORT = re.compile(rb"from dltm_core\.([\w.]+) import (\([^)]*\)|.*)")
_CONSTANT = re.compile(rb"\b[A-Z][A-Z_\d]+\b")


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
def compiling_turns() -> Turns | None:
    """What has been compiled into the cache, and what is being compiled; None with no cache.

    numba also compiles again for another Python, and for a file with another path or date. So each
    of those has a record of its own.
    """
    if (folder := cache_folder()) is None:
        return None
    files = [(str(path), path.stat().st_mtime) for path in _compiled_sources(_PACKAGE)]
    name = hashlib.sha256(repr((sys.version, files)).encode()).hexdigest()[:16]
    return Turns(Path(folder, f"turns-{name}"))


# Compiling with numba. Processes that share a cache compile each kernel once between them.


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
