"""`dltm export`, `dltm figures` and `dltm report`: a run's results as files."""

from __future__ import annotations

import argparse
import sys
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
    parser.add_argument(
        "--topics",
        type=_grain,
        metavar="N",
        help="sum the topics into N branches, or give 'all'. With over 24 topics the default is 12 "
        "for a report or a run from themes",
    )
    add_overwrite(parser)


def _grain(text: str) -> int:
    if text != "all" and not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is no number of branches. Give one, or 'all'.")
    return sys.maxsize if text == "all" else int(text)


def _export(args: argparse.Namespace) -> int:
    posterior = _latest_posterior(dltm.open_run(args.directory), args.topics)
    paths = posterior.export(args.out, args.level, texts=args.texts, overwrite=args.overwrite)
    print(*paths, sep="\n")
    return 0


def _figures(args: argparse.Namespace) -> int:
    from explorer.charts import write_figures

    posterior = _latest_posterior(dltm.open_run(args.directory), args.topics)
    paths = write_figures(
        posterior, args.out, format=args.format, level=args.level, overwrite=args.overwrite
    )
    print(*paths, sep="\n")
    return 0


def _report(args: argparse.Namespace) -> int:
    from explorer.report import write_report

    run, path = dltm.open_run(args.directory), args.out.expanduser()
    posterior = _latest_posterior(run, args.topics, lists_parts=True)
    write_report(posterior, run.name, path, args.level, texts=args.texts, overwrite=args.overwrite)
    print(path)
    return 0


def _latest_posterior(
    run: dltm.Run, grain: int | None, *, lists_parts: bool = False
) -> dltm.Posterior:
    """The run's posterior as the app shows it, with a warning if it is not fit to quote yet.

    Whoever chose a number of topics gets a file for each, unless they ask for branches.
    """
    from dltm_core.posterior.notes import QUICK_LOOK
    from dltm_core.posterior.zoom import Zoom

    posterior = run.posterior(edited=True)
    if not posterior.finished:
        warnings.warn(f"These results are provisional. {run.status()}", stacklevel=2)
    if run.options.quick:
        warnings.warn(f"{QUICK_LOOK}.", stacklevel=2)
    if grain is None and not (lists_parts or run.model.from_themes):
        return posterior
    zoom = Zoom(posterior, grain)
    if grain is None and zoom.grain < zoom.n_topics:
        told = f"The {zoom.n_topics} topics are summed into {zoom.grain} branches."
        print(f"{told} Add --topics all for each by itself.", file=sys.stderr)
    return zoom.posterior
