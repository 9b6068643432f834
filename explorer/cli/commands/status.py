"""`dltm status`: where a run stands, and what its checks say."""

import argparse
import textwrap
from pathlib import Path
from typing import Any

from dltm_core.support.errors import RunError
from dltm_core.support.messages import printable
from explorer.cli.command_line import command_line


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("status", help="show a run's state and the verdicts on it")
    parser.add_argument(
        "directory",
        nargs="?",
        type=Path,
        metavar="RUN",
        help="a run's folder, or a workspace to list (default: the app's)",
    )


def run(args: argparse.Namespace) -> int:
    from dltm_core.runs.workspace import default_workspace, is_run, list_runs

    folder = args.directory or default_workspace()
    runs = list_runs(folder) if folder.is_dir() and not is_run(folder) else []
    if runs or (args.directory is None and not is_run(folder)):
        _print_list(folder, runs)
    else:
        _print_run(folder)
    return 0


def _print_list(workspace: Path, runs: list[Path]) -> None:
    from dltm_core.runs.manifest import Manifest
    from dltm_core.runs.status import read_status

    print(f"Runs in {workspace}:" if runs else f"There are no runs in {workspace}.")
    width = max((len(directory.name) for directory in runs), default=0)
    for directory in runs:
        try:
            line = read_status(directory).headline
            line += " (a quick look)" * Manifest.read(directory).quick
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
        print_verdicts(directory)


def print_verdicts(directory: Path) -> None:
    """The verdict on the run so far, the command that acts on it, and the checks behind it."""
    from dltm_core.fitting.api import open_run

    posterior = open_run(directory).posterior(edited=True)
    reliability = posterior.reliability()
    print("\n" + textwrap.fill(str(reliability.verdict), width=88))
    step, size = reliability.step
    if step == "carry on":  # The topics are what a quick look is for.
        print()
        for row in posterior.topics().itertuples():
            print(printable(f"{row.topic:>4} {row.share:6.1%}  {row.label}"))
    if step == "extend":
        print(f"\nExtend it with: {command_line('resume', directory, '--extend', size)}")
    elif step == "resume":
        print(f"\nResume it with: {command_line('resume', directory)}")
    elif step == "carry on":
        print(f"\nCarry it on with: {command_line('fit', '--like', directory)}")
    for row in posterior.seeds().query("not supported").itertuples():
        print(
            "\n"
            + textwrap.fill(printable(f"Seeded topic {row.topic}, {row.name}: {row.reason}"), 88)
        )
    checks = {
        "Convergence": posterior.convergence().verdict,
        "Topics": posterior.redundancy().verdict,
    }
    if step == "carry on":  # Its one chain has nothing to say of convergence.
        del checks["Convergence"]
    for name, check in checks.items():
        print("\n" + textwrap.fill(f"{name}: {check.headline}. {check.reason}", 88))
