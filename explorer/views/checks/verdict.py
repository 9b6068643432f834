"""The head of the Checks page: the verdict, its next step, and each topic's standing."""

import time
from collections.abc import Mapping, Sized
from dataclasses import replace
from typing import Any

import streamlit as st

from dltm_core.fitting.api import Run
from dltm_core.fitting.lengthening import MOST_MINUTES, read_attempt, start_attempt
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.verdict import Verdict, with_labels
from dltm_core.posterior.view import labelled
from dltm_core.runs.estimate import Estimate
from dltm_core.runs.status import duration
from dltm_core.sampler.cost import Sizes
from dltm_core.support.messages import counted
from explorer import state
from explorer.messages import plain
from explorer.results import reason_lines, theme_rows
from explorer.views.run.controls import carry_on_button, show_progress, steering_buttons
from explorer.views.topics.page import table_caption
from explorer.views.topics.refine import refit
from explorer.widgets import live

_MOST_ROWS = 15
_GOOD = ("converged", "all used", "better", "holds", "all", "recommended", "fits")
_OPEN = ("too short", "one chain", "unclear", "too early", "some")


def show_verdict(verdict: Verdict, labels: Mapping[int, str] | None = None) -> None:
    """The headline in its colour, then the reason, with its topics' `labels`, and the advice."""
    colour, icon = "orange", "warning"
    if verdict.state in _GOOD:
        colour, icon = "green", "check_circle"
    elif verdict.state in _OPEN:
        colour, icon = "blue", "help"
    st.markdown(f"##### :{colour}[:material/{icon}:] {plain(verdict.headline)}", anchors=False)
    lines = [plain(line) for line in reason_lines(verdict.reason, labels or {})]
    st.markdown("\n".join(f"- {line}" for line in lines) if len(lines) > 1 else lines[0])
    if verdict.advice:
        st.markdown(plain(verdict.advice))


def show_activity(run: Run) -> bool:
    """The run's progress, unless it has finished. Returns whether more sweeps are on their way."""
    status, attempt = run.status(), read_attempt(run)
    trying = attempt is not None and not attempt.outcome
    if status.state != "finished":
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            with st.container():
                show_progress(run, status)
            steering_buttons(run, status, "checks")

    def draw() -> bool:
        if attempt is not None:
            left = duration(attempt.deadline - time.time())
            st.caption(attempt.outcome or f"Running until converged, for {left} more at most.")
        return read_attempt(run) == attempt and run.status().total == status.total

    live(draw, active=trying, every=2.0)
    return trying or status.active


def verdict_card(run: Run, posterior: Posterior, busy: bool) -> None:
    reliability = posterior.reliability()
    show_verdict(reliability.verdict, posterior.labels)
    step, size = reliability.step
    if run.options.quick and step != "resume":
        carry_on_button(run)
    elif step == "add chains":
        if st.button("Fit again with two chains", key="checks_two_chains", type="primary"):
            refit(run, f"{size} chains", chains=size, like=False)
    elif step == "refit":
        topics = counted(size, "topic")
        about = "Starts a new run with the same settings. This one is kept."
        if st.button(f"Refit with {topics}", key="checks_refit", type="primary", help=about):
            model = replace(run.model, n_topics=max(size, len(run.model.seed_words)), seed_ids=())
            model = replace(model, from_themes=model.from_themes or size > run.model.n_topics)
            refit(run, topics, model=model, like=False)
    elif step == "resume":
        if st.button("Resume", key="checks_resume", type="primary", disabled=busy):
            run.resume()
            st.rerun()
    elif step != "none" and not busy:
        with st.container(horizontal=True):
            if step == "extend":
                _offer_extension(run, size)
            if posterior.convergence().verdict.state == "too short":
                _offer_until_converged(run)


def each_topic(posterior: Posterior) -> None:
    table = labelled(posterior.reliability().topics, posterior.labels)
    columns: dict[str, Any] = {
        "topic": "Topic",
        "label": "Label",
        "stability": st.column_config.ProgressColumn("Stability", format="%.2f", max_value=1),
        "quotable": "Can be quoted",
        "doubt": "Why not",
    }
    unjudged = ~table["quotable"] & (table["doubt"] == "")
    shown = table.assign(doubt=table["doubt"].mask(unjudged, "too early to tell"))
    st.dataframe(
        shown, hide_index=True, column_config=columns, height=_tall(shown), placeholder="–"
    )
    caption = (
        "Stability says how well independent fits find the topic again, and so whether "
        "another run would. It is 0 for an incoherent topic, whose words go together no more "
        "than by chance. To be quoted, a topic must also be settled: the chains must have "
        "explored it well enough for its bands."
    )
    table_caption(caption, table, "reliability")
    for row in posterior.seeds().query("not supported").itertuples():
        st.warning(plain(f"The corpus does not support the seeded topic {row.name}. {row.reason}"))
    _themes(posterior)
    for sentence in posterior.reliability().limits:
        st.caption(sentence)
    with st.expander("What convergence and redundancy say, each on its own"):
        for check in (posterior.convergence(), posterior.redundancy()):
            reason = with_labels(check.verdict.reason, posterior.labels)
            st.markdown(f"**{check.verdict.headline}.** {plain(reason)}")


def _offer_until_converged(run: Run) -> None:
    with st.popover("Run until converged", icon=":material/timer:"):
        minutes = st.number_input(
            "For at most this many minutes", 1, MOST_MINUTES, 10, key="checks_minutes"
        )
        st.caption("It stops early if more sweeps would not help. You can close the app.")
        st.button("Go", key="checks_until", on_click=start_attempt, args=(run, minutes))


def _offer_extension(run: Run, sweeps: int) -> None:
    # An extension makes no new consensus, so the estimate is of a start that costs little.
    options = replace(
        run.options.as_asked(), warmup=0, sweeps=sweeps, start="lda", auto_extend=False
    )
    seconds = Estimate(Sizes.of(run.corpus, run.model), options).seconds
    label, about = f"Extend by {counted(sweeps, 'sweep')}", f"It takes {duration(seconds)}."
    if st.button(label, key="checks_extend", type="primary", help=about):
        if not run.status().active:  # A double click adds them once.
            run.extend(sweeps)
        st.rerun()


def _themes(posterior: Posterior) -> None:
    if not (rows := theme_rows(posterior, posterior.labels)):
        return
    st.subheader(f"Themes without a topic of their own ({len(rows)})", anchor=False)
    st.dataframe(rows, hide_index=True, height=_tall(rows))
    caption = "These are stable themes of the corpus. On the map, you can make any of them a topic."
    table_caption(caption, posterior.reliability().themes, "themes")
    with st.container(horizontal=True):
        state.link_to("themes", "Choose topics on the map")
        state.link_to("compare", "Compare models")


def _tall(rows: Sized) -> Any:
    """The height of a table. A long one scrolls, so that what follows it stays in reach."""
    return "content" if len(rows) <= _MOST_ROWS else 35 * (_MOST_ROWS + 1)
