"""`dltm export`, `dltm figures` and `dltm report`: a run's results as files."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path
from typing import Any

import dltm_core as dltm


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser("export", help="write a run's results as CSV and NetCDF files")
    _add_arguments(parser, "DIR", "the folder to write to")
    parser.add_argument(
        "--texts", action="store_true", help="include the texts and every column of the source"
    )
    parser.set_defaults(run=_export)

    parser = subparsers.add_parser("figures", help="write the overview and each topic's trend")
    _add_arguments(parser, "DIR", "the folder to write to")
    parser.add_argument("--format", choices=("svg", "pdf", "png"), default="svg")
    parser.set_defaults(run=_figures)

    parser = subparsers.add_parser("report", help="write a run's report as one HTML file")
    _add_arguments(parser, "FILE.html", "the file to write")
    parser.add_argument(
        "--texts",
        action="store_true",
        help="quote a document for each topic, and the reading notes",
    )
    parser.set_defaults(run=_report)


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="also replace a file that dltm did not write, or that someone has changed",
    )


def _add_arguments(parser: argparse.ArgumentParser, target: str, meaning: str) -> None:
    parser.add_argument("directory", type=Path, metavar="RUN", help="the run's folder")
    parser.add_argument("--out", type=Path, required=True, metavar=target, help=meaning)
    parser.add_argument(
        "--level", type=float, default=0.95, help="the probability that a band holds (default 0.95)"
    )
    add_overwrite(parser)


def _export(args: argparse.Namespace) -> int:
    posterior = _latest_posterior(dltm.open_run(args.directory))
    paths = posterior.export(args.out, args.level, texts=args.texts, overwrite=args.overwrite)
    print(*paths, sep="\n")
    return 0


def _figures(args: argparse.Namespace) -> int:
    from explorer.charts import write_figures

    posterior = _latest_posterior(dltm.open_run(args.directory))
    paths = write_figures(
        posterior, args.out, format=args.format, level=args.level, overwrite=args.overwrite
    )
    print(*paths, sep="\n")
    return 0


def _report(args: argparse.Namespace) -> int:
    from explorer.report import write_report

    run, path = dltm.open_run(args.directory), args.out.expanduser()
    posterior = _latest_posterior(run)
    write_report(posterior, run.name, path, args.level, texts=args.texts, overwrite=args.overwrite)
    print(path)
    return 0


def _latest_posterior(run: dltm.Run) -> dltm.Posterior:
    """The run's posterior as the app shows it, with a warning if it is not fit to quote yet."""
    from dltm_core.posterior.notes import QUICK_LOOK

    posterior = run.posterior(edited=True)
    if not posterior.finished:
        warnings.warn(f"These results are provisional. {run.status()}", stacklevel=2)
    if run.options.quick:
        warnings.warn(f"{QUICK_LOOK}.", stacklevel=2)
    return posterior
