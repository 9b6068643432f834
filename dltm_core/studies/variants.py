"""The other ways in which a run could as well have been made."""

from dataclasses import replace
from typing import Any

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import source_halves
from dltm_core.model import Model
from dltm_core.model.model import MOST_TOPICS
from dltm_core.model.tether import with_tether
from dltm_core.model.word_prior import check_seeds
from dltm_core.posterior import Posterior
from dltm_core.posterior.pairing import FEWEST_SHARED, shared_cells, with_rows_of
from dltm_core.runs.themes import load_themes
from dltm_core.studies.past import Hindsight, model_for
from dltm_core.studies.study import checked
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, series, shortened

Variant = tuple[Corpus, Model]
_MORE_OR_FEWER = 0.25  # of the topics


def usual_variants(posterior: Posterior) -> tuple[dict[str, Variant], str]:
    """The variants by name, and a phrase that lists them for the methods text."""
    corpus, (model, most) = posterior.corpus, _own_model(posterior)
    variants, step = (
        {"another seed": (corpus, model)},
        max(round(_MORE_OR_FEWER * model.n_topics), 1),
    )
    for n_topics in model.n_topics - step, min(model.n_topics + step, most):
        if n_topics > max(len(model.seed_words), 1) and n_topics != model.n_topics:
            variants[counted(n_topics, "topic")] = corpus, replace(model, n_topics=n_topics)
    told = list(variants)
    if Hindsight(corpus).from_text:
        other, changes = _prepared_otherwise(corpus, model)
        variants["another preparation"] = other, model
        told.append(f"another preparation ({changes})")
    first = source_halves(np.random.default_rng([posterior.options.seed, 7]), corpus)
    if min(first.sum(), (~first).sum()) >= max(FEWEST_SHARED, model.n_topics):
        for name, mask in ("one half", first), ("the other half", ~first):
            half = corpus.subset(mask)
            variants[name] = half, _suited(model, half, corpus)
        told.append("each of two random halves of the sources")
    return variants, ", ".join(told)


def own_variant(posterior: Posterior, given: Any) -> Variant:
    """What a user gave, with the run's corpus or model for whichever is missing."""
    whole = posterior.corpus
    model: Model | None
    match given:
        case Model():
            corpus, model = whole, given
        case Corpus():
            corpus = with_rows_of(given, whole)
            model = None
        case (Corpus(), Model()):
            corpus, model = with_rows_of(given[0], whole), given[1]
        case _:
            raise InputError(f"It is {shortened(repr(given))}. Give a Model, a Corpus, or both.")
    if corpus.periods.labels != whole.periods.labels:
        raise InputError(
            "Its periods are not the run's. Read it with the same dates and period, and leave "
            "documents out with Corpus.subset."
        )
    shared_cells(whole, corpus)
    model = checked(corpus, model or _suited(_own_model(posterior)[0], corpus, whole))
    check_seeds(corpus, model)
    return corpus, model


def _own_model(posterior: Posterior) -> tuple[Model, int]:
    """The run's model for a fit that owes it nothing, and the most topics that it could have.

    Another tree has other nodes. So a chosen cut becomes the plain one that parts all its themes.
    """
    model = with_tether(replace(posterior.model, seed_ids=()), posterior.tethered)
    folder = posterior.directory if model.from_themes else None
    if folder is None or (themes := load_themes(folder, posterior.corpus)) is None:
        return model, min(MOST_TOPICS, posterior.corpus.n_documents)
    tree, chosen = themes._tree, list(themes._found.chosen)
    if chosen[1:]:
        opened = tree.root + 2 - int(tree.parents[chosen].min()) - len(chosen)
        model = replace(model, n_topics=model.n_topics + opened)
    return model, max(tree.n_leaves, model.n_topics)


def _suited(model: Model, part: Corpus, whole: Corpus) -> Model:
    """The model for other documents: with their rows of F, and the covariates that still vary."""
    if model.F is not None and len(model.F) == whole.n_documents:
        known, wanted = shared_cells(whole, part)
        rows = dict(zip(known, model.F, strict=True))
        if (wanted < 0).any():
            raise InputError("The run's F has no row for some documents. Give a model too.")
        model = replace(model, F=[rows[cell] for cell in wanted])
    if missing := [name for name in model.covariates if name not in part.covariates]:
        raise InputError(f"It lacks the covariate {missing[0]!r}. Read it with the run's.")
    return model_for(part, whole, model)


def _prepared_otherwise(corpus: Corpus, model: Model) -> tuple[Corpus, str]:
    """The same documents counted by other rules, and those rules in words.

    Stemming stays where words are named, since it decides which of their forms are meant.
    """
    origin, applied = corpus.origin, corpus.origin.applied
    keep = [*applied.keep, *(word for own in model.seed_words.values() for word in own)]
    fewest = 2 * int(applied.min_documents)
    changes = {"keep": keep, "phrases": not applied.phrases, "min_documents": fewest}
    told = ["no phrases" if applied.phrases else "phrases"]
    if not (keep or applied.exclude):
        changes["stem"] = not applied.stem
        told.append("no stemming" if applied.stem else "stemming")
    rules = {name: getattr(origin, name).updated(changes) for name in ("preparation", "applied")}
    other = Hindsight(replace(corpus, origin=replace(origin, **rules))).before(corpus.n_periods)
    return other, series([*told, f"only terms in {fewest} documents or more"])
