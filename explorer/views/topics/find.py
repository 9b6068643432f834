"""The Find a word tab: which topics hold a word, and how that changed."""

import streamlit as st

from dltm_core.corpus.lookup import broken_phrase, missing_words, related_terms, terms_of
from dltm_core.support.messages import counted, series
from explorer.charts.panels import panels
from explorer.charts.theme import topic_names
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.views.topics.page import TopicPage

_MOST_HOLDERS, _LEAST_HOLDING = 8, 0.02
_MOST_RELATED = 12


def find_a_word(page: TopicPage) -> None:
    query = st.text_input(
        "Word", placeholder="Type a word and press Enter", width=380, **page.kept("query", "")
    )
    if not query.strip():
        st.caption("See which topics hold a word, and how that changed. Any form of it will do.")
        return
    if not (terms := _choose_terms(page, query)):
        return
    table = page.details.word_topics(terms)
    uses = table.groupby("topic")["topic_uses"].sum().sort_values(ascending=False)
    words = [page.posterior.corpus.vocabulary[term] for term in terms]
    named = series(f"**{plain(word)}**" for word in words)
    if not uses.sum():
        st.info(f"No document uses {named}.")
        return
    used = table.groupby("period")["topic_uses"].sum().to_numpy().nonzero()[0]
    shares = (uses / uses.sum()).drop(page.details.hidden).head(_MOST_HOLDERS)
    shares = shares[shares >= min(_LEAST_HOLDING, shares.iloc[0])]
    hidden = [topic for topic in page.details.hidden if uses[topic] >= _LEAST_HOLDING * uses.sum()]
    elsewhere = "".join(
        f" The hidden topic **{plain(page.posterior.labels[topic])}** holds "
        f"{uses[topic] / uses.sum():.0%}; Refine can show it again."
        for topic in hidden
    )
    subject = f"{named} is" if len(words) == 1 else f"Added together, {named} are"
    st.markdown(
        f"{subject} used {counted(round(uses.sum()), 'time')} (first use: {page.periods[used[0]]}; "
        f"last use: {page.periods[used[-1]]}). The topics below hold {shares.sum():.0%} of the "
        f"uses.{elsewhere}"
    )
    chart = panels(
        table.rename(columns={"per_10000": "mean"}),
        topic_names({topic: page.labels[topic] for topic in shares.index}),
        {topic: f"{share:.0%} of the uses" for topic, share in shares.items()},
        page.periods,
        quantity="Uses in 10,000 words",
        number_format=".1f",
        same_scale=True,
    )
    caption = (
        "Raw uses in every 10,000 words, shared among the topics that wrote them, all on one "
        "scale. Click a panel to open its topic."
    )
    page.show(chart, caption, table, "word_topics", " + ".join(words), opens="Trend")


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
    if len(own) + len(related) < 2:
        return [*own, *related]
    offered = [*own, *related]
    return st.pills(
        "Terms to add up",
        offered,
        default=offered,
        selection_mode="multi",
        format_func=lambda term: f"{plain(corpus.vocabulary[term])} ({uses[term]:,})",
        help="The corpus counts these apart. The numbers are their uses.",
        key=f"topics_terms_{offered}",
    )
