"""Fixtures for every test folder: a private workspace, the launched app and a browser."""

import gc
import json
import os
from pathlib import Path

import pytest

# Tests run side by side, so each keeps its linear algebra to one thread.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# No test may download, nor find an encoder that this computer happens to have. The fixtures of
# tests/helpers/encoders.py are the one way to a real encoder.
if "DLTM_TESTS_HUB" not in os.environ:
    own = {name: os.environ.get(name, "") for name in ("HF_HUB_OFFLINE", "HF_HUB_CACHE")}
    os.environ["DLTM_TESTS_HUB"] = json.dumps(own)
os.environ.update(HF_HUB_OFFLINE="1", HF_HUB_CACHE=str(Path(__file__).with_name("no-such-cache")))

pytest_plugins = [
    f"tests.helpers.{name}"
    for name in (
        "encoders",
        "files",
        "guilds",
        "known_fits",
        "papers",
        "run_fixtures",
        "simulated_fits",
        "whaling",
    )
]


@pytest.fixture(scope="session", autouse=True)
def _spare_the_real_workspace(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DLTM_WORKSPACE", str(tmp_path_factory.mktemp("workspace")))
        yield


def pytest_collection_finish():
    """The imports last as long as the tests, so no garbage collection need go through them."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty workspace of this test's own, for pages run without a browser."""
    folder = tmp_path / "workspace"
    folder.mkdir()
    monkeypatch.setenv("DLTM_WORKSPACE", str(folder))
    return folder


@pytest.fixture(scope="module")
def app(chromium, tmp_path_factory):
    """The launched app, with `.url` and `.workspace`."""
    from tests.helpers.server import serve

    with serve(tmp_path_factory.mktemp("app") / "workspace") as served:
        yield served


# Playwright holds the thread's event loop while it is open, so it must not outlive its module.
@pytest.fixture(scope="module")
def chromium():
    from tests.helpers.browser import find_chromium, open_chromium

    if find_chromium() is None:
        reason = "Chromium is not installed: put it on the PATH, or name it in $CHROMIUM"
        if os.environ.get("CI"):
            pytest.fail(f"{reason}. Browser tests may not be skipped under CI.")
        pytest.skip(reason)
    with open_chromium() as browser:
        yield browser


@pytest.fixture
def page(chromium):
    """A new browser tab."""
    from tests.helpers.browser import new_page

    tab = new_page(chromium)
    yield tab
    tab.close()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A browser test that fails shows what the page said."""
    try:
        return (yield)
    except Exception as error:
        if (tab := item.funcargs.get("page")) is not None and hasattr(tab, "inner_text"):
            error.add_note(f"The page said:\n{tab.inner_text('body', timeout=5000)[:2000]}")
        raise
