"""The Words tab."""

import streamlit as st

from dltm_core.corpus.lookup import related_terms
from dltm_core.errors import InputError
from dltm_core.posterior import lookup
from dltm_core.support.messages import listed
from explorer.charts import words as charts
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.views.topics.chapters import river
from explorer.views.topics.page import TopicPage, controls

_RANKINGS = {"probability": "Probability", "relevance": "Relevance", "frex": "FREX"}
_RANKING_HELP = (
    "Probability gives the topic's commonest words. Relevance (Sievert and Shirley, λ = 0.6) and "
    "FREX (Bischof and Airoldi) favour words that other topics seldom use."
)
_VIEWS = {
    "top": "Top words and movers",
    "river": "River",
    "ranks": "Ranks over time",
    "paths": "Follow words",
}
_MOST_PATHS = 6


def words(page: TopicPage) -> None:
    with controls():
        page.pick_topic()
        view = page.choose("Show", "words_view", _VIEWS)
    if view == "top":
        left, right = st.columns(2, gap="medium")
        with left:
            _top_words(page)
        with right:
            _movers(page)
    elif view == "river":
        river(page)
    elif view == "ranks":
        _ranks(page)
    else:
        _paths(page)


def _top_words(page: TopicPage) -> None:
    steps = page.details.word_steps()
    with controls():
        period = page.pick_period("words_period", dict(steps[["first", "label"]].to_numpy()))
        by = page.choose("Rank by", "by", _RANKINGS, help=_RANKING_HELP)
    when = page.period_label(period)
    table = page.posterior.keywords(page.topic, when, n=20, by=by, level=page.level)
    interval = "" if "note" in table else f", with its {page.level:.0%} interval"
    caption = f"A bar is the word's share of this topic{interval}."
    if (table["uses"] == 0).any():
        caption += " A pale bar is a word that no document used then."
    if period is not None:
        step = page.details.design.word_periods[period]
        table = table.assign(span=steps["label"][step])
        if page.details.has_little_text(page.topic, step):
            st.info("The topic has hardly any text then, so its words come from other periods.")
    page.show(
        charts.keywords(table), caption, table, "keywords", f"top words, {when or 'all periods'}"
    )


def _movers(page: TopicPage) -> None:
    steps = page.details.word_steps()
    spans = steps["label"].to_dict()
    if _is_static(page):
        return
    busy = page.details.busy_steps(page.topic).tolist()
    with controls():
        start, end = page.pick_two(f"movers_{page.topic}", spans, (busy[0], busy[-1]))
    first, last = (page.periods[steps["first"][step]] for step in (start, end))
    table = page.posterior.word_changes(page.topic, first, last, level=page.level)
    if table.empty:
        st.info("Choose two different periods.")
        return
    caption = (
        "The words that rose and fell most: an arrow runs from the first period to the second."
    )
    if "note" in table:
        caption += f" {table['note'].iloc[0]}"
    elif not table["clear"].all():
        caption += " A pale one is a change that the uncertainty could explain."
    chart = charts.movers(table, spans[start], spans[end])
    page.show(
        chart,
        caption,
        table.assign(start=spans[start], end=spans[end]),
        "movers",
        f"{spans[start]} and {spans[end]}",
    )


def _ranks(page: TopicPage) -> None:
    if _is_static(page):
        return
    by = page.choose("Rank by", "by", _RANKINGS, help=_RANKING_HELP)
    table = page.details.ranks(page.topic, 12, by)
    caption = (
        "The topic's top words, at even steps through the periods in which it is in use. Grey "
        "words come once, and one in italics was not used in that period. Point at a word to "
        "follow it."
    )
    page.show(charts.bump(table), caption, table, "ranks", "top words over time")


def _paths(page: TopicPage) -> None:
    posterior, topic = page.posterior, page.topic
    usual = posterior.keywords(topic, n=200, by="relevance")["word"].tolist()
    first = page.first(f"usual_paths_{topic}", usual[:3])
    with controls():
        chosen = st.multiselect(
            "Words",
            accept_new_options=True,
            max_selections=_MOST_PATHS,
            placeholder="Choose or type any word",
            width=700,
            **page.kept_picks(f"paths_{topic}", first, sorted(usual)),
        )
        page.pick_level()
    terms = [term for word in chosen if (term := _find(page, word)) is not None]
    if not terms:
        st.info("Choose a word to see its path.")
        return
    corpus = posterior.corpus
    found = [corpus.vocabulary[term] for term in terms]
    table = posterior.word_paths(topic, found, page.level)
    bands = "" if "note" in table else f" with {page.level:.0%} bands"
    caption = (
        f"Lines are smoothed probabilities{bands}, dashed before a word's "
        "first use and after its last, where they rest on smoothing alone. Rings are the raw "
        "counts, and are filled as far as the uses fall to this topic."
    )
    for word in found:
        if longer := [corpus.vocabulary[term] for term in related_terms(corpus, word)]:
            caption += f" “{plain(word)}” counts its uses in {plain(listed(longer, 3))} too."
    with st.container(gap=None):
        st.altair_chart(charts.word_paths(table), width="stretch", key="figure_paths", alt=caption)
        whole = charts.paths_over_counts(table)
        page.show(
            charts.word_counts(table),
            caption,
            table,
            "word_paths",
            "words over time",
            printed=whole,
        )


def _find(page: TopicPage, word: str) -> int | None:
    try:
        return lookup.term_index(page.posterior.corpus, word)
    except InputError as error:
        st.warning(in_app_words(error))
        return None


def _is_static(page: TopicPage) -> bool:
    if static := page.details.design.n_word_periods == 1:
        st.info("In this model a topic has the same words in every period.")
    return static
