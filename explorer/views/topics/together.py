"""The Together tab: which topics share documents, and a tree from which to merge them."""

import pandas as pd
import streamlit as st

from dltm_core.posterior.editing import Editor
from dltm_core.support.errors import DLTMError
from dltm_core.support.messages import series
from dltm_core.support.validation import LONGEST_NAME
from explorer.charts import together as charts
from explorer.messages import in_app_words, plain
from explorer.statements import correlations_caption, interval
from explorer.views.topics.page import TopicPage, controls
from explorer.widgets import show_chart


def together(page: TopicPage) -> None:
    with st.spinner("Reading the documents' mixtures"):
        table, tree = page.posterior.correlations(level=page.level), page.posterior.tree()
    pairs = page.shown(table)
    pairs = pairs[pairs["other"].isin(list(page.labels))]
    if pairs.empty:
        st.info("There are too few topics for any two to go together.")
        return
    row = pairs.loc[pairs["mean"].idxmax()]
    names = series(f"**{plain(page.names[int(row[side])])}**" for side in ("topic", "other"))
    doubt = ""
    if row["lower"] <= 0:
        doubt = " Even that may be chance."
    elif (n_pairs := len(pairs) // 2) > 1:
        doubt = f" The interval does not allow for its being the largest of {n_pairs:,} pairs."
    st.markdown(
        f"The topics that most go together are {names}, with a correlation of {row['mean']:+z.2f} "
        f"({interval(row, page.level, 2)}).{doubt}"
    )
    _tree(page, tree)
    st.subheader("Every pair", anchor=False)
    caption = correlations_caption(page.level)
    chart = charts.correlations(pairs, {k: page.labels[k] for k in tree["topics"].iloc[-1]})
    title = "Which topics go together"
    show_chart(chart, caption, page.labelled(table), "correlations", title=title, width="stretch")


def _tree(page: TopicPage, tree: pd.DataFrame) -> None:
    # A branch is known by its topics, since a merge or more sweeps can renumber the tree.
    branches = {tuple(sorted(row.topics)): row.branch for row in tree[:-1].itertuples()}
    with controls():
        topics = st.selectbox(
            "Branch to merge",
            format_func=lambda ids: f"Topics {series(ids)}",
            placeholder="Click a fork, or choose here",
            width=300,
            **page.kept_choice("branch", None, branches),
        )
        usual = " + ".join(page.posterior.labels[k].split(",")[0] for k in topics or ())
        name = st.text_input(
            "Its name",
            usual[:LONGEST_NAME],
            max_chars=LONGEST_NAME,
            key=f"topics_branch_name_{topics}",
            disabled=topics is None,
            width=320,
        )
        about = "The Refine tab can undo it."
        pressed = st.button("Merge the branch", help=about, disabled=topics is None)
    if pressed and topics is not None:
        try:
            Editor(page.posterior).merge(name, topics)
        except DLTMError as error:
            st.warning(in_app_words(error))
        else:
            st.rerun()

    def clicked() -> None:
        for point in st.session_state["figure_tree"].selection.get(charts.BRANCH) or ():
            page.open(page.topic, branch=tuple(sorted(tree["topics"][point["branch"]])))

    caption = (
        "Topics that share documents join first, on the left. Click a fork to choose its branch."
    )
    show_chart(
        charts.tree(tree, page.labels, branches.get(topics)),
        caption,
        tree,
        "tree",
        title="A tree of the topics",
        width="stretch",
        on_select=clicked,
        selection_mode=charts.BRANCH,
    )
