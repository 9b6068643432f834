"""Pages run without a browser."""

from pathlib import Path

from streamlit import config
from streamlit.testing.v1 import AppTest

import explorer
from explorer.state import Session

# As the launcher sets it. A full collection after every run of a page is slow.
config.set_option("runner.postScriptGC", False)


def open_page(name, **session):
    """Run the page `name` in a session with the given fields of `Session`.

    AppTest runs the page without the router, so any error that escapes it is in `.exception`.
    """
    app = AppTest.from_file(str(Path(explorer.__file__).with_name("app.py")), default_timeout=180)
    app.session_state["session"] = Session(**session)
    return app.switch_page(f"pages/{name}.py").run()


def show(page, **choices):
    """Redraw the Topics page with these choices. AppTest cannot click a tab."""
    (kept,) = page.session_state["topics_choices"].values()
    kept.update(choices)
    page.run()
    assert not page.exception and not page.error, choices
    return page


def latest(page, key):
    """The key of the widget that has replaced the one of this `key`, if any has."""
    return page.session_state["widgets"][key].key
