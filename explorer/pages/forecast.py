"""What comes next, and how well the model would have told it before."""

import streamlit as st

from explorer import address, state
from explorer.views.forecast import show_forecast
from explorer.views.run.controls import quick_look_notice
from explorer.views.studies import show_backtest

st.title("Forecast")
run, posterior = state.require_run(), state.require_posterior()
quick_look_notice(run)
if not posterior.finished:
    st.markdown(":orange-badge[Provisional] The run has not finished, so this may still change.")
title, tab = address.open_tab("Forecast", ["Forecast", "Back-test"])
with tab:
    if title == "Forecast":
        show_forecast(posterior)
    else:
        show_backtest(run)
