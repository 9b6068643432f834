"""The tree of themes that a tab has found, and the cut of it that Start fits.

The model's `from_themes` says whether Start fits the cut or a typed number of topics.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.fitting.preparing import counted_themes
from dltm_core.model import Model
from dltm_core.model.covariates import with_found_group
from dltm_core.runs.handle import RunHandle
from dltm_core.runs.themes import load_themes
from dltm_core.support.errors import RunError
from dltm_core.themes.finding import themes_for
from dltm_core.themes.themes import STABLE, Themes
from explorer import state

_RESET = (
    "The texts, their preparation, the group or the meaning changed, so the themes were found "
    "again. Any that you had chosen were reset."
)


@dataclass
class Cut:
    """group: what the tree was found with. was_reset: whether it has replaced another unasked.

    The rest is how the map shows it. None stands for the largest topic, or for the whole corpus.
    """

    themes: Themes
    group: object
    was_reset: bool = False
    selected: int | None = None
    within: int | None = None
    query: str = ""
    turn: int = 0

    @property
    def is_of_use(self) -> bool:
        """Whether the tree has several leaves, and a stable one among them."""
        table = self.themes.table()
        leaves = table[~table["theme"].isin(table["parent"])]
        return len(leaves) > 1 and leaves["stability"].max() >= STABLE


def known_cut(corpus: Corpus) -> Cut | None:
    """This corpus's, if the tab has found it or the open run has saved it."""
    session, model = state.session(), state.current_model()
    cut, group = session.cut, _group(corpus, model)
    if cut is not None and cut.themes.corpus is corpus and cut.group == group:
        return cut
    with suppress(RunError):
        run = state.current_run()
        is_own = run is not None and run.corpus is corpus and _group(corpus, run.model) == group
        if cut is None and run and is_own and (tree := load_themes(run.directory, corpus)):
            session.cut = Cut(cut_of(run) or tree.coarsen(_grain(model)), group)
            return session.cut
    return None


def find_cut(corpus: Corpus) -> Cut:
    """The known cut, or else a new one of as many themes. The same tree keeps the old cut."""
    if (cut := known_cut(corpus)) is not None:
        return cut
    session, model = state.session(), state.current_model()
    with st.spinner("Finding the themes", show_time=True):
        tree = themes_for(corpus, with_found_group(corpus, model), state.current_options().seed)
    old, group, shape = session.cut, _group(corpus, model), ["parent", "label", "documents"]
    if old is not None and old.themes.table()[shape].equals(tree.table()[shape]):
        cut = replace(old, themes=tree.select(old.themes.chosen), group=group)
    else:
        followed = old is not None and model.from_themes
        grain = len(old.themes.chosen) if followed else _grain(model)
        cut = Cut(tree.coarsen(grain), group, was_reset=followed)
    session.cut = cut
    if not cut.is_of_use:
        state.set_model(replace(model, from_themes=False))
    elif model.from_themes or (old is not None and not old.is_of_use):
        state.set_model(fitting(model, cut.themes))
    return cut


def fitting(model: Model, themes: Themes) -> Model:
    """Make these the themes that Start fits. Returns the model with a topic for each."""
    session, options = state.session(), state.current_options()
    session.cut.themes = themes
    if not options.shares_start:
        session.options = replace(options, start=state.usual_options().start)
    return counted_themes(themes.corpus, model, themes)


def cut_of(run: RunHandle) -> Themes | None:
    """The themes that were chosen for this run, if any were."""
    themes = load_themes(run.directory, run.corpus) if run.model.from_themes else None
    if themes is None:
        return None
    return themes if 0 <= run.model.n_topics - len(themes.chosen) <= len(run.model.seeded) else None


def show_reset(cut: Cut) -> None:
    if cut.was_reset and state.current_model().from_themes:
        st.info(_RESET, icon=":material/restart_alt:")


def _grain(model: Model) -> int:
    return max(model.n_topics - len(model.seed_words), 1)


def _group(corpus: Corpus, model: Model) -> object:
    return with_found_group(corpus, model).grouped_by or model.group
