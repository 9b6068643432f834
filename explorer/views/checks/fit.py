"""The fit check as one picture with its next step, and the texts that no topic explains."""

from dataclasses import replace

import streamlit as st

from dltm_core.posterior import Posterior
from dltm_core.support.messages import counted, shortened
from explorer import state
from explorer.referee import fit_figure
from explorer.views.checks.verdict import show_verdict
from explorer.views.topics.page import show_figure, table_caption
from explorer.views.topics.refine import refit

_MOST_SHOWN, _EXCERPT = 200, 300
_FREER = 4  # times the limit on the words' drift


def does_it_fit(posterior: Posterior) -> None:
    with st.spinner("Replicating the text"):
        verdict, figure = posterior.fit_verdict(), fit_figure(posterior)
    show_verdict(verdict, posterior.labels)
    _offer_cure(posterior, verdict.state)
    show_figure(figure, width="stretch")
    with st.spinner("Looking for texts that no topic explains"):
        table = posterior.unexplained()
    if table.empty:
        st.caption("Every document is explained by some topic.")
        return
    st.subheader(f"No topic explains {counted(len(table), 'document')}", anchor=False)
    corpus = posterior.corpus
    table["source_row"] = corpus.documents["source_row"].to_numpy()[table["document"]]
    shown = table.head(_MOST_SHOWN).drop(columns="document")
    if corpus.has_text:
        texts = corpus.documents["text"].iloc[table["document"][:_MOST_SHOWN]]
        shown["text"] = [shortened(text, _EXCERPT) for text in texts]
    titles = {"source_row": "Source row", "why": "Why", "text": "Text"}
    st.dataframe(shown, hide_index=True, column_config=titles)
    caption = "Their shares say little. If they are strays, take them out of your file."
    table_caption(caption, table, "unexplained")


def _offer_cure(posterior: Posterior, check: str) -> None:
    run = state.require_run()
    model, priors = run.model, run.model.priors
    if check in ("dispersion", "words"):
        state.link_to("themes", "Choose topics on the map")
    elif check == "season" and model.F is None:
        table = posterior.fit_check()
        found = float(table["about"][table["check"] == check].item())
        length = min(
            [*run.corpus.periods.cycles().values()] or [found], key=lambda n: abs(n - found)
        )
        if st.button("Refit with the cycle", type="primary", disabled=not posterior.finished):
            refit(run, "with a cycle", model=replace(model, seasons=(*model.seasons, length)))
    elif check == "drift":
        freer = replace(
            priors,
            drift_variance=type(priors).drift_variance,
            drift_limit=_FREER * priors.drift_limit,
        )
        if st.button("Refit with freer words", type="primary", disabled=not posterior.finished):
            refit(run, "freer words", model=replace(model, priors=freer))
    elif check == "shares":
        state.link_to("priors", "Trends and jumps")
