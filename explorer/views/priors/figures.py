"""The tabs of the prior laboratory: controls on the left, and the figures that they move."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dltm_core import Laboratory
from dltm_core.corpus import Corpus
from explorer import state
from explorer.charts import priors as charts
from explorer.messages import plain
from explorer.views.priors import controls, model_builder
from explorer.widgets import show_chart

_SEED_KEY = "priors_seed"
_show = partial(show_chart, in_place=True, narrow=True)


def words(lab: Laboratory, corpus: Corpus | None) -> None:
    side, pictures = _halves(lab)
    with side:
        controls.overlap_control(lab)
    prior, variance = lab.words, lab.typical.word
    centred = lab.design.priors.centre_words
    table = prior.overlap_curves()
    with pictures:
        _show(
            charts.overlap_curves(table, variance, float(prior.overlap(variance))),
            "The expected overlap (1 − TV) of two topics falls as σ0² grows, and the dot is your "
            "choice" + ("; the paper's three curves centre words on zero." if centred else "."),
            table,
            "topic_overlap",
        )


def one_word(lab: Laboratory, corpus: Corpus | None) -> None:
    side, pictures = _halves(lab)
    with side:
        controls.overlap_control(lab)
    prior, centred = lab.words, lab.design.priors.centre_words
    term = "one term"
    if centred:
        term = "a term of average frequency"
        term += f" (“{plain(corpus.vocabulary[prior.term])}”)" if corpus is not None else ""
    even = 1 / prior.n_terms
    left, right = pictures.columns(2)
    with left:
        table = prior.term_probability()
        _show(
            charts.histogram(table, "Probability of the term in a topic", ".2~p", even=even),
            f"What a topic may give to {term}, against the even share 1/V (dashed).",
            table,
            "term_probability",
        )
    with right:
        table = prior.expected_probability()
        logit = "The term's logit, β" + (", less its centre" if centred else "")
        _show(
            charts.expectation(table, logit, "Expected probability", even, ".2~p"),
            "How that term's expected probability rises with its β, against 1/V (dashed).",
            table,
            "term_probability_given_logit",
        )


def seeds(lab: Laboratory, corpus: Corpus | None) -> None:
    if corpus is None:
        st.info("Seed words steer a topic to a theme that you have in mind. They need a corpus.")
        return
    side, pictures = _halves(lab)
    with side:
        model_builder.seeds(corpus)
    if lab.design.seeds is None:
        pictures.info("Name a topic and give it some words, to see what the prior makes of them.")
        return
    table, names = lab.seeded_topics(_seed()), state.current_model().seeded
    with side:
        topic = st.selectbox("Show", list(table["topic"].unique()), format_func=names.__getitem__)
        _draw_again()
    table = table[table["topic"] == topic]
    table = table.assign(term=[corpus.vocabulary[term] for term in table["term"]])
    with pictures:
        _show(
            charts.seeded_topic(table),
            "One random version of the topic, before any text is read. Its seeds are likely, and "
            "no other topic has them; the rest of its words are left to the corpus.",
            table,
            "seeded_topic",
        )


def drift(lab: Laboratory, corpus: Corpus | None) -> None:
    side, pictures = _halves(lab)
    with side:
        controls.drift_control(lab)
        model_builder.word_grid(corpus, lab.design.n_periods)
        _draw_again()
    left, right = pictures.columns(2)
    with left:
        table = lab.kept_over_time()
        learned = lab.design.priors.drift_variance == "learn"
        _show(
            charts.kept_over_time(table),
            "A topic's overlap with its own first period"
            + (
                ", as the prior expects it over the range of σ²."
                if learned
                else ", as the prior expects it."
            )
            + " Real text can move common words further: see After the run.",
            table,
            "words_kept",
        )
    with right:
        table = lab.words.drifted_topic(_seed())
        names = [f"term {v + 1}" if corpus is None else corpus.vocabulary[v] for v in table["term"]]
        table = table.assign(term=names)
        _show(
            charts.drifted_topic(table),
            "The leading terms of one random topic, at the start and the end of the span.",
            table,
            "drifted_topic",
        )


def documents(lab: Laboratory, corpus: Corpus | None) -> None:
    side, pictures = _halves(lab)
    with side:
        controls.main_share_control(lab)
        if corpus is not None:
            model_builder.covariates(corpus)
            model_builder.group(corpus)
        _draw_again()
    prior, n_topics = lab.documents, lab.design.n_topics
    left, right = pictures.columns(2)
    with left:
        table = prior.sample(min(30, max(600 // n_topics, 5)), _seed())
        _show(
            charts.stacked_documents(table),
            "Each bar is a random document of the first period, divided among the topics.",
            table,
            "documents_as_bars",
        )
    with right:
        table = prior.sample(200, _seed(), n_topics=3)
        _show(
            charts.triangle(table),
            ("Each" if n_topics == 3 else "Were there three topics: each")
            + " dot is a document, which is all one topic at a corner.",
            table,
            "documents_on_the_triangle",
            width="content",
        )


def shares(lab: Laboratory, corpus: Corpus | None) -> None:
    side, pictures = _halves(lab)
    with side:
        controls.main_share_control(lab)
    prior, even = lab.documents, 1 / lab.design.n_topics
    left, middle, right = pictures.columns(3)
    with left:
        table = prior.logit()
        _show(
            charts.histogram(table, "A topic's logit, η", ".2~f"),
            "The prior of one topic's η in one document.",
            table,
            "document_logit",
        )
    with middle:
        table = prior.share()
        _show(
            charts.histogram(table, "Its share", ".1~%", even=even),
            "The same as a share, against 1/K (dashed).",
            table,
            "document_share",
        )
    with right:
        table = prior.expected_share()
        _show(
            charts.expectation(table, "The topic's logit, η", "Expected share", even, ".0%"),
            "The expected share given η, against 1/K (dashed).",
            table,
            "document_share_given_logit",
        )


def prevalence(lab: Laboratory, corpus: Corpus | None) -> None:
    side, pictures = _halves(lab)
    with side:
        model_builder.trend()
        model_builder.cycles(corpus, lab.design.n_periods)
        controls.change_control(lab)
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            model_builder.jumps()
            _draw_again()
    table = lab.paths(_seed())
    left, right = pictures.columns(2)
    with left:
        _show(
            charts.share_paths(table),
            "One random history under your trend and cycles, the largest topics in colour.",
            table,
            "prevalence_paths",
        )
    with right:
        _show(
            charts.logit_paths(table, lab.path_band()),
            "The paths of α behind it, over the band that holds 95% of those with no jump.",
            table,
            "state_paths",
        )


def after_the_run(lab: Laboratory, corpus: Corpus | None) -> None:
    posterior = state.current_posterior()
    if posterior is None:
        st.info("Once a run has results, this tab lays its posterior over its prior.")
        return
    from dltm_core import prior_and_posterior
    from dltm_core.posterior.details import Details

    notes = ["What the open run believed before it read the corpus, and what it believes now."]
    notes.append(Details(posterior).caveats())
    if posterior.model != state.current_model():
        notes.append("Its model is not the one that is set here.")
    st.markdown(" ".join(notes))
    for sentence in Details(posterior).limits_reached():
        st.info(sentence)
    for index, update in enumerate(prior_and_posterior(posterior)):
        if index % 3 == 0:
            columns = st.columns(3, gap="medium")
        number_format = ".0%" if update.is_share else ".2~g"
        before, after = (f"{m:.0%}" if update.is_share else f"{m:.2g}" for m in update.medians)
        with columns[index % 3]:
            _show(
                charts.prior_and_posterior(update.table, update.title, number_format),
                f"The median went from {before} to {after}.",
                update.table,
                f"prior_and_posterior_{index + 1}",
                title=update.title,
            )


def _halves(lab: Laboratory) -> tuple[DeltaGenerator, DeltaGenerator]:
    """The places for the controls and for their figures. A warning moves only the figures."""
    side, pictures = st.columns([1, 2.05], gap="medium")
    with pictures.container():
        controls.show_concerns(lab)
    return side, pictures


def _seed() -> int:
    return st.session_state.get(_SEED_KEY, 0)


def _draw_again() -> None:
    def advance() -> None:
        st.session_state[_SEED_KEY] = _seed() + 1

    st.button("Draw again", key="priors_draw", icon=":material/casino:", on_click=advance)
