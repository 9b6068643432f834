"""Where compiled kernels are kept, so that the cache is never stale.

numba's own cache looks only at the file that holds a function, so an edit to a helper in another
file would leave its callers out of date. Here the cache folder is named after the text of every
file that compiles anything or lends it a constant, and after the kind of processor.
"""

import hashlib
import os
import re
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from llvmlite import binding as llvm
from numba.core.codegen import get_host_cpu_features

from dltm_core.support.turns import Turns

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
