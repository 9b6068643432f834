"""How a control changes the model of the next run."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.model.word_prior import seed_problems
from dltm_core.support.errors import InputError
from explorer import state
from explorer.messages import in_app_words
from explorer.widgets import Changed


def into_model(change: Callable[[Model, Any], Model]) -> Changed:
    """What a control does with its new value: `change` puts it in the session's model."""

    def write_back(value: Any) -> None:
        try:
            state.set_model(change(state.current_model(), value))
        except InputError as error:
            st.toast(in_app_words(error), icon=":material/error:", duration="long")

    return write_back


def show_seed_problems(corpus: Corpus) -> None:
    """Name the seeds that the corpus lacks. They stay in the model until the user changes them."""
    try:
        problems = seed_problems(corpus, state.current_model())
    except InputError as error:
        problems = [str(error)]
    for message in problems:
        st.warning(in_app_words(message))


set_topics = into_model(lambda model, number: replace(model, n_topics=number, seed_ids=()))
