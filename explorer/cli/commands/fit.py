"""`dltm fit`: read a file, fit a model to it and keep the run in a folder."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dltm_core.starts.kinds import KINDS
from dltm_core.support.errors import InputError
from dltm_core.support.messages import printable
from explorer.cli.commands.corpus_arguments import (
    add_corpus_arguments,
    changes_the_corpus,
    corpus_from_arguments,
    print_notes,
)
from explorer.cli.commands.resume import add_running_arguments, carry_on

if TYPE_CHECKING:
    from dltm_core.corpus import Corpus
    from dltm_core.model import Model
    from dltm_core.runs.setup_file import Setup

_SAMPLER_FLAGS = ("chains", "seed", "warmup", "sweeps", "kernel", "start")


def add_parser(subparsers: Any) -> None:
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
    add_corpus_arguments(parser)
    meaning = parser.add_argument_group("meaning").add_mutually_exclusive_group()
    meaning.add_argument(
        "--meaning",
        nargs="?",
        const=True,
        metavar="ENCODER",
        help="read the texts for their meaning too, which helps short ones most; this downloads "
        "the encoder for their language once, or the model that you name, or uses one in a folder",
    )
    meaning.add_argument(
        "--no-meaning",
        action="store_false",
        dest="meaning",
        default=None,
        help="use words alone, whatever --config or --like has",
    )

    model = parser.add_argument_group("model")
    model.add_argument("--topics", type=int, metavar="K", help="the number of topics")
    model.add_argument("--trend", choices=("level", "linear", "quadratic"))
    model.add_argument(
        "--season",
        action="append",
        metavar="LENGTH",
        help="a cycle: its length in periods, or yearly or weekly; may be repeated",
    )
    model.add_argument(
        "--group",
        metavar="COL",
        help="a column, such as the speaker, whose documents go together and are not independent; "
        "by default one within which a covariate is constant",
    )
    model.add_argument(
        "--no-group", dest="group", action="store_const", const=False, help="have none found"
    )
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
        help="sweeps after the warm-up (default: 2,000, and more if topics settle slowly)",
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
        help="start a topic of --like as its chapters, or as two",
    )

    running = parser.add_argument_group("running")
    running.add_argument("--workers", type=int, metavar="N", help="cores to use (default: all)")
    running.add_argument(
        "--estimate", action="store_true", help="print the time, memory and disk, and fit nothing"
    )
    add_running_arguments(running)


def run(args: argparse.Namespace) -> int:
    from dltm_core.corpus.readers.files import one_name, title_of
    from dltm_core.fitting.api import Run, create_run, prepare_fit
    from dltm_core.runs.estimate import Estimate
    from dltm_core.runs.like import Like
    from dltm_core.runs.setup_file import Setup
    from dltm_core.runs.workspace import check_unused, default_workspace, new_directory
    from dltm_core.sampler.cost import Sizes
    from dltm_core.sampler.options import check_quick_look

    setup, old = Setup(), None
    if args.config is not None and args.config.is_dir():
        setup = Setup.of_run(old := Run(args.config))
    elif args.config is not None:
        setup = Setup.read(args.config)
    elif args.like is not None:  # The earlier run's settings are the ones to change.
        old, added = Run(args.like), 0
        if args.split is not None:
            added = max(list(old.posterior().chapters()["topic"]).count(args.split) - 1, 1)
        more = replace(old.model, n_topics=old.model.n_topics + added)
        setup = Setup.of(old.corpus, more, setup.options)
    source = one_name(args.file) or setup.source
    # A run has its own corpus, so its source is read again only to change something.
    is_changed = args.file or args.meaning is not None or changes_the_corpus(args)
    kept = None if old is None or is_changed else old.corpus
    if not source and isinstance(args.meaning, str):
        raise InputError(
            f"There is no file to fit, since {printable(args.meaning)} was taken as the encoder. "
            "Put the file first: dltm fit FILE --meaning"
        )
    if not source and kept is None:
        raise InputError("There is no file to fit. Name one: dltm fit FILE --topics K --out RUN")
    chosen = {name: value for name in _SAMPLER_FLAGS if (value := getattr(args, name)) is not None}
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
    describe(corpus)
    earlier = args.like
    if earlier is None and setup.like and options.start == "like":
        earlier = Like.load(Path(setup.like))
    model, options, like = prepare_fit(corpus, model, options, earlier, args.split)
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
        corpus, model, options, *place, name=args.name, tied=not args.detach, like=like
    )
    return carry_on(handle, args)


def _read(source: str, args: argparse.Namespace, setup: Setup) -> tuple[Corpus, str]:
    """The corpus. For an estimate nothing is downloaded or encoded, and that cost is returned."""
    from dltm_core.corpus.meaning.advice import Cost, as_if_encoded
    from dltm_core.corpus.meaning.vectors import check_checksum, model_name
    from dltm_core.runs.status import duration

    meaning, stated = args.meaning, setup.encoder
    if meaning is None and stated is not None:
        if stated.kind != "model":
            raise InputError(
                f"That fit had vectors from a program ({printable(stated.name)}), which a command "
                "cannot make again. Use the library, or add --meaning or --no-meaning."
            )
        meaning = stated.name
    if args.estimate and meaning:
        corpus = corpus_from_arguments(source, args, setup.reading, setup.preparation, False)
        if not corpus.has_text:
            raise InputError("This source holds counts and no text, so leave out --meaning.")
        name = model_name(meaning, corpus.origin.applied.language)
        cost = Cost.of(corpus.documents["text"].tolist(), name)
        first = f" Reading for meaning comes first: {duration(cost.seconds)}"
        return as_if_encoded(corpus), f"{first}, with {cost.download_in_words()}."
    corpus = corpus_from_arguments(source, args, setup.reading, setup.preparation, meaning)
    if args.meaning is None and stated and stated.checksum and corpus.encoder:
        check_checksum(stated, corpus.encoder)
    return corpus, ""


def _with_flags(model: Model, args: argparse.Namespace) -> Model:
    from dltm_core.model import Priors
    from dltm_core.model.word_prior import read_seed_lines

    priors = {"default": Priors(), "paper": Priors.paper(), None: None}[args.priors]
    flags = {"n_topics": args.topics, "trend": args.trend, "priors": priors}
    flags |= {"group": args.group, "jumps": args.jumps}
    if args.seed_words:
        flags |= {
            "seed_words": {**model.seed_words, **read_seed_lines(args.seed_words)},
            "seed_ids": (),
        }
    return replace(model, **{name: value for name, value in flags.items() if value is not None})


def _cycle_length(text: str, corpus: Corpus) -> float:
    cycles = corpus.periods.cycles()
    try:
        return cycles[text] if text in cycles else float(text)
    except ValueError:
        named = "".join(f", or {name}" for name in cycles)
        raise InputError(
            f"There is no cycle {text!r} for periods by {corpus.periods.unit}. "
            f"Give --season a length in periods{named}."
        ) from None


def describe(corpus: Corpus) -> None:
    """Say what was read, so that a wrong column or a mass of dropped rows is seen in time."""
    labels, origin = corpus.periods.labels, corpus.origin
    print(
        f"Read {corpus.n_documents:,} documents with {corpus.n_terms:,} terms, in "
        f"{corpus.n_periods:,} periods from {labels[0]} to {labels[-1]}."
    )
    if origin.text_columns and origin.date_columns:
        text, date = map(", ".join, (origin.text_columns, origin.date_columns))
        print(printable(f"Text: {text}. Date: {date}."))
    if len(corpus.dropped):
        reasons = corpus.dropped["reason"].value_counts().items()
        print(f"Dropped rows: {', '.join(f'{count:,} {reason}' for reason, count in reasons)}.")
    print_notes(corpus)
