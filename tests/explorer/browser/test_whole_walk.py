"""From a file to a report in Chromium, with a second tab open and a restart midway."""

import docx
import pytest
from playwright.sync_api import expect

import dltm_core as dltm
from dltm_core.runs.workspace import list_runs
from tests.helpers.browser import choose, go_to, new_page, open_tab, press, saved, settle
from tests.helpers.papers import papers, topic_of
from tests.helpers.server import serve
from tests.helpers.topics_page import hide, mark, merge, refine, rename, visit

LONG_MS = 900_000


def start_run(app, page, label):
    """Press a button that starts a run, and go to the Topics page once that has finished."""
    page.get_by_role("button", name=label).first.click()
    expect(page.get_by_role("heading", name="Run", level=1)).to_be_visible()
    expect(page.get_by_text("Finished:")).to_be_visible(timeout=LONG_MS)
    settle(page)
    expect(page.get_by_text("were not kept")).to_have_count(0)
    go_to(page, "Topics")
    return dltm.open_run(list_runs(app.workspace)[0])


def headline(run):
    return run.posterior().reliability().verdict.headline


@pytest.mark.thorough
def test_nothing_is_lost_and_no_two_screens_disagree(chromium, page, tmp_path):
    early = papers()["date"] < "2020"
    papers()[early].to_csv(tmp_path / "early.csv", index=False)
    papers()[~early].to_csv(tmp_path / "late.csv", index=False)
    with new_page(chromium) as other:
        with serve(tmp_path / "runs", tmp_path / "early.csv") as app:
            page.goto(app.url)
            page.get_by_role("spinbutton", name="Number of topics").fill("4")
            page.keyboard.press("Enter")
            settle(page)
            first = start_run(app, page, "Start")
            sea, farm, law, money = (
                topic_of(first.posterior(), word) for word in ("harbour", "wheat", "judge", "bank")
            )
            outdoors = min(sea, farm)
            names = {outdoors: f"{outdoors} · Outdoors", law: f"{law} · Courts"}
            visit(app, other, first, "Figure", topic=law)

            open_tab(page, "Trend")
            choose(page, "Topic", f"{law} · ")
            rename(page, "", "Courts")
            open_tab(page, "Refine")
            merge(page, "Outdoors", f"{sea} · ", f"{farm} · ")
            hide(page, f"{money} · ")
            open_tab(page, "Figure")
            mark(page, "2015-06: Flood")
            mark(other, "2015-08: Inquiry")
            expect(other.locator(".st-key-chart_paper")).to_contain_text("Courts")

            go_to(page, "Checks")
            open_tab(page, "Placebos")
            press(page, "Start the placebo check")
            expect(page.locator(".st-key-chart_placebo_shuffled_dates")).to_be_visible(
                timeout=LONG_MS
            )
            expect(page.locator(".st-key-chart_placebo_coin_flips")).to_be_visible(timeout=LONG_MS)
            open_tab(other, "Trend")
            for tab in (page, other):
                expect(tab.get_by_text(headline(first)).first).to_be_visible()

        with serve(tmp_path / "runs") as app:
            visit(app, other, first, "Figure", topic=law)
            expect(other.locator(".st-key-chart_paper")).to_contain_text("Flood")
            visit(app, page, first, "Refine")
            refine(page, "Add documents")
            page.locator("input[type=file]").set_input_files(tmp_path / "late.csv")
            expect(page.get_by_text("late.csv")).to_be_visible()
            settle(page)
            updated = start_run(app, page, "Add them and refit")
            open_tab(page, "Refine")
            refine(page, "Seed")
            page.get_by_label("Its name").fill("Plague")
            page.get_by_label("Seed words").fill("plague, quarantine")
            last = start_run(app, page, "Seed and refit")
            assert updated.options.warmup < last.options.warmup == first.options.warmup
            names[4] = "4 · Plague"
            expected = sorted(names.values())

            def unmarked(texts):
                return sorted(text.strip().replace("† ", "") for text in texts)

            open_tab(page, "Overview")
            expect(page.get_by_text(headline(last)).first).to_be_visible()
            panels = page.locator(".st-key-chart_prevalence svg text", has_text=" · ")
            expect(panels).to_have_count(3)
            assert unmarked(panels.all_text_contents()) == expected
            word = saved(page, "save_table_docx").rename(tmp_path / "topics.docx")
            rows = docx.Document(word).tables[0].rows[1:]
            assert unmarked(row.cells[0].text for row in rows) == expected

            open_tab(page, "Figure")
            choose(page, "Topics", "Select all")
            figure = saved(page, "save_svg_figure").rename(tmp_path / "figure.svg").read_text()
            assert all(text in figure for text in ("Outdoors", "Courts", "Flood", "Inquiry"))
            open_tab(page, "Export")
            with page.expect_download() as download:
                press(page, "Download the report")
            download.value.save_as(tmp_path / "report.html")
            go_to(page, "Checks")
            expect(page.get_by_text(headline(last)).first).to_be_visible()

        other.goto((tmp_path / "report.html").as_uri())
        other.locator("html[data-drawn]").wait_for()
        assert unmarked(other.locator("h3[id^=topic-]").all_inner_texts()) == expected
        for text in (headline(last), "Flood", "Inquiry", "into “Outdoors”", "less than 100%"):
            expect(other.locator("body")).to_contain_text(text)
