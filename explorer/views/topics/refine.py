"""The Refine tab, the other buttons that start a run from the open one, and what then changed."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.dates.parsing import DateOrderError
from dltm_core.corpus.readers.files import exists
from dltm_core.corpus.revision import possible_covariates, with_covariate, without_words
from dltm_core.fitting.api import Run, prepare_fit
from dltm_core.fitting.updating import full_options, plan_update
from dltm_core.model import Model
from dltm_core.model.covariates import covariate_doubts
from dltm_core.model.word_prior import seed_problems
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.verdict import name_topics
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.like import LIKE_LOST, passed_on
from dltm_core.posterior.notes import later_chapters
from dltm_core.posterior.zoom import is_branch
from dltm_core.runs.like import Like
from dltm_core.sampler import Options
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, listed, series
from dltm_core.support.validation import LONGEST_NAME
from dltm_core.themes.themes import Themes
from explorer import state
from explorer.charts.forecast import outcomes
from explorer.charts.notes import as_checked, marked_labels
from explorer.charts.theme import topic_names
from explorer.messages import in_app_words, plain
from explorer.state import STEPS
from explorer.views.chooser import store_uploads
from explorer.views.cut import cut_of
from explorer.views.reading import ORDERS
from explorer.views.run.meaning import can_read_new_text, progress_bar
from explorer.views.run.start import start_and_open
from explorer.views.topics.page import TopicPage, beside, controls, pick, refusals, table_caption
from explorer.widgets import show_chart

_SHOWN = 5
_NEW = -1
_SHOWN_ONLY = (
    "This changes only what is shown, and can be undone. Other topics keep their numbers, colours "
    "and shares."
)
_NEW_RUN = (
    "This starts a new run from these topics, with their numbers and your names, merges, hidden "
    "topics and events. This run is kept."
)
_OF_BRANCHES = {
    **dict.fromkeys(("Merge", "Hide"), " A branch stands for all the topics in it."),
    "Seed": " A branch cannot be seeded, so the list has the fitted topics.",
    "Split": " A branch has its parts already, so the list has the fitted topics.",
}
_MOST_PARTS = 12


def refine(page: TopicPage) -> None:
    if page.posterior.finished:
        forms = {
            "Merge": _merge,
            "Hide": _hide,
            "Exclude words": _exclude,
            "Seed": _seed,
            "Split": _split,
            "Add documents": _add_documents,
        }
        form = page.choose("What to do", "refine", {name: name for name in forms})
        with st.container(border=True, width=760), refusals():
            note = _SHOWN_ONLY if form in ("Merge", "Hide") else _NEW_RUN
            st.caption(note + _OF_BRANCHES.get(form, "") * bool(page.posterior.branches))
            forms[form](page, state.require_run())
    else:
        st.info("Once the run has finished you can merge its topics here, refit it or add to it.")
    _undoing(page)
    _what_changed(page)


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
    is_repeat = not like and model is None and corpus is run.corpus
    _go_to_new_run(run, change, corpus, *plan[:3], cut_of(run) if is_repeat else None)


def split_topic(run: Run, topic: int, parts: int, *, by_chapter: bool = True) -> None:
    """Refit with so many topics in place of this one."""
    model = replace(run.model, n_topics=run.model.n_topics + max(parts - 1, 1))
    change = f"topic {topic} {'in chapters' if by_chapter and parts > 1 else 'split'}"
    refit(run, change, model=model, split=topic)


def emerging_words(page: TopicPage) -> None:
    if not page.posterior.finished or (table := page.whole.emerging_words()).empty:
        return
    st.subheader("Emerging words", anchor=False)
    names, run = topic_names(page.whole.labels | marked_labels(page.whole)), state.require_run()
    for row in table.head(_SHOWN).itertuples():
        with beside():
            when = row.first if row.first == row.last else f"{row.first} to {row.last}"
            st.markdown(
                f"**{plain(', '.join(row.words))}**  \n:gray[{counted(row.documents, 'document')}, "
                f"{when}, which hold {row.part:.0%} of topic {plain(names[row.topic])}]",
                width="stretch",
            )
            about = "Refits with one more topic, seeded with these words. This run is kept."
            if st.button("Give them a topic", key=f"topics_emerging_{row.Index}", help=about):
                name = row.words[0][: LONGEST_NAME - 10]
                while name in page.whole.labels.values() or name in run.model.seed_words:
                    name += "′"
                refit(run, f"with {name}", model=_with_seeds(run.model, name, row.words, new=True))
    caption = (
        "These words are at least ten times as common in one stretch of time as outside it, "
        "and have no topic of their own. The file lists every group."
    )
    table = table.assign(words=table["words"].map(", ".join))
    table_caption(caption, page.labelled(table, page.whole), "emerging")


def offer_covariate(page: TopicPage) -> None:
    run = state.require_run()
    used = (*run.model.covariates, run.model.group)
    if not (offered := [name for name in possible_covariates(run.corpus) if name not in used]):
        if not run.model.covariates:
            st.info("The corpus has no other column of numbers or categories to compare by.")
        return
    with controls():
        label = "Compare by another column" if run.model.covariates else "Compare by"
        name = st.selectbox(
            label,
            offered,
            None,
            placeholder="Choose a column",
            width=280,
            key="topics_new_covariate",
        )
        about = "Starts a new run from these topics, with your changes. This one is kept."
        off = name is None or not page.posterior.finished
        pressed = st.button("Refit with it", type="primary", help=about, disabled=off)
    if name is not None:
        corpus, covariates = with_covariate(run.corpus, name), (*run.model.covariates, name)
        for doubt in covariate_doubts(corpus, covariates):
            st.warning(in_app_words(doubt))
        if pressed:
            refit(run, f"by {name}", corpus=corpus, model=replace(run.model, covariates=covariates))


def show_losses(posterior: Posterior) -> None:
    """They stay on show, in every tab, until the user has read them."""
    editor = Editor(posterior)
    if sentences := editor.edits.not_kept:
        with beside():
            st.warning(f"{plain(' '.join(sentences))} The earlier run is unchanged.")
            st.button("Got it", key="losses_read", on_click=editor.dismiss_losses)


def _what_changed(page: TopicPage) -> None:
    if not page.posterior.options.is_like:
        return
    if (lineage := page.posterior.lineage()) is None:
        st.caption(LIKE_LOST)
        return
    labels = as_checked(page.whole).labels
    st.subheader("What changed", anchor=False)
    st.markdown(plain(lineage.summary))
    table = lineage.topics.assign(label=lambda rows: rows["topic"].map(labels))
    columns: dict[str, Any] = {
        "topic": "Topic",
        "label": "Now",
        "earlier_label": "Before",
        "share": st.column_config.NumberColumn("Share", format="%.1f%%"),
        "earlier_share": st.column_config.NumberColumn("Was", format="%.1f%%"),
        "similarity": st.column_config.NumberColumn("Similarity", format="%.2f"),
        "gained": "Top words gained",
        "lost": "Lost",
    }
    shown = table.assign(share=100 * table["share"], earlier_share=100 * table["earlier_share"])
    shown = shown.sort_values("similarity", na_position="first")[list(columns)]
    st.dataframe(shown, hide_index=True, column_config=columns, placeholder="–", height="content")
    caption = (
        "New topics come first, and then those that changed most. From a similarity of 0.8 on, "
        "a topic is much the same as before. That it stayed does not make it stable: the "
        "Checks page asks fits that knew nothing of the earlier run."
    )
    table_caption(caption, table, "changes")
    if page.posterior.finished and len(forecasts := lineage.forecasts):
        caption = (
            "The new periods, against what the earlier run forecast. Lines are its forecasts, "
            "bars their 95% bands, and rings what came; "
            f"{forecasts['held'].mean():.0%} of those lie in their band."
        )
        chart = outcomes(forecasts, labels)
        show_chart(chart, caption, forecasts, "earlier_forecast", width="content")


def _merge(page: TopicPage, _: Run) -> None:
    with st.form(f"topics_merge_{list(page.names)}", border=False):
        chosen = _pick_topics(page, "Topics to merge")
        with controls():
            key = f"topics_merged_{page.posterior.directory}_{list(page.names)}"
            name = st.text_input("Their name", max_chars=LONGEST_NAME, key=key)
            pressed = st.form_submit_button("Merge them", type="primary")
    if pressed:
        Editor(page.posterior).merge(name, chosen)
        st.rerun()


def _hide(page: TopicPage, _: Run) -> None:
    with st.form(f"topics_hide_{list(page.names)}", border=False), controls():
        chosen = _pick_topics(page, "Topics to hide")
        pressed = st.form_submit_button("Hide them", type="primary")
    if pressed:
        Editor(page.posterior).hide(chosen)
        st.rerun()


def _undoing(page: TopicPage) -> None:
    """The merges, the hidden topics and the named branches, each with its Undo."""
    whole, rows = page.whole, dict[str, Callable[[], None]]()
    editor, fitted = Editor(whole), topic_names(whole.fitted.labels)
    for name, ids in editor.edits.merges.items():
        parts = series(f"“{plain(fitted[member])}”" for member in ids)
        parts = name_topics(ids) if len(ids) > _SHOWN else parts
        rows[f"**{ids[0]} · {plain(name)}** is {parts}."] = partial(editor.separate, name)
    if len(hidden := whole.hidden) > 1:
        rows[f"In all, {len(hidden)} topics are hidden."] = partial(editor.show, hidden)
    names = topic_names(whole.labels)
    for topic in hidden:
        rows[f"**{plain(names[topic])}** is hidden."] = partial(editor.show, [topic])
    for name, ids in editor.edits.branches:
        sentence = f"**{plain(name)}** names the branch of {name_topics(ids)}."
        if not is_branch(whole, ids):
            sentence += " The tree has no such branch now, so the name does not show."
        rows[sentence] = partial(editor.unname, (name, ids))
    for sentence, undo in rows.items():
        with beside(width=760):
            st.markdown(sentence, width="stretch")
            # A callback would answer a double click twice, and undo a merge within this one too.
            if st.button("Undo", key=f"topics_undo_{sentence}"):
                undo()
                st.rerun()


def _exclude(page: TopicPage, run: Run) -> None:
    with controls():
        words = _typed_words("Words to exclude", "topics_exclude")
        pressed = st.button("Exclude and refit", type="primary")
    if pressed and words:
        refit(run, f"without {listed(words, 2)}", corpus=without_words(run.corpus, words))


def _seed(page: TopicPage, run: Run) -> None:
    labels = page.whole.fitted.labels
    choices = {_NEW: "A new topic"} | topic_names(as_checked(page.whole).labels)
    with controls():
        topic = pick("Topic to seed", choices, key="topics_seeded")
        name = run.model.seeded.get(topic) or labels.get(topic)
        name = name or st.text_input("Its name", max_chars=LONGEST_NAME, key="topics_seed_name")
    with controls():
        words = _typed_words("Seed words", "topics_seeds")
        pressed = st.button("Seed and refit", type="primary")
    if words:
        name = name.strip() or words[0][:LONGEST_NAME]
        taken = (*labels.values(), *page.whole.labels.values(), *run.model.seed_words)
        if topic == _NEW and name in taken:
            raise InputError(f"A topic is called “{name}” already. Choose it, or another name.")
        model = _with_seeds(run.model, name, words, new=topic == _NEW)
        for message in seed_problems(run.corpus, model, run.model):
            st.warning(in_app_words(message))
        if pressed:
            refit(run, f"with {name}", model=model)


def _split(page: TopicPage, run: Run) -> None:
    names = topic_names(as_checked(page.whole).labels)
    with controls():
        topic = pick("Topic to split", names, key="topics_split")
        chapters = len(later_chapters(page.whole.fitted, [topic])) + 1
        key, most = f"topics_parts_{chapters}", max(chapters, _MOST_PARTS)
        parts = st.number_input("Parts", 2, most, max(chapters, 2), key=key, width=130)
        pressed = st.button("Split and refit", type="primary")
    if parts <= chapters:
        which = "each" if parts == chapters else f"each of the largest {parts}"
        st.caption(
            f"This topic has {chapters} chapters, and {which} will start as a topic of its own."
        )
    else:
        st.caption("The parts start from the themes of this topic's own documents.")
    if pressed:
        split_topic(run, topic, parts, by_chapter=parts <= chapters)


def _add_documents(_: TopicPage, run: Run) -> None:
    if not (run.corpus.has_text and run.corpus.origin.stems):
        st.caption("This run was fitted to counts, so new text cannot be prepared in its way.")
        return
    if not (run.corpus.origin.reading.vectors or can_read_new_text(run.corpus, "topics_update")):
        return
    st.markdown("The file needs the same columns, and may repeat documents that the run has.")
    files = st.file_uploader("New documents", accept_multiple_files=True, key="topics_update_files")
    source = run.corpus.origin.source
    has_more = run.corpus.origin.reading.until and exists(source) and "\n" not in source
    key = f"topics_update_{run.directory}"
    path = st.text_input("Or the path of a file or folder", source if has_more else "", key=key)
    order = "auto"
    if orders := st.session_state.get("topics_update_ambiguous"):
        order = st.radio("Dates", orders, format_func=ORDERS.__getitem__, horizontal=True)
    if not st.button("Add them and refit", key="topics_update", type="primary"):
        return
    if not files and not path.strip():
        st.info("Upload a file, or type its path.")
        return
    reading: dict[str, Any] = {} if order == "auto" else {"date_order": order}
    try:
        with (
            st.spinner("Reading the new documents"),
            progress_bar() as progress,
            # No set-up names the files of an update, so an upload is kept only while it is read.
            TemporaryDirectory(prefix=".update-", dir=state.workspace()) as folder,
        ):
            chosen = store_uploads(files, Path(folder)) if files else path.strip().strip('"')
            plan = plan_update(run, chosen, progress=progress, **reading)
    except DateOrderError as error:
        if not st.session_state.get("topics_update_ambiguous"):
            st.session_state["topics_update_ambiguous"] = ["auto", *error.meanings]
            st.toast("Say how the dates are written, and try again.", duration="long")
            st.rerun()
        st.warning(in_app_words(error))
        return
    _go_to_new_run(run, f"to {plan.corpus.periods.labels[-1]}", *plan)


def _go_to_new_run(
    run: Run,
    change: str,
    corpus: Corpus,
    model: Model,
    options: Options,
    like: Like | None,
    themes: Themes | None = None,
) -> None:
    stem = run.name.split(", ")[0]
    edits = passed_on(run.posterior(), corpus.periods) if like is None else None
    start_and_open(
        corpus, model, options, f"{stem}, {change}", like=like, edits=edits, themes=themes
    )
    state.session().source = None  # Or the Prepare page would put its own corpus back.
    state.take_setup(state.require_run(), stem)
    st.switch_page(STEPS["run"].script)


def _with_seeds(model: Model, name: str, words: list[str], *, new: bool) -> Model:
    """The model with more seeds under this name, and with one more topic if that one is `new`."""
    seeds = {**model.seed_words, name: [*model.seed_words.get(name, ()), *words]}
    return replace(model, n_topics=model.n_topics + new, seed_words=seeds, seed_ids=())


def _pick_topics(page: TopicPage, label: str) -> list[int]:
    # The key changes with the topics on show, which empties the box once it has been used.
    key = f"topics_{label}_{page.posterior.directory}_{list(page.names)}"
    return st.multiselect(label, page.names, format_func=page.names.__getitem__, key=key)


def _typed_words(label: str, key: str) -> list[str]:
    text = st.text_input(label, placeholder="word, word", key=key)
    return [word.strip() for word in text.split(",") if word.strip()]
