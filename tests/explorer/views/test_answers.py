"""Answers that are added to the report, and what becomes of them when the run changes."""

import html
import json
import re

import pytest

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from dltm_core.runs.edits import QUESTIONS, Question, add_question, saved_questions
from explorer.answers import KINDS, answers, heading
from explorer.cli import main
from explorer.messages import unescaped
from explorer.report.sections import Sections
from explorer.results import Results
from tests.helpers.pages import open_page, show

LINES = "\n".join(f"{year}, {int(year < 2014)}" for year in range(2011, 2019))
REFEREES = {"regression", "change survives", "effect survives"}  # They need a study.
SPANS = {"earlier": ["2011", "2012"], "later": ["2017", "2018"]}


def test_every_answer_reaches_the_report_as_the_page_gave_it(news_run, harbour, markup, tmp_path):
    page, sentences = open_page("topics", run_directory=news_run.directory, topic=harbour), []
    show(page, event_when="2017", series_lines=LINES, series_name=markup)
    for place in ("Groups", "Gap", "Wording", "Covariates", "Events", "Spans", "Series"):
        sentences += unescaped(show(page, tab=place).markdown[1].value).split("\n\n")
        assert (
            page.button(key="topics_add_answer").click().run().button("topics_add_answer").disabled
        )
    assert {one.kind for one in saved_questions(news_run.directory)} == set(KINDS) - REFEREES
    assert f"This topic moves with {markup}." in sentences[-1]

    assert main(["report", str(news_run.directory), "--out", str(tmp_path / "report.html")]) == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    added = report[report.index('<h2 id="answers">') : report.index('<h2 id="overview">')]
    assert set(sentences) <= set(map(html.unescape, re.findall("<p>(.*?)</p>", added)))
    assert [part.count("<figure>") for part in added.split("<h3>")[1:]] == [1, 2, 1, 2, 2, 1, 3]
    assert "<img src=x" not in report and "Click" not in added

    # Another tab adds one while this one shows the older list.
    remove = [button for button in show(page, tab="Export").button if button.label == "Remove"]
    before, other = saved_questions(news_run.directory), Question("spans", [0], SPANS)
    add_question(news_run.directory, other)
    remove[1].click().run()
    assert saved_questions(news_run.directory) == [before[0], *before[2:], other]


def test_an_answer_follows_its_topic_through_merges_and_names(news_run):
    def asked(topics):
        posterior, question = news_run.posterior(edited=True), Question("spans", topics, SPANS)
        found = answers(results := Results(posterior, 0.95), question)
        change = posterior.change(*SPANS.values())["mean"]
        assert all(f"{change[k]:+.1f} percentage" in found[k].sentences[0] for k in found)
        return list(found), heading(results, question)

    editor = Editor(news_run.posterior())
    editor.merge("Both", [1, 2])
    topics, title = asked([2])
    assert topics == [1] and "Both: Does 2017 to 2018 differ from 2011 to 2012?" in title
    editor.separate("Both")
    editor.rename(2, "Alone")
    topics, title = asked([1, 2])
    assert topics == [1, 2] and "Alone" in title
    editor.hide([2])
    with pytest.raises(dltm.InputError, match="hidden"):
        asked([2])


def test_a_strangers_questions_get_reasons_and_no_chart(news_run, markup):
    sides = {"by": markup, "value": "plain", "baseline": "none", "unit": None}
    for question in (
        Question(markup, [0], {}),
        Question("spans", [9], SPANS),
        Question("spans", [0], SPANS | {"url": "picture.png"}),
        Question("spans", [0], SPANS | {"later": [None, 2.5]}),
        Question("who", [0], {"by": markup, "fewest": "5", "unit": None}),
        Question("gap", [0], sides),
        Question("effect", [0], sides | {"baseline": 2.5}),
        Question("event", [0], {"when": markup, "until": "2018", "name": "{by.__class__}"}),
        Question("series", [0], {"name": "", "dates": [None], "numbers": [], "lag": 10**9}),
    ):
        add_question(news_run.directory, question)
    sections = Sections(news_run.posterior(), 0.95, texts=False)
    assert [list(map(type, parts)) for _, parts in sections.added_answers()] == [[str]] * 9


@pytest.mark.parametrize("choices", [{"name": {"expr": "1"}}, {"dates": [[1]]}, 3])
def test_a_damaged_file_is_named_and_never_written_over(news_run, choices):
    path, question = news_run.directory / QUESTIONS, Question("series", [0], choices)
    path.write_text(content := json.dumps({"format": 1, "questions": [question._asdict()]}))
    with pytest.raises(dltm.RunError, match=r"questions\.json cannot be read\. Mend it"):
        add_question(news_run.directory, Question("spans", [0], SPANS))
    assert path.read_text() == content
