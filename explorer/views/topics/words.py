"""The Words tab: a topic's own words, and the topics that hold a given word."""

import streamlit as st

from dltm_core.corpus.lookup import broken_phrase, missing_words, related_terms, terms_of
from dltm_core.posterior import lookup
from dltm_core.posterior.notes import later_chapters
from dltm_core.support.messages import counted, listed, series
from explorer.charts import words as charts
from explorer.charts.chapters import river
from explorer.charts.notes import marked_labels
from explorer.charts.panels import panels
from explorer.charts.theme import topic_names
from explorer.messages import in_app_words, plain
from explorer.results import FEW_TOKENS, Figure
from explorer.views.topics.page import Notice, TopicPage, controls, notices, refusals
from explorer.views.topics.zoom import go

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
_STATIC = "In this model a topic has the same words in every period."
_MOST_PATHS = 6
_MOST_HOLDERS, _LEAST_HOLDING = 8, 0.02
_MOST_RELATED = 12


def words(page: TopicPage) -> None:
    with controls():
        page.pick_topic()
        view = page.choose("Show", "words_view", _VIEWS)
    if view == "top":
        left, right = st.columns(2, gap="medium")
        with left:
            _top_words(page)
        with right, notices():
            _movers(page)
    elif view == "river":
        _river(page)
    elif view == "ranks":
        _ranks(page)
    else:
        _paths(page)


def find_a_word(page: TopicPage) -> None:
    query = st.text_input(
        "Word", placeholder="Type a word and press Enter", width=380, **page.kept("query", "")
    )
    if not query.strip():
        st.caption("See which topics hold a word, and how that changed. Any form of it will do.")
        return
    if not (terms := _choose_terms(page, query)):
        return
    words = [page.posterior.corpus.vocabulary[term] for term in terms]
    whole = page.whole  # A word leads to the finest topics, whatever the grain.
    table, names = whole.word_topics(words), topic_names(marked_labels(whole))
    uses = table.groupby("topic")["topic_uses"].sum().sort_values(ascending=False)
    named = series(f"**{plain(word)}**" for word in words)
    if not uses.sum():
        raise Notice(f"No document uses {named}.")
    used = table.groupby("period")["topic_uses"].sum().to_numpy().nonzero()[0]
    shares = (uses / uses.sum()).drop(whole.hidden).head(_MOST_HOLDERS)
    shares = shares[shares >= min(_LEAST_HOLDING, shares.iloc[0])]
    elsewhere = "".join(
        f" The hidden topic **{plain(whole.labels[topic])}** holds "
        f"{uses[topic] / uses.sum():.0%}; Refine can show it again."
        for topic in whole.hidden
        if uses[topic] >= _LEAST_HOLDING * uses.sum()
    )
    subject = f"{named} is" if len(words) == 1 else f"Added together, {named} are"
    st.markdown(
        f"{subject} used {counted(round(uses.sum()), 'time')} (first use: {page.periods[used[0]]}; "
        f"last use: {page.periods[used[-1]]}). The topics below hold {shares.sum():.0%} of the "
        f"uses.{elsewhere}"
    )
    chart = panels(
        table.rename(columns={"per_10000": "mean"}),
        {topic: names[topic] for topic in shares.index},
        {topic: f"{share:.0%} of the uses" for topic, share in shares.items()},
        page.periods,
        quantity="Uses in 10,000 words",
        number_format=".1f",
        same_scale=True,
    )
    caption = (
        "Raw uses in every 10,000 words, shared among the topics that wrote them, all on one scale."
    )
    figure = Figure(chart, caption, table, "word_topics", " + ".join(words))

    def clicked(topic: int) -> None:
        go(page.zoom.down_to(topic), topic, "Trend")

    page.show_clickable(figure, "Click a panel to open its topic.", clicked, whole)


def _top_words(page: TopicPage) -> None:
    steps = page.posterior.word_steps(page.topic)
    with controls():
        period = page.pick_period("words_period", dict(steps[["first", "label"]].to_numpy()))
        by = page.choose("Rank by", "by", _RANKINGS, help=_RANKING_HELP)
    figure = page.keywords(page.topic, 20, page.period_label(period), by)
    if period is not None:
        step = steps["last"].searchsorted(period)
        figure = figure._replace(table=figure.table.assign(span=steps["label"][step]))
        if steps["tokens"][step] < FEW_TOKENS:
            st.info("The topic has hardly any text then, so its words come from other periods.")
    page.show(figure)


def _movers(page: TopicPage) -> None:
    steps = page.posterior.word_steps()
    if len(steps) == 1:
        raise Notice(_STATIC)
    spans = steps["label"].to_dict()
    busy = page.busy_steps(page.topic).index.tolist()
    with controls():
        start, end = page.pick_two(f"movers_{page.identity}", (busy[0], busy[-1]), spans)
    first, last = (page.periods[steps["first"][step]] for step in (start, end))
    table = page.posterior.word_changes(page.topic, first, last, level=page.level)
    if table.empty:
        raise Notice("Choose two different periods.")
    caption = (
        "The words that rose and fell most: an arrow runs from the first period to the second."
    )
    if "note" in table:
        caption += f" {table['note'].iloc[0]}"
    elif not table["clear"].all():
        caption += " A pale one is a change that the uncertainty could explain."
    chart = charts.movers(table, spans[start], spans[end])
    table = table.assign(start=spans[start], end=spans[end])
    page.show(Figure(chart, caption, table, "movers", f"{spans[start]} and {spans[end]}"))


def _river(page: TopicPage) -> None:
    table = page.posterior.word_river(page.topic)
    if table["period"].nunique() < 2:
        raise Notice("A river of words needs two periods with text.")
    caption = (
        "A stream's width is how often the topic uses that word, in every 10,000 words of the "
        "period. These are raw counts, with no smoothing."
    )
    if len(later_chapters(page.posterior, [page.topic])):
        caption += " An upright line marks where the topic's meaning changes."
    chart = river(table, page.posterior.chapters())
    page.show(Figure(chart, caption, table, "river", "its words over time"))


def _ranks(page: TopicPage) -> None:
    if len(page.posterior.word_steps()) == 1:
        raise Notice(_STATIC)
    by = page.choose("Rank by", "by", _RANKINGS, help=_RANKING_HELP)
    page.show(page.ranks(page.topic, 12, by))


def _paths(page: TopicPage) -> None:
    posterior, topic = page.posterior, page.topic
    usual = posterior.keywords(topic, n=200, by="relevance")["word"].tolist()
    first = page.first(f"usual_paths_{page.identity}", usual[:3])
    with controls():
        chosen = st.multiselect(
            "Words",
            accept_new_options=True,
            max_selections=_MOST_PATHS,
            placeholder="Choose or type any word",
            width=700,
            **page.kept_picks(f"paths_{page.identity}", first, sorted(usual)),
        )
        page.pick_level()
    corpus, found = posterior.corpus, []
    for word in chosen:
        with refusals():
            found.append(corpus.vocabulary[lookup.term_index(corpus, word)])
    if not found:
        raise Notice("Choose a word to see its path.")
    table = posterior.word_paths(topic, found, page.level)
    bands = "" if "note" in table else f" with {page.band} bands"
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
        counts = Figure(charts.word_counts(table), caption, table, "word_paths", "words over time")
        page.show(counts, printed=charts.paths_over_counts(table))


def _choose_terms(page: TopicPage, query: str) -> list[int]:
    """The query's own terms, and those of the terms that hold it which the reader leaves on."""
    corpus = page.posterior.corpus
    own, uses = terms_of(corpus, query), corpus.counts.sum(axis=0)
    related = sorted(related_terms(corpus, query), key=lambda term: -uses[term])[:_MOST_RELATED]
    for message in missing_words(corpus, query) if own or not related else ():
        st.warning(in_app_words(message))
    if broken := broken_phrase(corpus, query):
        st.warning(
            f"{in_app_words(broken)} Their uses are not those of the phrase, so look for one word "
            "at a time. To count a pair whole, add it to the words to keep on the Prepare page."
        )
        own = []
    if len(offered := [*own, *related]) < 2:
        return offered
    return st.pills(
        "Terms to add up",
        offered,
        default=offered,
        selection_mode="multi",
        format_func=lambda term: f"{plain(corpus.vocabulary[term])} ({uses[term]:,})",
        help="The corpus counts these apart. The numbers are their uses.",
        key=f"topics_terms_{offered}",
    )
