"""Work that several processes all need, and that only the first has to do."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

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
