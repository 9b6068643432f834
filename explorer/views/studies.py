"""Studies that fit the run's corpus again: the placebo check, the back-test and comparisons."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

from dltm_core import Placebo, Posterior, placebo
from dltm_core.fitting.api import Run
from dltm_core.fitting.updating import full_options
from dltm_core.model import Model, Priors
from dltm_core.model.model import MOST_TOPICS, TRENDS
from dltm_core.model.tether import with_tether
from dltm_core.posterior.diagnostics.extraneous import FEWEST_SWEEPS
from dltm_core.runs.estimate import Estimate, amount
from dltm_core.runs.manifest import describe_trend
from dltm_core.runs.status import duration
from dltm_core.runs.workspace import new_directory
from dltm_core.sampler import Options
from dltm_core.sampler.cost import Sizes
from dltm_core.studies import Backtest, backtest, compare
from dltm_core.studies.backtests import RANDOM_WALK, rivals
from dltm_core.studies.findings import BACKTEST, PLACEBO
from dltm_core.studies.past import testable_periods
from dltm_core.studies.placebos import COIN_FLIPS, SHUFFLED_DATES, coin_group, enough_repeats
from dltm_core.studies.study import MOST_FITS, STUDIES, Study, delete_study, is_study
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.machine import usable_cores
from dltm_core.support.messages import counted
from explorer import state
from explorer.charts import forecast as charts
from explorer.charts.questions import placebo_intervals
from explorer.messages import in_app_words, plain, show_failure
from explorer.views.checks.verdict import show_verdict
from explorer.views.topics.page import controls, table_caption
from explorer.widgets import live, show_chart

S = TypeVar("S", bound=Study)
_QUICK_SWEEPS = FEWEST_SWEEPS  # The least that can still tell an extraneous topic.
_CAPTIONS = {
    COIN_FLIPS: "Each line is the effect of one coin on one topic.",
    SHUFFLED_DATES: "Each line is one topic's change between two periods.",
}
_PLACEBO_KEY, _BACKTEST_KEY, _COMPARE_KEY = "checks_placebo", "forecast_backtest", "compare"
_OWN = "as in the run"


def placebo_check(posterior: Posterior) -> None:
    run = state.require_run()
    if is_study(folder := study_folder(run, PLACEBO)):
        show_study(Placebo, folder, _PLACEBO_KEY, _placebo_results)
    else:
        _placebo_form(run, folder, posterior.tethered)


def show_backtest(run: Run) -> None:
    if is_study(folder := study_folder(run, BACKTEST)):
        show_study(Backtest, folder, _BACKTEST_KEY, partial(_backtest_results, run))
    else:
        _backtest_form(run, folder)


def comparison_form(run: Run) -> None:
    st.write(
        "Every combination is fitted to the run's corpus, without a tenth of its words and without "
        "its last finished period, and is then scored on what it did not see."
    )
    if run.model.from_themes:
        st.caption(
            "The run's topics came from the map of themes. Each of these fits cuts a tree of its "
            "own to the number of topics, so a small theme that you chose may not be among them."
        )
    try:
        models = _pick_models(run)
    except InputError as error:
        st.warning(in_app_words(error))
        return
    with controls():
        options = _pick_length(run, max(run.options.chains, 2), _COMPARE_KEY, with_looks=True)
        allowed = 2 <= len(models) <= MOST_FITS
        pressed = st.button(
            "Compare", key=f"{_COMPARE_KEY}_start", type="primary", disabled=not allowed
        )
    if not allowed:
        st.caption(f"That makes {len(models)} models. Choose from 2 to {MOST_FITS}.")
        return
    st.caption(_cost(run, models.values(), options))
    if pressed:
        folder = new_directory(study_folder(run, "comparisons"), "comparison")
        with st.spinner("Queueing the fits"):
            compare(run.corpus, models, folder, **options.to_dict())
        st.rerun()


def study_folder(run: Run, name: str) -> Path:
    """Inside the run, a study shares its queue, moves with it and is deleted with it."""
    return run.directory / STUDIES / name


def show_study(kind: type[S], folder: Path, key: str, results: Callable[[S], None]) -> None:
    """A study's progress while it runs, its `results` so far, and a button that discards it."""
    try:
        study = kind(folder)
        progress = study.progress()
    except RunError as error:
        show_failure(error)
        st.button("Discard it", key=f"{key}_discard", on_click=delete_study, args=(folder,))
        return

    def draw() -> bool:
        try:
            now = study.progress()
        except RunError:  # Deleted meanwhile: the redrawn page deals with that.
            return False
        st.progress(now.fraction, text=str(now))
        return now.active and now.finished == progress.finished

    if progress.finished < progress.total:
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            with st.container():
                live(draw, active=progress.active, every=1.5)
            label, icon = ("Pause", "pause") if progress.active else ("Resume", "play_arrow")
            if st.button(label, key=f"{key}_{label.lower()}", icon=f":material/{icon}:"):
                (study.pause if progress.active else study.resume)()
                st.rerun()
        if progress.trouble:
            st.error(in_app_words(progress.trouble))
    results(study)
    with st.popover("Discard", icon=":material/delete:"):
        st.write("This deletes these fits and their scores. The run itself is kept.")
        st.button("Discard them", key=f"{key}_discard", type="primary", on_click=study.delete)


def _pick_length(run: Run, chains: int, key: str, *, with_looks: bool = False) -> Options:
    """The run's own sampler settings, or a shorter version of them."""
    # A study's fits owe nothing to an earlier run, which has seen the text that they are tested on.
    full = replace(full_options(run), chains=chains, auto_extend=False)
    warmup = min(full.warmup, _QUICK_SWEEPS // 2)
    quick = replace(full, warmup=warmup, sweeps=min(full.sweeps, _QUICK_SWEEPS - warmup))
    choices = {"Short": quick, f"As long as {'a full' if run.options.quick else 'the'} run": full}
    if with_looks:
        choices = {"A quick look": full.for_quick_look()} | choices
    if quick == full:
        return full
    about = f"{quick.warmup + quick.sweeps:,} or {full.warmup + full.sweeps:,} sweeps a chain."
    chosen = st.segmented_control(
        "Each fit", list(choices), default="Short", required=True, key=f"{key}_length", help=about
    )
    return choices[chosen]


def _cost(run: Run, models: Iterable[Model], options: Options) -> str:
    """What fitting each of `models` to the run's corpus would take, in a sentence."""
    estimates = [Estimate(Sizes.of(run.corpus, model), options, workers=1) for model in models]
    cores = min(usable_cores(), len(estimates) * options.chains)
    seconds = sum(estimate.seconds for estimate in estimates) / cores
    return (
        f"{counted(len(estimates), 'fit')}: {duration(seconds)} and "
        f"{amount(sum(estimate.disk for estimate in estimates))} of disk. "
        "The work goes on if you close the browser."
    )


def _placebo_form(run: Run, folder: Path, tethered: bool) -> None:
    st.write(
        "A placebo check fits your corpus again, with nothing to find. One fit of each pair gets "
        "six covariates that are coin flips, one flip for each "
        f"{plain(coin_group(run.corpus, run.model) or 'source')}. In the other the dates are "
        "shuffled. If the 95% intervals are right, about one in twenty will still find an effect "
        "or a change."
    )
    if run.model.n_topics == 1:
        st.info("One topic has all of every document, so there is nothing to check.")
        return
    with controls():
        options = _pick_length(run, 1, _PLACEBO_KEY)
        repeats = st.number_input(
            "Pairs of fits",
            1,
            MOST_FITS // 2,
            enough_repeats(run.model.n_topics),
            key=f"{_PLACEBO_KEY}_repeats",
            help="With fewer than are offered, the check is often inconclusive.",
            width=150,
        )
        pressed = st.button("Start the placebo check", key=f"{_PLACEBO_KEY}_start", type="primary")
    st.caption(_cost(run, [run.model] * 2 * repeats, options))
    if pressed:
        with st.spinner("Queueing the fits"):
            model = with_tether(run.model, tethered)
            placebo(run.corpus, model, folder, repeats=repeats, **options.to_dict())
        st.rerun()


def _placebo_results(study: Placebo) -> None:
    with st.spinner("Counting what was found"):
        table = study.intervals()
    if table.empty:
        st.info("Results appear here as each fit finishes.")
        return
    with st.container(border=True):
        show_verdict(study.verdict())
    checks = table.groupby("check", sort=False)
    for column, (check, rows) in zip(st.columns(2, gap="large"), checks, strict=False):
        with column:
            st.markdown(f"**{check.capitalize()}**")
            chart = placebo_intervals(rows.assign(name=rows["comparison"] + ": " + rows["words"]))
            caption = f"{_CAPTIONS[check]} The truth is zero."
            show_chart(chart, caption, rows, f"placebo_{check.replace(' ', '_')}")


def _backtest_form(run: Run, folder: Path) -> None:
    st.write(
        "A back-test hides a period, fits the model again to the periods before it, and forecasts "
        "the hidden one. It does the same for a plain random walk (the DTM), and for the guess "
        "that nothing changes."
    )
    models = list(rivals(run.model).values())
    most = min(len(testable_periods(run.corpus, run.model)), MOST_FITS // len(models))
    if not most:
        st.info(
            "No period has enough before it. A back-test needs two earlier periods with text, and "
            "one whole turn of any cycle. Try shorter periods."
        )
        return
    with controls():
        label, key = "Latest periods to forecast", f"{_BACKTEST_KEY}_periods"
        periods = st.number_input(label, 1, most, min(most, 5), key=key, width=200)
        options = _pick_length(run, 1, _BACKTEST_KEY)
        pressed = st.button("Start the back-test", key=f"{_BACKTEST_KEY}_start", type="primary")
    st.caption(_cost(run, models * periods, options))
    if pressed:
        with st.spinner("Queueing the fits"):
            backtest(run.corpus, run.model, folder, periods=periods, **options.to_dict())
        st.rerun()


def _backtest_results(run: Run, study: Backtest) -> None:
    if RANDOM_WALK not in rivals(run.model):
        st.caption("Your model is itself the random-walk DTM. Add a trend or a cycle to differ.")
    with st.spinner("Scoring the forecasts"):
        errors = study.errors()
    if errors.empty:
        st.info("Results appear here as each period's fits finish.")
        return
    with st.container(border=True):
        show_verdict(study.verdict())
    summary, number = study.summary(), st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "method": "Forecast",
        "error": number("Words misplaced (TV)", format="%.1f%%"),
        "coverage": number(f"{study.level:.0%} bands that held", format="%.0f%%"),
        "cosine": number("Word cosine", format="%.3f"),
        "periods": "Periods",
    }
    shown = summary.assign(error=100 * summary["error"], coverage=100 * summary["coverage"])
    st.dataframe(shown, hide_index=True, column_config=columns)
    caption = (
        "Words misplaced is the share of a period's text that the forecast gave to the wrong "
        "topics. The cosine compares forecast and observed word frequencies; 1 is perfect."
    )
    table_caption(caption, summary, "backtest_summary")
    methods = summary["method"].tolist()
    left, right = st.columns(2, gap="large", vertical_alignment="bottom")
    with left:
        method = st.segmented_control(
            "Bands of", methods, default=methods[0], required=True, key=f"{_BACKTEST_KEY}_method"
        )
        table = study.forecasts()
        caption = (
            "A point for each topic of each refit. A perfect forecast lies on the diagonal, and a "
            "band that held crosses it."
        )
        chart = charts.against_observed(table[table["method"] == method])
        show_chart(chart, caption, table, "backtest_forecasts")
    with right:
        caption = "The error of each one-step forecast. Lower is better."
        show_chart(charts.errors(errors), caption, errors, "backtest_errors")


def _pick_models(run: Run) -> dict[str, Model]:
    """Each combination of the choices, named by those that vary."""
    model, n_topics = replace(run.model, seed_ids=()), run.model.n_topics
    most = min(MOST_TOPICS, run.corpus.n_documents)
    # One topic always passes every check, and says nothing.
    sizes = n_topics // 2, n_topics, max(-(-3 * n_topics // 2), 3)
    usual = sorted({min(max(k, 2), most) for k in sizes})
    offered = sorted({*usual, *(k for k in (*range(2, 11), 12, 15, 20, 30, 40, 60) if k <= most)})
    first, second, third = st.columns(3)
    typed = first.multiselect(
        "Numbers of topics",
        [str(k) for k in offered],
        [str(k) for k in usual],
        accept_new_options=True,
        key=f"{_COMPARE_KEY}_topics_{run.directory}",
    )
    for text in typed:
        if not (text.strip().isdecimal() and len(text) < 9 and 1 <= int(text) <= most):
            raise InputError(f"{text!r} is not a number of topics. Give one from 1 to {most:,}.")
    axes: list[dict[str, dict[str, Any]]] = [
        {f"K = {k}": {"n_topics": k} for k in sorted(map(int, typed))}
    ]
    for column, label, choices in (
        (second, "Trends", _trends(run)),
        (third, "Priors", _priors(model.priors)),
    ):
        own = next(name for name, change in choices.items() if replace(model, **change) == model)
        names = column.multiselect(
            label, choices, [own], key=f"{_COMPARE_KEY}_{label}_{run.directory}"
        )
        axes.append({name: choices[name] for name in names})
    models = {}
    for picks in product(*axes):
        changes = [axis[name] for axis, name in zip(axes, picks, strict=True)]
        varied = [name for axis, name in zip(axes, picks, strict=True) if len(axis) > 1]
        models[", ".join(varied)] = replace(model, **(changes[0] | changes[1] | changes[2]))
    return models


def other_models(run: Run) -> dict[str, Model]:
    """The run's model with another trend, other priors or another number of topics, by name."""
    model = replace(run.model, seed_ids=())
    most, fewest = min(MOST_TOPICS, run.corpus.n_documents), max(len(model.seed_words), 2)
    sizes = [k for k in (model.n_topics // 2, 2 * model.n_topics) if fewest <= k <= most]
    changes = {counted(k, "topic"): {"n_topics": k} for k in sizes} | _trends(run)
    models = {
        name: replace(model, **own) for name, own in (changes | _priors(model.priors)).items()
    }
    return {name: own for name, own in models.items() if own != model}


def _trends(run: Run) -> dict[str, dict[str, Any]]:
    model, corpus = run.model, run.corpus
    bare = {"seasons": (), "harmonics": Model().harmonics, "F": None, "G": None}
    cycles: dict[str, dict[str, Any]] = {"": {}} | {
        f" + {name} cycle": {"seasons": (length,)}
        for name, length in corpus.periods.cycles().items()
        if length <= corpus.n_periods
    }
    choices = {
        f"{describe_trend(trend)}{name}": bare | {"trend": trend} | cycle
        for (name, cycle), trend in product(cycles.items(), TRENDS)
    }
    return _with_own(model, choices, f"trend {_OWN}")


def _priors(priors: Priors) -> dict[str, dict[str, Any]]:
    usual = Priors()
    presets = {
        "recommended priors": usual,
        "steadier words": replace(usual, drift_limit=usual.drift_limit / 4),
        "freer words": replace(usual, drift_limit=usual.drift_limit * 4),
        "frozen words": replace(usual, drift_variance=0),
        "the paper's priors": Priors.paper(),
    }
    if (on_page := state.current_model().priors) not in (priors, *presets.values()):
        presets["the Priors page's"] = on_page
    choices: dict[str, dict[str, Any]] = {name: {"priors": p} for name, p in presets.items()}
    return _with_own(Model(priors=priors), choices, f"priors {_OWN}")


def _with_own(model: Model, choices: dict[str, Any], name: str) -> dict[str, dict[str, Any]]:
    """`choices`, with one that changes nothing if none of them is the model's own."""
    listed = any(replace(model, **change) == model for change in choices.values())
    return choices if listed else {name: {}} | choices
