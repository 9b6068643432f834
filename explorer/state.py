"""What a browser tab remembers, the pages in order, and the guards that point to a missing step.

Everything that pages hand to one another is a field of `Session`. A widget's key belongs to its
page, and begins with the page's name.
"""

from __future__ import annotations

import contextlib
import dataclasses
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import streamlit as st

from dltm_core.runs.workspace import default_workspace, is_run, list_runs, make_workspace
from dltm_core.support.errors import RunError
from explorer.launch import FILE_VARIABLE, RUN_VARIABLE
from explorer.watch import RunWatch, watch_run


class Step(NamedTuple):
    name: str
    section: str
    icon: str

    @property
    def title(self) -> str:
        return self.name.capitalize()

    @property
    def script(self) -> str:
        """The page's file, as `st.page_link` and `st.switch_page` name it."""
        return f"pages/{self.name}.py"


STEPS = {
    name: Step(name, section, f":material/{icon}:")
    for name, section, icon in [
        ("corpus", "Set up", "description"),
        ("themes", "Set up", "dashboard"),
        ("prepare", "Set up", "filter_alt"),
        ("priors", "Set up", "tune"),
        ("run", "Set up", "play_circle"),
        ("topics", "Results", "show_chart"),
        ("checks", "Results", "fact_check"),
        ("forecast", "Results", "trending_up"),
        ("compare", "More", "compare_arrows"),
        ("lessons", "More", "school"),
        ("runs", "More", "folder_open"),
    ]
}


if TYPE_CHECKING:
    from dltm_core.corpus import Corpus
    from dltm_core.fitting.api import Run
    from dltm_core.model import Model
    from dltm_core.posterior import Posterior
    from dltm_core.posterior.provisional import Provisional
    from dltm_core.runs.handle import RunHandle
    from dltm_core.sampler import Options

_SESSION_KEY = "session"
RUN_PARAMETER = "run"
_LAST_RUN_FILE = ".last-run"
_POLL_SECONDS = 2.0

_with_texts: dict[Path, Session] = {}  # By workspace, the tab that last had texts open.


@dataclasses.dataclass
class Session:
    source: Any = None  # what the Corpus page has read, for the Prepare page
    corpus: Corpus | None = None
    corpus_name: str = ""
    period_unit: str | None = None  # of the last corpus, in which the model's lengths are counted
    # What the next run will use. None stands for the defaults, or for all the cores.
    model: Model | None = None
    options: Options | None = None
    workers: int | None = None
    meaning: Any = None  # the choice of the tick box beside Start, and the vectors so far
    cut: Any = None  # the corpus's tree of themes, and those of them that are to be topics
    run_directory: Path | None = None
    topic: int | None = None  # the topic that the reader has opened
    address: dict[str, str] = dataclasses.field(default_factory=dict)  # as the address bar has it
    linked_tab: str | None = None  # the tab that a link or the Back button asks for
    tabs: dict[str, str] = dataclasses.field(default_factory=dict)  # the open one, by page
    shown: Posterior | None = None  # the page's results, whose verdict goes with its downloads


def session() -> Session:
    """This tab's state. It starts from the run that the URL or the command line names."""
    if _SESSION_KEY not in st.session_state:
        first_run = run_in_url() or _launched_with(RUN_VARIABLE)
        st.session_state[_SESSION_KEY] = Session(run_directory=first_run)
    return st.session_state[_SESSION_KEY]


def remember_texts() -> None:
    """Keep this tab's state, whose texts are open, for `earlier_session`."""
    _with_texts[workspace()] = session()


def earlier_session() -> Session | None:
    """The tab that last worked on texts. A reload gives a tab a new state, and leaves that one."""
    earlier = _with_texts.get(workspace())
    return earlier if earlier is not None and earlier.source is not None else None


def workspace() -> Path:
    """The folder whose subfolders are the runs."""
    folder = default_workspace()
    make_workspace(folder)
    return folder


def launch_file() -> Path | None:
    """The FILE of `dltm FILE`, unless it is a run."""
    return _launched_with(FILE_VARIABLE)


def set_corpus(corpus: Corpus | None, name: str = "") -> None:
    """Make `corpus` the next run's, and drop the parts of the model that it cannot support."""
    state = session()
    if corpus is not None:
        from dltm_core.corpus.readers.files import title_of

        if state.model is not None:
            state.model = _carry_over(state.model, state.period_unit, corpus)
        state.period_unit = corpus.periods.unit
        name = name or title_of(corpus.origin.source)
    state.corpus, state.corpus_name = corpus, name or "untitled"


def current_corpus() -> Corpus | None:
    """The corpus that was prepared in this tab, or else that of the open run."""
    state = session()
    if state.corpus is None and state.source is None:
        # A damaged run must not bar the way to a new one. The pages that need it say what is wrong.
        with contextlib.suppress(RunError):
            if (run := current_run()) is not None:
                set_corpus(run.corpus)
                state.model = state.model or run.model
                state.options = state.options or _options_of(run)
    return state.corpus


def take_setup(run: RunHandle, name: str = "") -> None:
    """Make the run's corpus, model and sampler's settings those of the next run."""
    set_corpus(run.corpus, name)
    session().model, session().options = run.model, _options_of(run)
    session().cut = None


def set_model(model: Model) -> None:
    session().model = model


def current_model() -> Model:
    """The model on the Priors page, which the next run uses. That finds its own group."""
    from dltm_core.model import Model

    current_corpus()
    return dataclasses.replace(session().model or Model(), found_group=None)


def usual_options() -> Options:
    from dltm_core.sampler import Options

    return Options(auto_extend=True)


def current_options() -> Options:
    """The sampler's settings on the Run page, which either Start button uses."""
    current_corpus()
    return session().options or usual_options()


def set_run(directory: Path | None) -> None:
    """Open the run in `directory` on every page, or none. Follow it with a rerun or a switch."""
    state = session()
    directory = None if directory is None else Path(directory).resolve()
    if directory != state.run_directory:
        state.run_directory, state.topic = directory, None
    # Only a convenience is lost if this cannot be written.
    with contextlib.suppress(OSError):
        (workspace() / _LAST_RUN_FILE).write_bytes(os.fsencode(directory or ""))


def switch_run(directory: Path) -> None:
    """Open another run, with its set-up unless that would replace one that no run has used."""
    state = session()
    used: list[object] = [None]
    with contextlib.suppress(RunError):
        if (run := current_run()) is not None:
            used += [run.model, _options_of(run)]
    if state.source is None and state.model in used and state.options in used:
        # `current_corpus` takes the run's.
        state.corpus = state.model = state.options = state.cut = None
    set_run(directory)


def current_run() -> Run | None:
    """The open run, if there is one."""
    watch = _watch()
    return watch.run if watch else None


def current_posterior() -> Posterior | None:
    """The open run's latest posterior, if it has one. It is cached, so a fragment may poll it."""
    watch = _watch()
    return watch.posterior() if watch else None


def current_provisional() -> Provisional | None:
    """The open run's provisional topics, if its start has found any. They are cached too."""
    watch = _watch()
    return watch.provisional() if watch else None


def require_corpus() -> Corpus:
    """The corpus, or else stop the page with a link to the step that makes one."""
    corpus = current_corpus()
    if corpus is not None:
        return corpus
    if session().source is not None:
        stop_and_point("The texts have not been prepared yet.", "prepare")
    stop_and_point("There is no corpus yet. Choose a sample or upload your own texts.", "corpus")


def require_run() -> Run:
    """The open run, or else stop the page with a link to the missing step.

    A tab that has done nothing yet takes up the run that was last open in the workspace.
    """
    state = session()
    if state.run_directory is None and state.corpus is None and state.source is None:
        state.run_directory = _last_run()
        if state.run_directory is not None:
            st.rerun()
    run = current_run()
    if run is None:
        require_corpus()
        stop_and_point("No model has been fitted yet. Start a run to see results here.", "run")
    return run


def require_posterior() -> Posterior:
    """The open run's latest posterior, or else stop the page and say what is missing.

    While the run is active, the page redraws itself whenever the chains have saved more.
    """
    run = require_run()
    # In this order: a run that is seen to have stopped has already made its last save.
    active, posterior = run.status().active, current_posterior()
    if active:
        _redraw_after(posterior)
    if posterior is None:
        stop_and_point("The chains have saved nothing yet. Results appear here as they do.", "run")
    session().shown = posterior
    prepared = session().corpus
    if prepared is not None and _outline(prepared) != _outline(run.corpus):
        st.caption(":material/history: This run was fitted to a corpus other than the current one.")
    return posterior


def stop_and_point(message: str, step: str) -> NoReturn:
    """End the page with `message` and a link to `step`."""
    st.info(message)
    link_to(step)
    st.stop()


def link_to(step: str, label: str = "") -> None:
    page = STEPS[step]
    st.page_link(page.script, label=label or f"Go to {page.title}", icon=page.icon)


def run_in_url() -> Path | None:
    name = st.query_params.get(RUN_PARAMETER)
    if not name:
        return None
    # A link can name a run of the workspace, and no other folder.
    return next((run for run in list_runs(workspace().resolve()) if run.name == name), None)


def _redraw_after(shown: Posterior | None) -> None:
    """Redraw the page once there are newer draws, or the run has stopped."""
    drawn = False

    @st.fragment(run_every=_POLL_SECONDS)
    def poll() -> None:
        nonlocal drawn
        run = current_run()
        if drawn and (run is None or not run.status().active or current_posterior() is not shown):
            st.rerun()
        drawn = True

    # In the sidebar, the empty fragment leaves no gap on the page.
    with st.sidebar:
        poll()


def _watch() -> RunWatch | None:
    state = session()
    if state.run_directory is not None and not is_run(state.run_directory):
        state.run_directory = None
    return None if state.run_directory is None else watch_run(state.run_directory)


def _launched_with(variable: str) -> Path | None:
    name = os.environ.get(variable)
    return Path(name) if name else None


def _last_run() -> Path | None:
    try:
        name = os.fsdecode((workspace() / _LAST_RUN_FILE).read_bytes())
    except OSError:
        return None
    return Path(name) if name and is_run(Path(name)) else None


def _options_of(run: RunHandle) -> Options:
    from dltm_core.fitting.updating import full_options

    return full_options(run)


def _outline(corpus: Corpus) -> tuple[int, ...]:
    return corpus.n_documents, corpus.n_terms, corpus.n_periods, corpus.n_tokens


def _carry_over(model: Model, old_unit: str | None, new: Corpus) -> Model:
    from dltm_core.corpus.grouping import group_columns

    kept = tuple(name for name in model.covariates if name in new.covariates.columns)
    group = None if model.group and model.group not in group_columns(new) else model.group
    model = dataclasses.replace(model, covariates=kept, group=group)
    regridded = old_unit not in (None, new.periods.unit)
    if regridded or any(length > new.n_periods for length in model.seasons):
        blank = type(model)()
        model = dataclasses.replace(
            model, seasons=(), harmonics=blank.harmonics, word_step=blank.word_step
        )
    return model
