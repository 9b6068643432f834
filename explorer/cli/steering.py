"""`dltm status`, `dltm pause` and `dltm resume`: watch a run, and steer it."""

from __future__ import annotations

import argparse
import math
import sys
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import Any

import dltm_core as dltm
from dltm_core.support.errors import RunError
from dltm_core.support.messages import printable
from explorer.cli.command_line import command_line


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser("status", help="show a run's state and its verdict")
    parser.add_argument(
        "directory",
        nargs="?",
        type=Path,
        metavar="RUN",
        help="a run's folder, or a workspace to list (default: the app's)",
    )
    parser.set_defaults(run=_status)

    parser = subparsers.add_parser("pause", help="save a run and stop its chains")
    parser.add_argument("directory", type=Path, metavar="RUN", help="the run's folder")
    parser.add_argument(
        "--finish", action="store_true", help="keep it as a finished run, at the length that it has"
    )
    parser.set_defaults(run=_pause)

    parser = subparsers.add_parser("resume", help="carry a run on, or extend it")
    parser.add_argument("directory", type=Path, metavar="RUN", help="the run's folder")
    parser.add_argument("--extend", type=int, metavar="N", help="add N sweeps to every chain")
    add_running_arguments(parser)
    parser.set_defaults(run=_resume)


def add_running_arguments(parser: Any) -> None:
    """The flags that `dltm fit`, `dltm update` and `dltm resume` share."""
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


def _status(args: argparse.Namespace) -> int:
    from dltm_core.runs.workspace import default_workspace, is_run, list_runs

    folder = args.directory or default_workspace()
    runs = list_runs(folder) if folder.is_dir() and not is_run(folder) else []
    if runs or (args.directory is None and not is_run(folder)):
        _print_list(folder, runs)
    else:
        _print_run(folder)
    return 0


def _pause(args: argparse.Namespace) -> int:
    from dltm_core.runs.handle import RunHandle

    handle = RunHandle(args.directory)
    status = (handle.finish() if args.finish else handle.pause()).status()
    print(status)
    if status.state != "finished":
        print(f"Carry on with: {command_line('resume', handle.directory)}")
    return 0


def _resume(args: argparse.Namespace) -> int:
    return carry_on(dltm.Run(args.directory, tied=not args.detach), args, extend=args.extend)


def carry_on(run: dltm.Run, args: argparse.Namespace, *, extend: int | None = None) -> int:
    """Set a run going and, unless detached, follow it to its end. Ctrl-C saves it."""
    directory = run.directory
    cluster = () if args.scheduler is None else ("--scheduler", args.scheduler)
    how_to_resume = f"Carry on with: {command_line('resume', directory, *cluster)}"
    try:
        if extend is None:
            run.resume(scheduler=args.scheduler)
        else:
            run.extend(extend, scheduler=args.scheduler)
        if not args.detach:
            _follow(run, args, how_to_resume)
    except KeyboardInterrupt:
        print("\nSaving the chains.", file=sys.stderr)
        try:
            print(run.pause().status(), file=sys.stderr)
        finally:
            print(how_to_resume, file=sys.stderr)
        raise
    status = run.status()
    if status.state == "paused":
        print(f"{status} {how_to_resume}")
        return 1
    if status.active:
        print(f"It runs in the background. Follow it with: {command_line('status', directory)}")
    else:
        print(status)
        _print_verdict(directory)
    print(f"\nThe run is in {directory}.")
    print(f"Open it in the app with: {command_line(directory)}")
    return 0


def _follow(run: dltm.Run, args: argparse.Namespace, how_to_resume: str) -> None:
    try:
        run.wait(progress=not args.quiet)
        if args.until_converged and run.status().state == "finished":
            dltm.extend_until_converged(run, args.until_converged, progress=not args.quiet)
    except RunError as error:
        raise RunError(f"{error} What was saved is kept. {how_to_resume}") from error


def _print_list(workspace: Path, runs: list[Path]) -> None:
    from dltm_core.runs.manifest import Manifest
    from dltm_core.runs.status import read_status

    print(f"Runs in {workspace}:" if runs else f"There are no runs in {workspace}.")
    width = max((len(directory.name) for directory in runs), default=0)
    for directory in runs:
        try:
            line = read_status(directory).headline
            if Manifest.read(directory).quick:
                line += " (a quick look)"
        except RunError as error:
            line = f"Unreadable. {error}"
        print(f"  {directory.name:{width}}  {line}")


def _print_run(directory: Path) -> None:
    from dltm_core.runs.manifest import Manifest
    from dltm_core.runs.status import read_status

    manifest = Manifest.read(directory)
    status = read_status(directory.resolve(), verify=True)
    lines = {"run": manifest.name, "status": status.state, **manifest.facts()}
    for index, (sweep, saved) in enumerate(zip(status.sweeps, status.saved, strict=True)):
        kept = "nothing saved" if saved is None else f"saved at {saved:,}"
        lines[f"chain {index}"] = f"sweep {sweep:,} of {status.total:,}, {kept}"
    for name, line in lines.items():
        print(f"{name:9}{printable(line)}")
    print(f"\n{status}")
    if not status.active and status.state != "finished":
        print(f"Carry on with: {command_line('resume', directory)}")
    if status.has_draws:
        _print_verdict(directory)


def _print_verdict(directory: Path) -> None:
    """The verdict on the run so far, its evidence, and the command that acts on it."""
    posterior = dltm.open_run(directory).posterior(edited=True)
    reliability = posterior.reliability()
    step, size = reliability.step
    print("\n" + textwrap.fill(str(reliability.verdict), 88))

    evidence = [f"Number of topics: {posterior.redundancy().verdict.reason}"]
    if step != "carry on":  # A quick look's one chain has nothing to say of convergence.
        evidence.insert(0, f"Convergence: {posterior.convergence().verdict.reason}")
    for row in posterior.seeds().query("not supported").itertuples():
        evidence.append(f"Seeded topic {row.topic}, {row.name}: {row.reason}")
    print("\nThe evidence:")
    for line in evidence:
        print(textwrap.fill(printable(line), 88, initial_indent="- ", subsequent_indent="  "))

    if step == "extend":
        print(f"\nExtend it with: {command_line('resume', directory, '--extend', size)}")
    elif step == "resume":
        print(f"\nResume it with: {command_line('resume', directory)}")
    elif step == "carry on":  # The topics are what a quick look is for.
        print()
        for row in posterior.topics().itertuples():
            print(printable(f"{row.topic:>4} {row.share:6.1%}  {row.label}"))
        print(f"\nCarry it on with: {command_line('fit', '--like', directory)}")
