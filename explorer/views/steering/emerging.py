"""Words that burst and have no topic, each group with a button that gives it one."""

import streamlit as st

from dltm_core.support.messages import counted
from dltm_core.support.validation import LONGEST_NAME
from explorer import state
from explorer.charts.theme import topic_names
from explorer.text import plain
from explorer.views.steering.refit import refit, with_seeds
from explorer.views.topics.page import TopicPage
from explorer.widgets import download_table

_SHOWN = 5


def emerging_words(page: TopicPage) -> None:
    if not page.posterior.finished or (table := page.posterior.emerging_words()).empty:
        return
    st.subheader("Emerging words", anchor=False)
    names, run = topic_names(page.every_label), state.require_run()
    for row in table.head(_SHOWN).itertuples():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            when = row.first if row.first == row.last else f"{row.first} to {row.last}"
            st.markdown(
                f"**{plain(', '.join(row.words))}**  \n:gray[{counted(row.documents, 'document')}, "
                f"{when}, which hold {row.part:.0%} of topic {plain(names[row.topic])}]",
                width="stretch",
            )
            about = "Refits with one more topic, seeded with these words. This run is kept."
            if st.button("Give them a topic", key=f"topics_emerging_{row.Index}", help=about):
                name = row.words[0][: LONGEST_NAME - 10]
                while name in page.posterior.labels.values() or name in run.model.seed_words:
                    name += "′"
                refit(run, f"with {name}", model=with_seeds(run.model, name, row.words, new=True))
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(
            "These words are at least ten times as common in one stretch of time as outside it, "
            "and have no topic of their own. The file lists every group."
        )
        download_table(page.labelled(table.assign(words=table["words"].map(", ".join))), "emerging")
