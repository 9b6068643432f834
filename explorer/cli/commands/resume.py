"""`dltm resume`: carry a run on from its last saves, or make it longer."""

from __future__ import annotations

import argparse
import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dltm_core.support.errors import RunError
from explorer.cli.command_line import command_line
from explorer.cli.commands.status import print_verdicts

if TYPE_CHECKING:
    from dltm_core.fitting.api import Run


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
    ending = parser.add_mutually_exclusive_group()
    ending.add_argument(
        "--detach", action="store_true", help="return at once and leave the chains running"
    )
    ending.add_argument(
        "--until-converged",
        type=_minutes,
        metavar="MINUTES",
        help="once it ends, extend it while it is too short, for at most this long",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")


def _minutes(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of minutes above 0")


def run(args: argparse.Namespace) -> int:
    from dltm_core.fitting.api import Run

    return carry_on(Run(args.directory, tied=not args.detach), args, extend=args.extend)


def carry_on(handle: Run, args: argparse.Namespace, *, extend: int | None = None) -> int:
    """Set a run going and, unless detached, follow it to its end. Ctrl-C saves it."""
    directory = handle.directory
    cluster = () if args.scheduler is None else ("--scheduler", args.scheduler)
    how_to_resume = f"Carry on with: {command_line('resume', directory, *cluster)}"
    try:
        if extend is None:
            handle.resume(scheduler=args.scheduler)
        else:
            handle.extend(extend, scheduler=args.scheduler)
        if not args.detach:
            _follow(handle, args, how_to_resume)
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
    if status.active:
        print(f"It runs in the background. Follow it with: {command_line('status', directory)}")
    else:
        print(status)
        print_verdicts(directory)
    print(f"\nThe run is in {directory}.")
    print(f"Open it in the app with: {command_line(directory)}")
    return 0


def _follow(handle: Run, args: argparse.Namespace, how_to_resume: str) -> None:
    from dltm_core.studies import extend_until_converged

    try:
        handle.wait(progress=not args.quiet)
        if args.until_converged and handle.status().state == "finished":
            extend_until_converged(handle, args.until_converged, progress=not args.quiet)
    except RunError as error:
        raise RunError(f"{error} What was saved is kept. {how_to_resume}") from error
