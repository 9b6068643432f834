"""Compile the sampler on every core. Each process takes the parts that no other has begun.

Those of a run, those of the app and any helpers all work from one list, so none repeats another.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from dltm_core.runs.launch import environment
from dltm_core.sampler.rehearsal import rehearsal
from dltm_core.support.jit import compiling_turns
from dltm_core.support.machine import machine_memory

_MODULE = "dltm_core.runs.compiling"
# A helper is started only for this much of the machine's memory. It takes about a fifth of that.
_BYTES_A_HELPER = 2**31


def compile_together(
    kernel: str,
    cores: int,
    report: Callable[[str], object] = lambda doing: None,
    going: Callable[[], bool] = lambda: True,
    *,
    pure: bool = False,
) -> bool:
    """Fill the cache for this kernel. Returns False if `going` says to stop first.

    report: is told the progress in a sentence, and "" at the end. pure: as for `rehearsal`.
    """
    turns, whole = compiling_turns(), kernel + " pure" * pure
    if turns is None or turns.is_done(whole):
        return True
    parts = {f"{whole} {name}": part for name, part in rehearsal(kernel, pure=pure).items()}
    helpers = min(cores - 1, len(parts) - 1, machine_memory() // _BYTES_A_HELPER)
    with _helpers(helpers, kernel, pure):
        for wait in (False, True):
            for name, part in parts.items():
                if not going():
                    return False
                done = sum(map(turns.is_done, parts))
                report(
                    "Compiling the sampler, which is needed once after installing: "
                    f"{done} of {len(parts)} parts done."
                )
                with turns.take(name, wait=wait) as mine:
                    if mine:
                        part()
    with turns.take(whole):
        report("")
    return True


@contextmanager
def _helpers(count: int, kernel: str, pure: bool) -> Iterator[None]:
    """Processes that do the same. The work is done without them if they fail."""
    command = [sys.executable, "-P", "-m", _MODULE, kernel, *["pure"] * pure]
    quiet, flags = subprocess.DEVNULL, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with ExitStack() as stack:
        with suppress(OSError):
            for _ in range(count):
                helper = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=quiet,
                    stderr=quiet,
                    env=environment(),
                    creationflags=flags,
                )
                stack.enter_context(helper)
                stack.callback(helper.kill)
        yield


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # The pipe closes when the parent ends, however it does.
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    compile_together(sys.argv[1], 1, pure="pure" in sys.argv)
