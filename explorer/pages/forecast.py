"""What comes next, and how well the model would have told it before."""

import streamlit as st

from explorer import state
from explorer.views.forecast.backtest import show_backtest
from explorer.views.forecast.fans import show_forecast
from explorer.views.run.quick_look import quick_look_notice

st.title("Forecast")
run, posterior = state.require_run(), state.require_posterior()
quick_look_notice(run)
if not posterior.finished:
    st.markdown(":orange-badge[Provisional] The run has not finished, so this may still change.")
ahead, behind = st.tabs(["Forecast", "Back-test"], key="forecast_tab", on_change="rerun")
if ahead.open:
    with ahead:
        show_forecast(posterior)
if behind.open:
    with behind:
        show_backtest(run)
