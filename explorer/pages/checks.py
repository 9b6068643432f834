"""Can the fit be trusted: have the chains converged, are all topics needed, do the bands hold?"""

import streamlit as st

from explorer import address, state
from explorer.charts.notes import as_checked
from explorer.views.checks.evidence import agreement, extraneous, mixing
from explorer.views.checks.fit import does_it_fit
from explorer.views.checks.judgement import own_judgement
from explorer.views.checks.verdict import each_topic, show_activity, verdict_card
from explorer.views.studies import placebo_check
from explorer.widgets import next_link

TABS = {
    "Each topic": each_topic,
    "Does it fit?": does_it_fit,
    "Your judgement": own_judgement,
    "Do the chains agree?": agreement,
    "Have they settled?": mixing,
    "Are all topics needed?": extraneous,
    "Placebos": placebo_check,
}

st.title("Checks")
run, posterior = state.require_run(), as_checked(state.require_posterior())
with st.container():
    busy = show_activity(run)
with st.container(border=True), st.spinner("Checking"):
    verdict_card(run, posterior, busy)

title, tab = address.open_tab("Checks", TABS)
with tab:
    TABS[title](posterior)
next_link("forecast")
