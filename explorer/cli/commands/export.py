"""`dltm export`: a run's results as tidy tables and a NetCDF file."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dltm_core.fitting.api import Run
    from dltm_core.posterior import Posterior


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("export", help="write a run's results as CSV and NetCDF files")
    add_arguments(parser, "DIR", "the folder to write to")
    parser.add_argument(
        "--texts", action="store_true", help="include the texts and every column of the source"
    )


def add_arguments(parser: argparse.ArgumentParser, target: str, meaning: str) -> None:
    """The arguments that `export`, `figures` and `report` share."""
    parser.add_argument("directory", type=Path, metavar="RUN", help="the run's folder")
    parser.add_argument("--out", type=Path, required=True, metavar=target, help=meaning)
    parser.add_argument(
        "--level", type=float, default=0.95, help="the probability that a band holds (default 0.95)"
    )
    add_overwrite(parser)


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="also replace a file that dltm did not write, or that someone has changed",
    )


def run(args: argparse.Namespace) -> int:
    from dltm_core.fitting.api import open_run

    posterior = latest_posterior(open_run(args.directory))
    for path in posterior.export(args.out, args.level, texts=args.texts, overwrite=args.overwrite):
        print(path)
    return 0


def latest_posterior(fit: Run) -> Posterior:
    """The run's posterior as the app shows it, with a warning if it is not fit to quote yet."""
    from dltm_core.posterior.diagnostics.standing import QUICK_LOOK

    posterior = fit.posterior(edited=True)
    if not posterior.finished:
        warnings.warn(f"These results are provisional. {fit.status()}", stacklevel=2)
    if fit.options.quick:
        warnings.warn(f"{QUICK_LOOK}.", stacklevel=2)
    return posterior
