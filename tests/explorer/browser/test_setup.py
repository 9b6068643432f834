"""The set-up pages in Chromium: messy sources, and that what they show is what a run uses."""

import re
import tomllib
from contextlib import suppress

import pandas as pd
import pytest
from playwright.sync_api import TimeoutError as PageTimeout
from playwright.sync_api import expect

import dltm_core as dltm
from dltm_core.runs.workspace import list_runs
from tests.helpers.browser import assert_no_failure, go_to, open_tab, press, settle
from tests.helpers.examples import DATA, invented_texts

SCREEN = {"width": 1280, "height": 800}
TABS = ["Words", "One word", "Word drift", "Seeds", "Documents", "Shares", "Prevalence"]


def control(page, key):
    return page.locator(f".st-key-{key}")


def pick(page, key, option):
    wanted = page.get_by_role("option", name=option, exact=True)
    for tries_left in range(5, -1, -1):  # The list closes if the page moves, as when a fold opens.
        control(page, key).locator("input").click()
        page.keyboard.press("ControlOrMeta+A")
        page.keyboard.type(option)
        with suppress(*[PageTimeout] * bool(tries_left)):
            wanted.click(timeout=8000)
            break
        page.keyboard.press("Escape")
    page.keyboard.press("Escape")
    settle(page)


def enter(page, key, value):
    control(page, key).locator("input").fill(str(value))
    page.keyboard.press("Enter")
    settle(page)


def upload(page, app, files):
    page.goto(app.url)
    page.locator("input[type=file]").set_input_files(files)
    control(page, "themes_start").wait_for()
    settle(page)


def click_first_row(page, within):
    """Press the button in the first row of a table, which is drawn on a canvas."""
    settle(page)
    table = within.get_by_test_id("stDataFrame").first
    table.hover(position={"x": 40, "y": 52})
    page.wait_for_timeout(300)
    table.click(position={"x": 40, "y": 52})


def test_start_on_the_themes_page_uses_what_it_shows_and_a_reload_keeps_it(app, page):
    upload(page, app, DATA / "town-news.csv")
    enter(page, "themes_topics", 3)
    go_to(page, "Corpus")
    pick(page, "corpus_covariates", "district")
    go_to(page, "Priors")
    page.get_by_role("tab", name="Prevalence").click()
    pick(page, "priors_trend", "Linear")
    go_to(page, "Run")
    page.get_by_text("Sampler settings").click()
    control(page, "run_go_on").get_by_text("Go on").click()
    settings = {"warmup": 20, "sweeps": 30, "chains": 1, "seed": 7}
    for name, value in settings.items():
        enter(page, f"run_{name}", value)

    go_to(page, "Themes")
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("3 topics, linear trend, by district, the recommended priors")
    expect(main).to_contain_text("1 chain, 20 warm-up + 30 sweeps, seed 7")
    control(page, "themes_start").get_by_role("button").click()
    expect(page.get_by_role("button", name="Next: Topics")).to_be_visible()
    (folder,) = list_runs(app.workspace)
    run = dltm.open_run(folder).wait()
    assert run.model == dltm.Model(3, "linear", covariates=["district"])
    assert settings.items() <= run.options.to_dict().items()

    page.reload()
    page.get_by_text("Start another run").click()
    page.get_by_text("Run it from the command line").click()
    settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the set-up").click()
    assert tomllib.loads(download.value.path().read_text())["sampler"] == run.options.to_dict()
    page.get_by_role("button", name="Use the defaults").click()
    expect(main).to_contain_text("3 topics, random walk, by district")
    assert_no_failure(page)


@pytest.mark.thorough
def test_a_tab_clicked_while_the_controls_load_changes_nothing(app, page):
    held, scripts = [], re.compile(r"/(Slider|Checkbox|Selectbox)\.[^/]*\.js")
    page.route(scripts, lambda route: held.append(route))
    page.goto(app.link("priors"))
    page.get_by_role("tab", name="Prevalence").click()
    control(page, "chart_prevalence_paths").wait_for()
    page.get_by_role("button", name="Draw again").click()
    page.wait_for_timeout(1000)
    assert held
    for route in held:
        route.continue_()
    page.unroute(scripts)
    settle(page)
    page.get_by_role("button", name="Draw again").click()
    settle(page)
    expect(control(page, "priors_topics").get_by_test_id("stSliderThumbValue")).to_have_text("12")
    expect(control(page, "priors_jumps").locator("input")).to_be_checked()
    expect(page.get_by_test_id("stMain")).not_to_contain_text("Fixed:")


@pytest.mark.thorough
def test_each_control_on_priors_is_beside_its_picture_on_one_screen(app, page):
    page.set_viewport_size(SCREEN)
    upload(page, app, DATA / "town-news.csv")
    go_to(page, "Priors")
    for tab in TABS:
        page.get_by_role("tab", name=tab, exact=True).click()
        settle(page)
        panel = page.get_by_role("tabpanel", name=tab, exact=True)
        if tab == "Seeds":
            panel.locator("textarea").fill("Sea: harbour, ferry")
            page.keyboard.press("Control+Enter")
        panel.locator("svg.marks").first.wait_for()
        settle(page)
        controls, charts = (
            [part.bounding_box() for part in panel.locator(f"[class*=st-key-{kind}_]").all()]
            for kind in ("priors", "chart")
        )
        assert max(box["x"] + box["width"] for box in controls) < min(box["x"] for box in charts)
        assert max(box["y"] + box["height"] for box in controls + charts) <= SCREEN["height"], tab


def test_uploads_keep_their_dates_and_a_name_and_errors_name_controls(app, page):
    files = [
        {
            "name": f"{year} {'minutes of the council ' * 6}{number}.txt",
            "mimeType": "text/plain",
            "buffer": f"harbour ferry school teacher budget road {'x' * (number + 2)}".encode(),
        }
        for year in (2018, 2019)
        for number in range(3)
    ]
    upload(page, app, files)
    go_to(page, "Corpus")
    expect(page.get_by_role("heading", level=3)).to_have_text(re.compile("^2018 min.* and 5 more"))
    expect(page.get_by_text("over 2 periods")).to_be_visible()

    go_to(page, "Prepare")
    page.get_by_text("Thresholds on terms").click()
    enter(page, "prepare_min_count", 999)
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("“Fewest uses of a term”")


def open_path(app, page, path):
    page.goto(app.url)
    page.get_by_placeholder("Or type a path").fill(str(path))
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Next: Prepare").wait_for()
    settle(page)


@pytest.mark.thorough
def test_an_excluded_word_leaves_its_phrase_and_a_dropped_row_names_its_file(app, page, tmp_path):
    texts = [f"{text}. Solar panels." for text in invented_texts(60)]
    pd.DataFrame({"year": 2019, "text": texts[:30]}).to_csv(tmp_path / "north.csv")
    pd.DataFrame({"year": 2020, "text": [*texts[30:], ""]}).to_csv(tmp_path / "south.csv")
    open_path(app, page, tmp_path)
    go_to(page, "Prepare")
    page.get_by_role("textbox", name="Words to exclude").fill("panel")
    page.get_by_role("heading", name="Prepare").click()
    expect(page.get_by_text("taken out of phrases too: solar panels")).to_be_visible()
    page.get_by_text("Dropped: no text (1)").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download them all").click()
    assert pd.read_csv(download.value.path())["detail"].tolist() == ["south.csv: 2020"]
    assert_no_failure(page)


@pytest.mark.thorough
def test_a_repeated_passage_is_removed_with_a_click(app, page, tmp_path):
    notice = " Please do not reply to this message, since nobody reads the mail of this address."
    texts = [text + notice * (n % 2) for n, text in enumerate(invented_texts(40))]
    texts[2] = f"{texts[0]} again"
    pd.DataFrame({"year": [2019, 2020] * 20, "text": texts}).to_csv(tmp_path / "mail.csv")
    open_path(app, page, tmp_path / "mail.csv")
    go_to(page, "Prepare")
    expect(page.get_by_text("stands in 50% of the texts")).to_be_visible()
    page.get_by_role("tab", name="Repeats").click()
    expect(page.get_by_text("with an earlier one: 1, or 2.5% of all")).to_be_visible()
    click_first_row(page, page.get_by_role("tabpanel", name="Repeats"))
    expect(page.get_by_text("No passage of 8 words or more")).to_be_visible()
    expect(control(page, "prepare_exclude").locator("textarea")).to_have_value(re.compile("Please"))
    assert_no_failure(page)


@pytest.mark.thorough
def test_seeds_and_typed_words_outlast_a_reload_and_a_click_excludes_another(app, page):
    open_path(app, page, DATA / "town-news.csv")
    go_to(page, "Priors")
    open_tab(page, "Seeds")
    seeds, typed = control(page, "priors_seeds").locator("textarea"), "Sea: ferry\nWind: turbines"
    seeds.fill(typed)
    go_to(page, "Prepare")
    page.get_by_role("textbox", name="Words to exclude").fill("turbines")
    page.get_by_role("button", name="Next: Priors").click()
    expect(page.get_by_role("heading", name="Priors")).to_be_visible()
    expect(seeds).to_have_value(typed)
    expect(page.get_by_text("That leaves the topic no seed")).to_be_visible()

    go_to(page, "Corpus")
    page.reload()
    press(page, "Go back to town-news")
    go_to(page, "Themes")
    runs = list_runs(app.workspace)
    control(page, "themes_start").get_by_role("button").click()
    expect(page.get_by_text("The seeds are on the Priors page")).to_contain_text("Wind")
    assert list_runs(app.workspace) == runs

    go_to(page, "Prepare")
    excluded = control(page, "prepare_exclude").locator("textarea")
    page.get_by_placeholder("Search the words").fill("ferr")
    page.get_by_text("1 word. Exclude").wait_for()
    click_first_row(page, page)
    page.get_by_text("0 words. Exclude").wait_for()
    expect(excluded).to_have_value("turbines, ferry")
    assert_no_failure(page)
