"""The Run page and the Runs list."""

import pytest

from dltm_core.fitting.api import open_run
from dltm_core.model import Model, Priors
from dltm_core.runs.workspace import list_runs
from dltm_core.samples import load_corpus
from explorer import cli
from explorer.messages import plain
from tests.helpers.pages import open_page
from tests.helpers.runs import (
    MODEL,
    PATIENCE,
    assert_same_chains,
    saved_chains,
    small_corpus,
    until,
    write_texts,
)


def press(page, label):
    (button,) = (button for button in page.button if button.label == label)
    button.click().run()
    assert not page.exception
    assert not page.error


def test_the_saved_setup_gives_the_result_of_start(tmp_path, workspace, monkeypatch):
    downloads = {}
    monkeypatch.setattr(
        "streamlit.download_button", lambda label, data, **_: downloads.update({label: data})
    )
    reading = {"period": "quarter", "covariates": ["desk"]}
    corpus = load_corpus(write_texts(tmp_path / "texts.csv"), reading, {"exclude": ["barn"]})
    model = Model(2, "linear", (4,), ("desk",), Priors(drift_limit=0.5))
    page = open_page("run", corpus=corpus, model=model)
    for name, value in {"warmup": 10, "sweeps": 30, "seed": 9, "chains": 1}.items():
        page.number_input(key=f"run_{name}").set_value(value)
    page.text_input(key="run_name").set_value("../*first* try")
    press(page, "Start")
    (directory,) = list_runs(workspace)
    run = open_run(directory).wait(PATIENCE)
    assert (directory.name, run.model, run.options.seed) == ("first-try", model, 9)
    assert page.run().subheader[0].value == plain("../*first* try")
    assert len(page.get("vega_lite_chart")) == 1

    monkeypatch.chdir(tmp_path)
    (tmp_path / "setup.toml").write_text(downloads["Save the set-up"], encoding="utf-8")
    assert cli.main(page.code[0].value.split()[1:]) == 0
    assert_same_chains(saved_chains(open_run("my-run")), saved_chains(run))


def test_a_model_that_cannot_be_fitted_has_no_start(workspace):
    page = open_page("run", corpus=small_corpus(), model=Model(41))
    assert "fewer topics" in page.warning[0].value
    assert "Start" not in [button.label for button in page.button]


@pytest.mark.filterwarnings("ignore:A chain is left out")
@pytest.mark.parametrize("damaged", ["run.json", "chains/0.npz", "corpus/counts.npz"])
def test_a_damaged_open_run_does_not_bar_a_new_one(finished, damaged):
    (finished.directory / damaged).write_text("?")
    page = open_page("run", corpus=small_corpus(), model=MODEL, run_directory=finished.directory)
    assert not page.exception
    assert plain(damaged.partition("/")[0]) in page.error[0].value
    assert "Start" in [button.label for button in page.button]


def test_the_list_steers_a_run(finished, workspace, faults):
    page = open_page("runs")
    page.text_input[0].set_value("[a](b)")
    press(page, "Save name")
    assert finished.name == "[a](b)"
    assert any(plain("[a](b)") in text.value for text in page.markdown)

    press(page, "Add sweeps")
    assert finished.options.sweeps == 2 * 580
    press(page, "Pause")
    until(lambda: finished.status().state == "paused")
    press(page.run(), "Resume")
    assert finished.status().active
    press(page, "Delete for good")
    assert list_runs(workspace) == []
    assert "no runs yet" in page.info[0].value


def test_the_list_opens_a_run_and_shows_an_unreadable_one(finished, workspace):
    (workspace / "newer" / "chains").mkdir(parents=True)
    (workspace / "newer" / "run.json").write_text('{"format": 99}')
    page = open_page("runs")
    assert "upgrade" in page.warning[0].value
    press(page, "Open")
    session = page.session_state["session"]
    assert (session.run_directory, session.model) == (finished.directory, MODEL)
