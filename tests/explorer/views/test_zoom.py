"""The pages, the report and the files of a run with many topics."""

import html

import pandas as pd
import pytest

from dltm_core.posterior.editing import Editor
from dltm_core.posterior.zoom import topic_of_words
from dltm_core.runs.edits import saved_questions
from explorer.answers import answers
from explorer.cli import main
from explorer.results import Results
from tests.helpers.pages import latest, open_page, show

PLACES = ("Overview", "Trend", "Events", "Words", "Documents", "Together", "Refine", "Figure")


def shown(page):
    return page.session_state["session"].shown


def press(page, label):
    next(button for button in page.button if button.label == label).click().run()
    assert not page.exception


def test_every_tab_shows_an_open_branch_and_the_forecast_follows(guilds):
    page = open_page("topics", run_directory=guilds.directory)
    assert len(shown(page).labels) == 12
    page.selectbox(key=latest(page, "topics_grain")).select(7).run()
    page.text_input(key="topics_search").input("zzz").run()
    assert "not among the corpus's terms" in page.toast[0].value.replace("\\", "")
    page.text_input(key="topics_search").input("hovnib").run()
    assert page.session_state["session"].topic == topic_of_words(guilds.posterior(), "hovnib")
    for place in PLACES:
        assert len(shown(show(page, tab=place)).labels) == 6 + 4
    for view in ("stacked", "lifespans", "map"):
        show(page, tab="Overview", view=view)
    assert "--topics 7" in show(page, tab="Export").code[0].value
    page.switch_page("pages/forecast.py").run()
    assert not page.exception and len(shown(page).labels) == 6 + 4


def test_an_answer_stays_with_its_branch_or_its_topic_at_every_grain(guilds, tmp_path):
    page = open_page("topics", run_directory=guilds.directory)
    page.selectbox(key=latest(page, "topics_grain")).select(7).run()
    branch, ids = page.session_state["session"].topic, shown(page).branches
    said = [show(page, tab="Spans").markdown[1].value]
    press(page, "Add to the report")
    press(show(page, tab="Trend"), "Show its parts")
    page.session_state["session"].topic = branch  # Now this is the id of its first topic.
    said.append(show(page, tab="Spans").markdown[1].value)
    press(page, "Add to the report")
    questions = saved_questions(guilds.directory)
    assert [one.topics for one in questions] == [list(ids[branch]), [branch]]
    assert said[0] != said[1]
    for grain in (2, 12, 28):
        results = Results(guilds.posterior().coarsen(grain), 0.95)
        assert [answers(results, one)[branch].sentences[0] for one in questions] == said

    assert main(["report", str(guilds.directory), "--out", str(tmp_path / "r.html")]) == 0
    report = html.unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert report.count('<h3 id="topic-') == 12 and "(4 topics): Does" in report
    assert all(f"{label}<" in report for label in guilds.posterior().labels.values())


def test_the_files_take_a_grain(guilds, tmp_path, capsys):
    def exported(*flags):
        assert main(["export", str(guilds.directory), "--out", str(tmp_path), *flags]) == 0
        return [pd.read_csv(tmp_path / f"{name}.csv") for name in ("topics", "branches")]

    assert len(exported()[0]) == 12 and "--topics all" in capsys.readouterr().err
    topics, parts = exported("--topics", "7")
    assert sorted(parts["part"]) == list(range(28))
    assert list(parts.groupby("topic")["share"].sum()) == pytest.approx(list(topics["share"]))
    assert [len(table) for table in exported("--topics", "all")] == [28, 0]
    with pytest.raises(SystemExit):
        exported("--topics", "0")


def test_refine_forgets_a_name_and_splits_a_fitted_topic_in_three(guilds, monkeypatch):
    guilds.posterior().coarsen(7).rename({0: "Guild"})
    page = show(open_page("topics", run_directory=guilds.directory), tab="Refine", refine="Split")
    press(page, "Undo")
    assert Editor(guilds.posterior()).edits.branches == []
    begun = []
    monkeypatch.setattr("explorer.views.topics.refine._go_to_new_run", lambda *a: begun.extend(a))
    page.selectbox(key="topics_split").select(5)
    page.number_input[0].set_value(3)
    press(page, "Split and refit")
    assert begun[5].facts["parents"] == [*range(28), 5, 5]
