"""`dltm resume`: carry a run on from its last saves, or make it longer."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dltm_core.errors import RunError
from explorer.command_line import command_line

if TYPE_CHECKING:
    from dltm_core.runs.handle import RunHandle


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("resume", help="carry a run on, or extend it")
    parser.add_argument("directory", type=Path, metavar="RUN", help="the run's folder")
    parser.add_argument("--extend", type=int, metavar="N", help="add N sweeps to every chain")
    add_running_arguments(parser)


def add_running_arguments(parser: Any) -> None:
    """The flags that `dltm fit` and `dltm resume` share."""
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on a Dask cluster (an address or its file)"
    )
    parser.add_argument(
        "--detach", action="store_true", help="return at once and leave the chains running"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> int:
    from dltm_core.runs.handle import RunHandle

    return carry_on(RunHandle(args.directory, tied=not args.detach), args, extend=args.extend)


def carry_on(handle: RunHandle, args: argparse.Namespace, *, extend: int | None = None) -> int:
    """Set a run going and, unless detached, follow it to its end. Ctrl-C saves it."""
    cluster = () if args.scheduler is None else ("--scheduler", args.scheduler)
    how_to_resume = f"Carry on with: {command_line('resume', handle.directory, *cluster)}"
    try:
        if extend is None:
            handle.resume(scheduler=args.scheduler)
        else:
            handle.extend(extend, scheduler=args.scheduler)
        if not args.detach:
            try:
                handle.wait(progress=not args.quiet)
            except RunError as error:
                raise RunError(f"{error} What was saved is kept. {how_to_resume}") from error
    except KeyboardInterrupt:
        print("\nSaving the chains.", file=sys.stderr)
        try:
            print(handle.pause().status(), file=sys.stderr)
        finally:
            print(how_to_resume, file=sys.stderr)
        raise
    status = handle.status()
    if status.state == "paused":
        print(f"{status} {how_to_resume}")
        return 1
    print(f"{'Running in the background' if status.active else status.headline}.")
    print(f"See how it stands with: {command_line('status', handle.directory)}")
    print(f"Open it in the app with: {command_line('--workspace', handle.directory.parent)}")
    return 0
