"""All that comes before a fit's first sweep: check what was asked, and write the run's folder."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from dltm_core.corpus import Corpus
from dltm_core.fitting.run import BaseRun
from dltm_core.model import Design, Model
from dltm_core.model.covariates import covariate_doubts, with_found_group
from dltm_core.model.word_prior import check_seeds, seed_terms
from dltm_core.posterior import Posterior
from dltm_core.posterior.like import make_like
from dltm_core.runs.engines import check_scheduler
from dltm_core.runs.estimate import Estimate
from dltm_core.runs.folder import create_folder
from dltm_core.runs.like import Like
from dltm_core.runs.workspace import is_run
from dltm_core.sampler.cost import Sizes
from dltm_core.sampler.options import Options, check_quick_look
from dltm_core.static.topics import seeded_already
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, counted, option, shortened
from dltm_core.support.validation import one_of, whole_number
from dltm_core.themes.finding import check_corpus, themes_for
from dltm_core.themes.themes import Themes

Earlier = BaseRun | Posterior | str | os.PathLike[str]

DEFAULTS = Options()
_LIKE_WHAT = (
    'The start is "like", which takes the topics of another run. Name that run with the like '
    "option (--like), or choose another start."
)


class Plan(NamedTuple):
    """A fit that has been checked. like, themes: what its topics come from, if either."""

    model: Model
    options: Options
    like: Like | None = None
    themes: Themes | None = None


def options_from(
    chains: int, seed: int, warmup: int, sweeps: int | None, kernel: str, start: str, quick: bool
) -> Options:
    """The sampler's settings, from the arguments of `fit` or `start`."""
    length: dict[str, Any] = {"auto_extend": True} if sweeps is None else {"sweeps": sweeps}
    options = Options(chains=chains, seed=seed, warmup=warmup, kernel=kernel, start=start, **length)
    one_of("quick", quick, (True, False))
    if not quick:
        return options
    chosen = [name for name, usual in vars(DEFAULTS).items() if getattr(options, name) != usual]
    check_quick_look({*chosen, *length})
    return options.for_quick_look()


def prepare_fit(
    corpus: Corpus,
    model: Model,
    options: Options,
    like: Earlier | Like | None,
    split: int | None = None,
    themes: Themes | None = None,
) -> Plan:
    """Find the group, check the seeds, and work out what is taken from `like` or from a tree.

    A `Like` is what an earlier fit with these settings took over, and repeats that fit.
    """
    check_kinds(corpus, model)
    _check_tether(model, options)
    for doubt in covariate_doubts(corpus, model.covariates):
        warnings.warn(doubt, stacklevel=3)
    if (model := with_found_group(corpus, model)).found_group:
        warnings.warn(
            f"Each {model.found_group!r} counts as one observation, since a covariate is "
            "constant within it. To count each source, turn the group off. "
            f"{IN_PYTHON} give group=False, or in the command --no-group.",
            stacklevel=3,
        )
    if like is None:
        if split is not None or options.is_like:
            raise InputError(
                _LIKE_WHAT if split is None else "A split needs a run: give `like` too."
            )
        if themes is not None or model.is_auto or model.from_themes:
            model, themes = _with_themes(corpus, model, options, themes)
        check_seeds(corpus, model)
        return Plan(model, options, None, themes)
    if themes is not None:
        raise InputError("The topics can come from themes or from another run. Choose one.")
    if not options.shares_start:
        raise InputError(
            f"A fit like another starts from its topics. Leave out start={options.start!r}."
        )
    if isinstance(like, Like):
        sizes = len(like.facts["parents"]), like.old_words.shape[1]
        if sizes != (model.n_topics, corpus.n_terms):
            raise InputError(
                "This set-up starts from the topics of an earlier fit, which have other terms or "
                f"are another number. Give the run's own folder as {option('config')}, name a run "
                f"with {option('like')}, or set {option('start')} to consensus."
            )
        return Plan(model, options, like)
    if isinstance(like, str | os.PathLike):
        like = BaseRun(like)
    if not isinstance(like, BaseRun | Posterior):
        raise InputError(f"like is {shortened(repr(like))}. Give a run, its folder or a posterior.")
    old = like.posterior() if isinstance(like, BaseRun) else like
    if model.is_auto:
        new = set(model.seed_words) - {*old.model.seed_words, *old.fitted.labels.values()}
        model = replace(model, n_topics=len(old.fitted.labels) + len(new) + (split is not None))
    check_seeds(corpus, model, like.model)
    Design.build(corpus, model)
    name = (
        BaseRun(old.directory).name if old.directory and is_run(old.directory) else "an earlier fit"
    )
    model, taken = make_like(old, name, corpus, model, options.seed, split)
    return Plan(model, options.for_like(), taken)


def counted_themes(corpus: Corpus, model: Model, themes: Themes) -> Model:
    """The model with a topic for each chosen theme, and for each seeded topic that is none."""
    n_topics = len(themes.chosen)
    model = replace(model, n_topics=n_topics + len(model.seed_words), from_themes=True, seed_ids=())
    if (seeds := seed_terms(corpus, model)) is None:
        return model
    taken = seeded_already(corpus.counts, themes._counts[themes.chosen], seeds[seeds.any(axis=1)])
    return replace(model, n_topics=model.n_topics - len(taken))


def _with_themes(
    corpus: Corpus, model: Model, options: Options, themes: Themes | None
) -> tuple[Model, Themes]:
    """The model with its number of topics, and the tree with the cut that is to be fitted."""
    if not options.shares_start:
        raise InputError(f"Themes are a start of their own. Leave out start={options.start!r}.")
    themes = themes_for(corpus, model, options.seed) if themes is None else themes
    if not isinstance(themes, Themes):
        raise InputError(
            f"themes is {shortened(repr(themes))}. {IN_PYTHON} give what find_themes returns, or "
            "its select([...])."
        )
    if (themes.corpus.vocabulary, themes.corpus.n_documents) != (
        corpus.vocabulary,
        corpus.n_documents,
    ):
        raise InputError("Those themes are of another corpus. Find the themes of this one.")
    if not themes._stable_leaves.size:
        warnings.warn(themes.summary, stacklevel=4)
    if model.is_auto or themes._found.chosen:
        return counted_themes(corpus, model, themes), themes.select(themes.chosen)
    if model.n_topics > (n_leaves := themes._tree.n_leaves) + len(model.seed_words):
        raise InputError(
            f"The corpus has {counted(n_leaves, 'theme')}, too few for {model.n_topics} topics. "
            'Ask for fewer, or for "auto".'
        )
    return replace(model, from_themes=True), themes


def write_run(
    corpus: Corpus,
    model: Model,
    options: Options,
    directory: str | os.PathLike[str],
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    name: str | None = None,
    like: Like | None = None,
    themes: Themes | None = None,
) -> Path:
    """Check that a fit can work, and write its folder. `Run.resume` sets it going."""
    if options.is_like and like is None:
        raise InputError(_LIKE_WHAT)
    _check_tether(model, options)
    if scheduler is not None:
        check_scheduler(scheduler)
    workers = None if workers is None else whole_number("workers", workers, 1)
    folder = Path(directory).expanduser().resolve()
    cost = Estimate(Sizes.of(corpus, model), options, workers, cluster=scheduler is not None)
    cost.refuse_if_too_large(folder)
    create_folder(
        folder, corpus, model, options, name=name, workers=workers, like=like, themes=themes
    )
    return folder


def check_kinds(corpus: Corpus, model: Model) -> None:
    """Refuse a corpus or a model that is something else."""
    check_corpus(corpus)
    if not isinstance(model, Model):
        raise InputError(f"{shortened(repr(model))} is not a model. Give Model(n_topics=...).")


def _check_tether(model: Model, options: Options) -> None:
    if model.priors.tether == "always" and not options.shares_start:
        raise InputError(
            f"A tether needs a start that the chains share, and the start is {options.start!r}. "
            'Use the "consensus" start, or let the tether be "auto".'
        )
