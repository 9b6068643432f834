"""Chapters and lifespans on the Topics page and in print."""

import json

import pytest

import dltm_core as dltm
from explorer import charts
from explorer.charts.table import table_file
from tests.explorer.views.test_topics import show
from tests.helpers.pages import open_page


def test_the_topics_page_tells_of_a_change_of_meaning_and_names_its_chapters(whaling):
    run, topic = whaling
    page = open_page("topics", run_directory=run.directory, topic=topic)
    assert "Topics that are mostly a few speakers" in [one.value for one in page.subheader]
    show(page, tab="Overview", view="lifespans")
    show(page, tab="Words", words_view="river")
    show(page, tab="Find a word", query="solar whale")
    assert "not those of the phrase" in page.warning[0].value
    assert not any("Added together" in text.value for text in page.markdown)
    show(page, tab="Trend")
    assert any("crosses from one meaning" in one.value for one in page.warning)
    next(box for box in page.text_input if box.label == "From 2007 to 2012").set_value("Power")
    next(button for button in page.button if button.label == "Save the names").click().run()
    assert run.posterior().labels[topic].endswith("→ Power")


@pytest.mark.thorough
def test_one_click_makes_each_chapter_a_topic(whaling):
    run, topic = whaling
    page = show(open_page("topics", run_directory=run.directory, topic=topic), tab="Trend")
    next(button for button in page.button if button.label == "Make each a topic").click().run()
    posterior = dltm.open_run(page.session_state["session"].run_directory).wait().posterior()
    assert len(posterior.labels) == len(posterior.chapters()) == 4


@pytest.mark.filterwarnings("ignore:The comparison crosses")
def test_print_keeps_a_given_name_and_says_where_its_meaning_changes(whaling):
    run, topic = whaling
    posterior = run.posterior()
    posterior.rename({topic: "Whaling"})
    for topics in (topic, [0, 1, 2]):
        note = " ".join(charts.figure(posterior, topics).title["subtitle"])
        assert "Its meaning changes" in note and "(2007 to 2012)" in note
    late = json.dumps(charts.figure(posterior, topic, since=2008).to_dict()["datasets"])
    assert "solar" in late and "harpoon" not in late
    table = table_file(posterior, None, None, 0.95, (), "tex").decode()
    assert "crosses from one meaning" in table and "→" not in table
