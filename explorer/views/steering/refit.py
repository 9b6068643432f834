"""Start a new run from the open one, and go to watch it."""

import warnings
from dataclasses import replace

import streamlit as st

from dltm_core.api import Run, prepare_fit
from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.posterior.passing_on import passed_on
from dltm_core.runs.like import Like
from dltm_core.sampler import Options
from dltm_core.updating import full_options
from explorer import state
from explorer.steps import STEPS
from explorer.views.run.start import start_and_open


def refit(
    run: Run,
    change: str,
    *,
    corpus: Corpus | None = None,
    model: Model | None = None,
    chains: int | None = None,
    like: bool = True,
    split: int | None = None,
) -> None:
    """Fit the run again with what is given. `change` says that in a few words, for its name."""
    corpus, options = corpus or run.corpus, full_options(run)
    start = "consensus" if like else options.start
    options = replace(options, start=start, chains=chains or options.chains)
    with st.spinner("Starting"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The pages say all that these would.
        plan = prepare_fit(corpus, model or run.model, options, run if like else None, split)
    go_to_new_run(run, change, corpus, *plan)


def split_topic(run: Run, topic: int, chapters: int) -> None:
    """Refit with a topic for each of this one's `chapters`, or with two if it has only one."""
    model = replace(run.model, n_topics=run.model.n_topics + max(chapters - 1, 1))
    change = f"topic {topic} {'in chapters' if chapters > 1 else 'split'}"
    refit(run, change, model=model, split=topic)


def go_to_new_run(
    run: Run, change: str, corpus: Corpus, model: Model, options: Options, like: Like | None
) -> None:
    stem = run.name.split(", ")[0]
    edits = passed_on(run.posterior(), corpus.periods) if like is None else None
    start_and_open(corpus, model, options, f"{stem}, {change}", like=like, edits=edits)
    state.session().source = None  # Or the Prepare page would put its own corpus back.
    state.take_setup(state.require_run(), stem)
    st.switch_page(STEPS["run"].script)


def with_seeds(model: Model, name: str, words: list[str], *, new: bool) -> Model:
    """The model with more seeds under this name, and with one more topic if that one is `new`."""
    seeds = {**model.seed_words, name: [*model.seed_words.get(name, ()), *words]}
    return replace(model, n_topics=model.n_topics + new, seed_words=seeds, seed_ids=())
