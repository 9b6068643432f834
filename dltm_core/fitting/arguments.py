"""Checks of the arguments that fits and studies have in common."""

from typing import Any

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.runs.engines import check_scheduler
from dltm_core.sampler.options import Options, check_quick_look
from dltm_core.support.errors import InputError
from dltm_core.support.messages import shortened
from dltm_core.support.validation import one_of, whole_number

DEFAULTS = Options()


def check_kinds(corpus: Corpus, model: Model) -> None:
    """Refuse a corpus or a model that is something else."""
    if not isinstance(corpus, Corpus):
        raise InputError(
            f"A {type(corpus).__name__} is not a corpus. "
            "Make one with read_corpus or Corpus.from_counts."
        )
    if not isinstance(model, Model):
        raise InputError(f"{shortened(repr(model))} is not a model. Give Model(n_topics=...).")


def check_tether(model: Model, options: Options) -> None:
    if model.priors.tether == "always" and not options.shares_start:
        raise InputError(
            f"A tether needs a start that the chains share, and the start is {options.start!r}. "
            'Use the "consensus" start, or let the tether be "auto".'
        )


def options_from(
    chains: int, seed: int, warmup: int, sweeps: int | None, kernel: str, start: str, quick: bool
) -> Options:
    length: dict[str, Any] = {"auto_extend": True} if sweeps is None else {"sweeps": sweeps}
    options = Options(chains=chains, seed=seed, warmup=warmup, kernel=kernel, start=start, **length)
    one_of("quick", quick, (True, False))
    if not quick:
        return options
    chosen = [name for name, usual in vars(DEFAULTS).items() if getattr(options, name) != usual]
    check_quick_look({*chosen, *length})
    return options.for_quick_look()


def checked_workers(
    corpus: Corpus, model: Model, workers: int | None, scheduler: str | None
) -> int | None:
    """Refuse arguments of the wrong kind, and return `workers` as a plain number."""
    check_kinds(corpus, model)
    if scheduler is not None:
        check_scheduler(scheduler)
    return None if workers is None else whole_number("workers", workers, 1)
