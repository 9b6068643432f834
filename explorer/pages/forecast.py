"""What comes next, and how well the model would have told it before."""

import streamlit as st

from explorer import address, state
from explorer.views.forecast import show_forecast
from explorer.views.run.controls import quick_look_notice
from explorer.views.studies import show_backtest
from explorer.views.topics.page import beside
from explorer.views.topics.zoom import as_text, current_zoom, zoom_controls

heading = beside()
heading.title("Forecast", width="stretch")
run, posterior = state.require_run(), state.require_posterior()
quick_look_notice(run)
if not posterior.finished:
    st.markdown(":orange-badge[Provisional] The run has not finished, so this may still change.")
zoom = current_zoom(posterior)
title, tab = address.open_tab("Forecast", ["Forecast", "Back-test"], zoom=as_text(zoom))
with tab:
    if title == "Forecast":
        state.session().shown = zoom.posterior
        zoom_controls(zoom, heading)
        show_forecast(zoom)
    else:
        show_backtest(run)
