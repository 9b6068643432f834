"""The router: Streamlit runs this file at every interaction, and it runs the chosen page."""

import streamlit as st

from dltm_core.support.errors import DLTMError
from explorer import address, state
from explorer.launch import collect_garbage_soon
from explorer.messages import show_failure
from explorer.state import STEPS
from explorer.widgets import replaced_widgets_css, show_session

st.set_page_config(
    page_title="DLTM Explorer", page_icon="📈", layout="wide", initial_sidebar_state=210
)
st.html(f"""<style>
[data-testid=stMainBlockContainer] {{padding: 3.5rem 2.5rem 4rem}}
[class*=st-key-download_] button, [class*=st-key-figures_] button {{min-height: 0}}
{replaced_widgets_css()}
</style>""")

sections: dict[str, list[st.Page]] = {}
for step in STEPS.values():
    entry = st.Page(step.script, title=step.title, icon=step.icon, default=step.name == "corpus")
    sections.setdefault(step.section, []).append(entry)
page = st.navigation(sections, expanded=True)

collect_garbage_soon()
summary = st.sidebar.empty()
show_session(summary)
address.follow()
address.show(page.title)
state.session().shown = None
try:
    page.run()
except DLTMError as error:
    show_failure(error)
show_session(summary)  # the page may have changed it
