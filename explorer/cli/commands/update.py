"""`dltm update`: add new documents to a finished run, as a new run."""

import argparse
from pathlib import Path
from typing import Any

from explorer.cli.commands.corpus_arguments import DATE_ORDER_HELP, progress_bar
from explorer.cli.commands.fit import describe
from explorer.cli.commands.resume import add_running_arguments, carry_on

_READING = {
    "since": ("DATE", "the first date to take from the file"),
    "until": ("DATE", "the last date to take from it"),
    "date_order": ("ORDER", DATE_ORDER_HELP),
    "sheet": ("NAME", "a workbook's sheet, an archive's file or a JSON key"),
    "file_column": ("COL", "the column that names each row's text file"),
    "encoding": ("NAME", "such as utf-8, cp1252 or shift_jis"),
    "separator": ("CHAR", "the character between fields, or tab"),
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("update", help="add new documents to a run, as a new run")
    add = parser.add_argument
    add("directory", type=Path, metavar="RUN", help="a finished run; it is not changed")
    add(
        "file",
        nargs="+",
        metavar="FILE",
        help="the new documents; any that the run has are passed over",
    )
    add("--out", type=Path, metavar="NEW", help="a new folder (default: in the app's workspace)")
    add("--name", help="what lists call the new run (default: its folder's name)")
    for name, (metavar, meaning) in _READING.items():
        add(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)
    add(
        "--meaning",
        nargs="?",
        const=True,
        metavar="FOLDER",
        help="if the run's encoder is not on this computer: download it, or name its folder",
    )
    add("--warmup", type=int, metavar="N", help="sweeps to discard")
    add("--sweeps", type=int, metavar="N", help="sweeps after the warm-up")
    add("--workers", type=int, metavar="N", help="cores to use (default: all)")
    add_running_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from dltm_core.fitting.api import Run, create_run
    from dltm_core.fitting.updating import plan_update
    from dltm_core.runs.workspace import check_unused, default_workspace, new_directory

    old = Run(args.directory)
    directory = args.out or new_directory(default_workspace(), args.name or f"{old.name} updated")
    check_unused(directory)
    reading = {name: value for name in _READING if (value := getattr(args, name)) is not None}
    lengths = {"warmup": args.warmup, "sweeps": args.sweeps}
    with progress_bar() as bar:
        plan = plan_update(old, args.file, meaning=args.meaning, progress=bar, **lengths, **reading)
    describe(plan.corpus)
    print(plan.corpus.origin.notes[-1], flush=True)
    given = plan.corpus, plan.model, plan.options, directory, args.workers, args.scheduler
    new = create_run(*given, name=args.name, tied=not args.detach, like=plan.like)
    return carry_on(new, args)
