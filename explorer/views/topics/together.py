"""The Together tab: which topics share documents, and a tree from which to merge them."""

import pandas as pd
import streamlit as st

from dltm_core.posterior.diagnostics.verdict import name_topics
from dltm_core.posterior.editing import Editor
from dltm_core.support.errors import DLTMError
from dltm_core.support.messages import series
from dltm_core.support.validation import LONGEST_NAME
from explorer.charts import together as charts
from explorer.messages import in_app_words, plain
from explorer.results import Figure
from explorer.views.topics.page import Notice, TopicPage, controls, on_click, show_figure
from explorer.views.topics.zoom import as_text
from explorer.widgets import show_chart


def together(page: TopicPage) -> None:
    with st.spinner("Reading the documents' mixtures"):
        table, tree = page.posterior.correlations(level=page.level), page.posterior.tree()
    pairs = page.shown(table)
    pairs = pairs[pairs["other"].isin(list(page.labels))]
    if pairs.empty:
        raise Notice("There are too few topics for any two to go together.")
    row = pairs.loc[pairs["mean"].idxmax()]
    names = series(f"**{plain(page.names[int(row[side])])}**" for side in ("topic", "other"))
    doubt = ""
    if row["lower"] <= 0:
        doubt = " Even that may be chance."
    elif (n_pairs := len(pairs) // 2) > 1:
        doubt = f" The interval does not allow for its being the largest of {n_pairs:,} pairs."
    st.markdown(
        f"The topics that most go together are {names}, with a correlation of {row['mean']:+z.2f} "
        f"({page.interval(row, 2)}).{doubt}"
    )
    _tree(page, tree)
    st.subheader("Every pair", anchor=False)
    chart, caption, _, name, title = page.correlations()
    show_chart(chart, caption, page.labelled(table), name, title=title, width="stretch")


def _tree(page: TopicPage, tree: pd.DataFrame) -> None:
    # A branch is known by its topics, since a merge or more sweeps can renumber the tree.
    branches = {tuple(sorted(row.topics)): row.branch for row in tree[:-1].itertuples()}
    choice = f"branch_{as_text(page.zoom)}" if page.posterior.branches else "branch"
    with controls():
        titles = {ids: name_topics(ids).capitalize() for ids in branches}
        hint = "Click a fork, or choose here"
        topics = page.select("Branch to merge", choice, None, titles, placeholder=hint, width=300)
        usual = " + ".join(page.posterior.labels[k].split(",")[0] for k in topics or ())
        name = st.text_input(
            "Its name",
            usual[:LONGEST_NAME],
            max_chars=LONGEST_NAME,
            key=f"topics_branch_name_{topics}_{as_text(page.zoom)}",
            disabled=topics is None,
            width=320,
        )
        about = "The Refine tab can undo it."
        pressed = st.button("Merge the branch", help=about, disabled=topics is None)
    if pressed and topics is not None:
        try:
            Editor(page.posterior).merge(name, topics)
            st.rerun()
        except DLTMError as error:
            st.warning(in_app_words(error))

    def clicked(point: dict[str, int]) -> None:
        page.open(page.topic, None, **{choice: tuple(sorted(tree["topics"][point["branch"]]))})

    caption = (
        "Topics with like documents join first, on the left. Click a fork to choose its branch."
    )
    chart = charts.tree(tree, page.labels, branches.get(topics))
    figure = Figure(chart, caption, tree, "tree", "A tree of the topics")
    show_figure(figure, width="stretch", **on_click("tree", clicked, charts.BRANCH))
