"""Build the model, and see what its priors imply. A tab has controls beside their figures."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core import Laboratory
from dltm_core.corpus import Corpus
from explorer import address, state
from explorer.charts import priors as charts
from explorer.messages import plain
from explorer.views import model as shape
from explorer.views import priors as variances
from explorer.widgets import bound, next_link, show_chart

VOCABULARIES = [100, 200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000]
SPANS = [2, 3, 5, 10, 15, 20, 30, 40, 60, 80, 120, 240, 365]

# A tab draws its controls, and yields each figure's chart, caption, table and name.
Figures = Iterator[tuple[Any, str, pd.DataFrame, str]]

show = partial(show_chart, in_place=True, narrow=True)
seed = st.session_state.setdefault("priors_seed", 0)


def choose_sizes(corpus: Corpus | None) -> Laboratory:
    """The sizes, which bear on every figure. Returns the laboratory for the model as it stands."""
    model = state.current_model()
    most = 60 if corpus is None else min(60, corpus.n_documents)
    st.slider(
        "Topics, from the map of themes" if model.from_themes else "Topics",
        min(2, model.n_topics),
        max(most, model.n_topics, 3),
        help="K. A number that you set here takes the place of the topics on the map. After a run, "
        "the Checks page points out both spare topics and missing ones.",
        **bound("priors_topics", model.n_topics, shape.set_topics),
    )
    if corpus is None:
        n_terms = imagined_size("Terms", VOCABULARIES, 1_000, "V")
        n_periods = imagined_size("Periods", SPANS, 30, "T")
        model = replace(model, covariates=(), group=None)
        return Laboratory.outline(model, n_terms=n_terms, n_periods=n_periods)
    state.link_to("themes", "Choose them on the map")
    return Laboratory.of(corpus, model)


def imagined_size(label: str, options: list[int], usual: int, symbol: str) -> int:
    sizes = st.session_state.setdefault("priors_sizes", {})
    key = f"priors_{label.lower()}"
    kept = bound(key, sizes.get(label, usual), partial(sizes.__setitem__, label))
    about = f"{symbol}. A corpus brings its own."
    return st.select_slider(label, options, format_func="{:,}".format, help=about, **kept)


def draw_again() -> None:
    advance = partial(st.session_state.update, priors_seed=seed + 1)
    st.button("Draw again", key="priors_draw", icon=":material/casino:", on_click=advance)


def words() -> Figures:
    variances.overlap_control(lab)
    table, variance = lab.words.overlap_curves(), lab.typical.word
    chart = charts.overlap_curves(table, variance, float(lab.words.overlap(variance)))
    caption = "Two topics' expected overlap (1 − TV) falls as σ0² grows. The dot is yours."
    if lab.design.priors.centre_words:
        caption += " The paper's three curves centre words on zero."
    yield chart, caption, table, "topic_overlap"


def one_word() -> Figures:
    variances.overlap_control(lab)
    term, logit, even = "one term", "The term's logit, β", 1 / lab.words.n_terms
    if lab.design.priors.centre_words:
        term, logit = "a term of average frequency", f"{logit}, less its centre"
        if corpus is not None:
            term += f" (“{plain(corpus.vocabulary[lab.words.term])}”)"
    table = lab.words.term_probability()
    chart = charts.histogram(table, "Probability of the term in a topic", ".2~p", even=even)
    caption = f"What a topic may give to {term}, against the even share 1/V (dashed)."
    yield chart, caption, table, "term_probability"
    table = lab.words.expected_probability()
    chart = charts.expectation(table, logit, "Expected probability", even, ".2~p")
    caption = "How that term's expected probability rises with its β, against 1/V (dashed)."
    yield chart, caption, table, "term_probability_given_logit"


def drift() -> Figures:
    variances.drift_control(lab)
    shape.word_grid(corpus, lab.design.n_periods)
    draw_again()
    table = lab.kept_over_time()
    band = " over the range of σ²" if lab.design.priors.drift_variance == "learn" else ""
    caption = (
        f"A topic's overlap with its own first period, as the prior expects it{band}. "
        "Real text can move common words further: see After the run."
    )
    yield charts.kept_over_time(table), caption, table, "words_kept"
    table = spelt(lab.words.drifted_topic(seed))
    caption = "The leading terms of one random topic, at the start and the end of the span."
    yield charts.drifted_topic(table), caption, table, "drifted_topic"


def seeds() -> Figures:
    if corpus is None:
        st.info("Seed words steer a topic to a theme that you have in mind. They need a corpus.")
        return
    shape.seeds(corpus)
    if lab.design.seeds is None:
        st.info("Name a topic and give it some words, to see what the prior makes of them.")
        return
    table, names = lab.seeded_topics(seed), state.current_model().seeded
    topic = st.selectbox("Show", list(table["topic"].unique()), format_func=names.__getitem__)
    draw_again()
    table = spelt(table[table["topic"] == topic])
    caption = (
        "One random version of the topic, before any text is read. Its seeds are likely, and "
        "no other topic has them; the rest of its words are left to the corpus."
    )
    yield charts.seeded_topic(table), caption, table, "seeded_topic"


def spelt(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with each term's word in place of its index."""
    names = [f"term {v + 1}" if corpus is None else corpus.vocabulary[v] for v in table["term"]]
    return table.assign(term=names)


def documents() -> Figures:
    variances.main_share_control(lab)
    if corpus is not None:
        shape.covariates(corpus)
        shape.group(corpus)
    draw_again()
    table = lab.documents.sample(min(30, max(600 // lab.design.n_topics, 5)), seed)
    caption = "Each bar is a random document of the first period, divided among the topics."
    yield charts.stacked_documents(table), caption, table, "documents_as_bars"
    table = lab.documents.sample(200, seed, n_topics=3)
    each = "Each" if lab.design.n_topics == 3 else "Were there three topics: each"
    caption = f"{each} dot is a document, which is all one topic at a corner."
    yield charts.triangle(table), caption, table, "documents_on_the_triangle"


def shares() -> Figures:
    variances.main_share_control(lab)
    table, even = lab.documents.logit(), 1 / lab.design.n_topics
    chart = charts.histogram(table, "A topic's logit, η", ".2~f")
    yield chart, "The prior of one topic's η in one document.", table, "document_logit"
    table = lab.documents.share()
    chart = charts.histogram(table, "Its share", ".1~%", even=even)
    yield chart, "The same as a share, against 1/K (dashed).", table, "document_share"
    table = lab.documents.expected_share()
    chart = charts.expectation(table, "The topic's logit, η", "Expected share", even, ".0%")
    caption = "The expected share given η, against 1/K (dashed)."
    yield chart, caption, table, "document_share_given_logit"


def prevalence() -> Figures:
    shape.trend()
    shape.cycles(corpus, lab.design.n_periods)
    variances.change_control(lab)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        shape.jumps()
        draw_again()
    table = lab.paths(seed)
    caption = "One random history under your trend and cycles, the largest topics in colour."
    yield charts.share_paths(table), caption, table, "prevalence_paths"
    caption = "The paths of α behind it, over the band that holds 95% of those with no jump."
    yield charts.logit_paths(table, lab.path_band()), caption, table, "state_paths"


def side_by_side(tab: Figures) -> None:
    """A tab's controls on the left, and its figures on the right. A warning moves only those."""
    side, pictures = st.columns([1, 2.05], gap="medium")
    with pictures.container():
        variances.show_concerns(lab)
    with side:
        figures = list(tab)
    for column, (chart, *rest) in zip(pictures.columns(len(figures) or 1), figures, strict=False):
        with column:
            show(chart, *rest, width="content" if isinstance(chart.width, int) else "stretch")


def after_the_run() -> None:
    posterior = state.current_posterior()
    if posterior is None:
        st.info("Once a run has results, this tab lays its posterior over its prior.")
        return
    from dltm_core import prior_and_posterior
    from dltm_core.posterior.notes import caveats

    notes = ["What the open run believed before it read the corpus, and what it believes now."]
    notes.append(caveats(posterior))
    if posterior.model != state.current_model():
        notes.append("Its model is not the one that is set here.")
    st.markdown(" ".join(notes))
    for sentence in posterior.reliability().limits:
        st.info(sentence)
    for index, update in enumerate(prior_and_posterior(posterior)):
        if index % 3 == 0:
            columns = st.columns(3, gap="medium")
        number_format = ".0%" if update.is_share else ".2~g"
        chart = charts.prior_and_posterior(update.table, update.title, number_format)
        before, after = (f"{m:.0%}" if update.is_share else f"{m:.2g}" for m in update.medians)
        caption = f"The median went from {before} to {after}."
        name = f"prior_and_posterior_{index + 1}"
        with columns[index % 3]:
            show(chart, caption, update.table, name, title=update.title)


TABS = {
    "Words": words,
    "One word": one_word,
    "Word drift": drift,
    "Seeds": seeds,
    "Documents": documents,
    "Shares": shares,
    "Prevalence": prevalence,
}

corpus = state.current_corpus()
with st.container(horizontal=True, vertical_alignment="center", gap="medium", wrap=False):
    st.title("Priors", width="content")
    use = "The run uses exactly what is set here."
    if corpus is None:
        use = "There is no corpus yet, so try any size."
    st.markdown(f"See what the model believes before it has read a word. {use}", width="stretch")
    next_link("run", disabled=corpus is None)

with st.container(horizontal=True, vertical_alignment="center", gap="medium", wrap=False):
    lab = choose_sizes(corpus)
    variances.choose_preset(lab)

title, tab = address.open_tab("Priors", [*TABS, "After the run"])
with tab:
    if title in TABS:
        side_by_side(TABS[title]())
    else:
        after_the_run()

st.markdown(variances.summary(lab))
expert = st.expander("Expert settings", key="priors_expert", on_change="rerun")
if expert.open:
    with expert:
        variances.expert_settings(lab)
