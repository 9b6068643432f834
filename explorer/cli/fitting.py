"""`dltm fit` and `dltm update`: read a file, and make a new run of it."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dltm_core as dltm
from dltm_core.starts.kinds import KINDS
from dltm_core.support.errors import InputError
from dltm_core.support.messages import printable
from explorer.cli import reading
from explorer.cli.steering import add_running_arguments, carry_on

if TYPE_CHECKING:
    from dltm_core.runs.setup_file import Setup

_SAMPLER_FLAGS = ("chains", "seed", "warmup", "sweeps", "kernel", "start")


def add_fit(subparsers: Any) -> None:
    parser = subparsers.add_parser("fit", help="fit a model and keep the run in a folder")
    parser.add_argument("file", nargs="*", metavar="FILE", help="dated texts, or sample:addresses")
    parser.add_argument(
        "--out", type=Path, metavar="RUN", help="a new folder (default: in the app's workspace)"
    )
    parser.add_argument(
        "--config",
        type=Path,
        metavar="SETUP",
        help="a set-up file, or a run's folder to repeat; other flags override it",
    )
    parser.add_argument("--name", help="what lists call the run (default: its folder's name)")
    reading.add_corpus_arguments(parser)
    meaning = parser.add_argument_group("meaning").add_mutually_exclusive_group()
    reading.add_meaning(meaning.add_argument)
    meaning.add_argument(
        "--no-meaning",
        action="store_false",
        dest="meaning",
        default=None,
        help="use words alone, whatever --config or --like has",
    )

    model = parser.add_argument_group("model")
    topics = model.add_mutually_exclusive_group().add_argument
    topics("--topics", type=_topics, metavar="K", help="a number, or auto for a topic a theme")
    topics(
        "--themes",
        type=_ids,
        metavar="IDS",
        help="fit these themes of `dltm themes`, such as 48,250, and the widest branches left",
    )
    model.add_argument("--trend", choices=("level", "linear", "quadratic"))
    model.add_argument(
        "--season",
        action="append",
        metavar="LENGTH",
        help="a cycle: its length in periods, or yearly or weekly; may be repeated",
    )
    reading.add_group(model.add_argument)
    model.add_argument(
        "--jumps",
        action=argparse.BooleanOptionalAction,
        help="let a topic's share change suddenly (default), or only gradually",
    )
    model.add_argument(
        "--seed-words",
        action="append",
        metavar="NAME=WORDS",
        help="a topic to steer, as in 'Energy=oil,carbon'; may be repeated",
    )
    model.add_argument("--priors", choices=("default", "paper"))

    sampler = parser.add_argument_group("sampler")
    sampler.add_argument(
        "--quick",
        action="store_true",
        help="take a quick look, with no bands fit to quote; --like carries it on to a full run",
    )
    sampler.add_argument("--chains", type=int, metavar="N")
    sampler.add_argument("--seed", type=int, metavar="N")
    sampler.add_argument("--warmup", type=int, metavar="N", help="sweeps to discard")
    sampler.add_argument(
        "--sweeps",
        type=int,
        metavar="N",
        help="sweeps after the warm-up (default: 1,000, and more if topics settle slowly)",
    )
    sampler.add_argument("--kernel", choices=("poisson", "polya-gamma"))
    sampler.add_argument("--start", choices=[name for name in KINDS if KINDS[name].title])
    sampler.add_argument(
        "--like",
        type=Path,
        metavar="RUN",
        help="start from this run's topics, and keep their ids and names",
    )
    sampler.add_argument(
        "--split",
        type=int,
        metavar="TOPIC",
        help="divide a topic of --like, into as many more parts as --topics has more topics",
    )

    running = parser.add_argument_group("running")
    running.add_argument("--workers", type=int, metavar="N", help="cores to use (default: all)")
    running.add_argument(
        "--estimate", action="store_true", help="print the time, memory and disk, and fit nothing"
    )
    add_running_arguments(running)
    parser.set_defaults(run=_fit)


def add_update(subparsers: Any) -> None:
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
    reading.add_file_options(add)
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
    parser.set_defaults(run=_update)


def _topics(text: str) -> int | str:
    if text != "auto" and not text.lstrip("-").isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither a whole number nor auto")
    return text if text == "auto" else int(text)


def _ids(text: str) -> list[int]:
    if not all(part.strip().isdecimal() for part in text.split(",")):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of ids, such as 48,250")
    return [int(part) for part in text.split(",")]


def _fit(args: argparse.Namespace) -> int:
    from dltm_core.corpus.readers.files import one_name, title_of
    from dltm_core.fitting.api import create_run, prepare_fit
    from dltm_core.model.covariates import with_found_group
    from dltm_core.runs.estimate import Estimate
    from dltm_core.runs.like import Like
    from dltm_core.runs.workspace import check_unused, default_workspace, new_directory
    from dltm_core.sampler.cost import Sizes
    from dltm_core.sampler.options import check_quick_look
    from dltm_core.themes.finding import themes_for

    setup, old = _setup(args)
    source = one_name(args.file) or setup.source
    # A run has its own corpus, so its source is read again only to change something.
    is_changed = args.file or args.meaning is not None or reading.changes_the_corpus(args)
    kept = None if old is None or is_changed else old.corpus
    if not source and isinstance(args.meaning, str):
        raise InputError(
            f"There is no file to fit, since {printable(args.meaning)} was taken as the encoder. "
            "Put the file first: dltm fit FILE --meaning"
        )
    if not source and kept is None:
        raise InputError("There is no file to fit. Name one: dltm fit FILE --topics K --out RUN")
    chosen = reading.given(args, _SAMPLER_FLAGS)
    options = replace(setup.options, **chosen)
    options = replace(options, auto_extend=options.auto_extend and args.sweeps is None)
    if args.quick:
        check_quick_look(chosen)
        options = options.for_quick_look()
    model = _with_flags(setup.model, args)
    if args.out is not None and not args.estimate:
        check_unused(args.out)  # Before the reading, which may be long.

    corpus, encoding = _read(source, args, setup) if kept is None else (kept, "")
    if args.season:
        model = replace(model, seasons=[_cycle_length(text, corpus) for text in args.season])
    if args.covariates:
        model = replace(model, covariates=tuple(corpus.covariates.columns))
    reading.describe(corpus)
    earlier = args.like
    if earlier is None and setup.like and options.is_like:
        earlier = Like.load(Path(setup.like))
    themes = None
    if args.themes is not None:
        themes = themes_for(corpus, with_found_group(corpus, model), options.seed).select(
            args.themes
        )
    elif setup.themes and earlier is None and args.topics is None:
        themes = setup.chosen_themes(corpus)
    model, options, like, themes = prepare_fit(corpus, model, options, earlier, args.split, themes)
    name = args.name or Path(title_of(source)).stem or "untitled"
    directory = args.out or new_directory(default_workspace(), name)
    cost = Estimate(
        Sizes.of(corpus, model), options, args.workers, cluster=args.scheduler is not None
    )
    print(f"{cost}{encoding}", flush=True)
    if args.estimate:
        cost.refuse_if_too_large(directory)
        return 0
    place = directory, args.workers, args.scheduler
    handle = create_run(
        corpus,
        model,
        options,
        *place,
        name=args.name,
        tied=not args.detach,
        like=like,
        themes=themes,
    )
    return carry_on(handle, args)


def _update(args: argparse.Namespace) -> int:
    from dltm_core.fitting.api import create_run
    from dltm_core.fitting.updating import plan_update
    from dltm_core.runs.workspace import check_unused, default_workspace, new_directory

    old = dltm.open_run(args.directory)
    directory = args.out or new_directory(default_workspace(), args.name or f"{old.name} updated")
    check_unused(directory)
    settings = reading.given(
        args, ("warmup", "sweeps", "meaning", "missing", *reading.FILE_OPTIONS)
    )
    with reading.progress_bar() as bar:
        plan = plan_update(old, args.file, progress=bar, **settings)
    reading.describe(plan.corpus)
    print(plan.corpus.origin.notes[-1], flush=True)
    given = plan.corpus, plan.model, plan.options, directory, args.workers, args.scheduler
    new = create_run(*given, name=args.name, tied=not args.detach, like=plan.like)
    return carry_on(new, args)


def _setup(args: argparse.Namespace) -> tuple[Setup, dltm.Run | None]:
    """The settings that the flags change, and the run that they come from, if any."""
    from dltm_core.runs.setup_file import Setup

    if args.config is not None and args.config.is_dir():
        old = dltm.open_run(args.config)
        return Setup.of_run(old), old
    if args.config is not None:
        return Setup.read(args.config), None
    if args.like is None:
        return Setup(), None
    old, added = dltm.open_run(args.like), 0
    if args.split is not None:
        added = max(list(old.posterior().chapters()["topic"]).count(args.split) - 1, 1)
    model = replace(old.model, n_topics=old.model.n_topics + added)
    return Setup.of(old.corpus, model, Setup().options), old


def _read(source: str, args: argparse.Namespace, setup: Setup) -> tuple[dltm.Corpus, str]:
    """The corpus. For an estimate nothing is downloaded or encoded, and that cost is returned."""
    from dltm_core.corpus.meaning.advice import Cost, as_if_encoded
    from dltm_core.corpus.meaning.vectors import check_checksum, model_name
    from dltm_core.runs.status import duration

    meaning, stated = args.meaning, setup.encoder
    if meaning is None and stated is not None and not setup.reading.get("vectors"):
        if stated.kind != "model":
            raise InputError(
                f"That fit had vectors from a program ({printable(stated.name)}), which a command "
                "cannot make again. Use the library, or add --meaning or --no-meaning."
            )
        meaning = stated.name
    if args.estimate and meaning:
        corpus = reading.corpus_from_arguments(
            source, args, setup.reading, setup.preparation, False
        )
        if not corpus.has_text:
            raise InputError("This source holds counts and no text, so leave out --meaning.")
        name = model_name(meaning, corpus.origin.applied.language)
        cost = Cost.of(corpus.documents["text"].tolist(), name)
        first = f" Reading for meaning comes first: {duration(cost.seconds)}"
        return as_if_encoded(corpus), f"{first}, with {cost.download_in_words()}."
    corpus = reading.corpus_from_arguments(source, args, setup.reading, setup.preparation, meaning)
    if args.meaning is None and stated and stated.checksum and corpus.encoder:
        check_checksum(stated, corpus.encoder)
    return corpus, ""


def _with_flags(model: dltm.Model, args: argparse.Namespace) -> dltm.Model:
    from dltm_core.model.word_prior import read_seed_lines

    priors = {"default": dltm.Priors(), "paper": dltm.Priors.paper(), None: None}[args.priors]
    flags = {"n_topics": args.topics, "trend": args.trend, "priors": priors}
    flags |= {"group": args.group, "jumps": args.jumps}
    if args.seed_words:
        flags |= {
            "seed_words": {**model.seed_words, **read_seed_lines(args.seed_words)},
            "seed_ids": (),
        }
    return replace(model, **{name: value for name, value in flags.items() if value is not None})


def _cycle_length(text: str, corpus: dltm.Corpus) -> float:
    cycles = corpus.periods.cycles()
    try:
        return cycles[text] if text in cycles else float(text)
    except ValueError:
        named = "".join(f", or {name}" for name in cycles)
        raise InputError(
            f"There is no cycle {text!r} for periods by {corpus.periods.unit}. "
            f"Give --season a length in periods{named}."
        ) from None
