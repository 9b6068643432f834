"""The progress bar of a terminal or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from dltm_core.runs.status import Status

_LOG_SECONDS = 10.0


@contextmanager
def sweep_bar(*, shown: bool) -> Iterator[Callable[[Status], None]]:
    """Yield a function that shows a status. Output that goes to a log is redrawn seldom."""
    if not shown or sys.stderr is None:
        yield lambda status: None
        return
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    with tqdm(
        total=1000,
        desc="Starting.",
        bar_format="|{bar:24}| {elapsed} {desc}",
        mininterval=0.2 if is_watched else _LOG_SECONDS,
        maxinterval=2 * _LOG_SECONDS,
        miniters=0,
    ) as bar:

        def show(status: Status) -> None:
            # The reason for a stop is left to the error that follows.
            bar.set_description_str(str(status) if status.active else status.headline, False)
            bar.update(round(1000 * status.fraction) - bar.n)

        yield show
