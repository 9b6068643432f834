"""The Themes page, and that the cut on its map is what every Start fits."""

import itertools

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.runs.setup_file import Setup
from dltm_core.runs.themes import load_themes
from dltm_core.runs.workspace import list_runs
from explorer.charts.themes import tiles
from explorer.messages import unescaped
from tests.helpers.examples import invented_texts, themed_texts
from tests.helpers.pages import latest, open_page


@pytest.fixture(autouse=True)
def _no_run_is_launched(workspace, monkeypatch):
    monkeypatch.setattr("dltm_core.runs.handle.launch_supervisor", lambda *_, **__: None)


def opened(table, folder):
    table.to_csv(path := folder / "texts.csv", index=False)
    page = open_page("corpus").text_input(key="corpus_path").set_value(str(path)).run()
    assert page.title[0].value == "Themes"
    return visit(page, "themes")


def visit(page, name):
    return page.switch_page(f"pages/{name}.py").run()


def said(page):
    assert not page.exception and not page.error
    return unescaped(" ".join(part.value for part in (*page.markdown, *page.warning, *page.info)))


def chosen(page):
    said(page)
    return page.session_state["session"].cut.themes.chosen


def started(page, key, workspace):
    before = set(list_runs(workspace))
    said(page.button(key=key).click().run())
    (directory,) = set(list_runs(workspace)) - before
    return dltm.open_run(directory)


@pytest.fixture
def page(tmp_path):
    """The map, on which the summer clouds have been made a topic."""
    page = opened(themed_texts(), tmp_path)
    assert "Start fits the 12 topics of the map" in said(page)
    page.slider(key="themes_grain").set_value(3).run()
    page.text_input(key="themes_search").set_value("noctilucent").run()
    assert "15 documents" in said(page)
    page.button(key="themes_make").click().run()
    assert page.session_state["session"].cut.selected in chosen(page)
    return page


def test_tiles_fill_their_topics_by_size_and_keep_their_colours():
    themes = dltm.find_themes(dltm.read_corpus(themed_texts()))
    table, broad = themes.table(), themes.coarsen(10).chosen
    fine = tiles(table, themes.chosen, broad, len(table) - 1).set_index("theme")
    assert sorted(fine.index) == themes.chosen
    areas = (fine["width"] + 3) * (fine["height"] + 3)  # with the gaps between topics
    np.testing.assert_allclose(areas / areas.sum(), fine["documents"] / fine["documents"].sum())

    placed = tiles(table, themes.coarsen(3).chosen, broad, len(table) - 1)
    leaves = placed[placed["leaf"]].set_index("theme")
    assert leaves["tint"].to_dict() == fine["tint"].to_dict()
    for a, b in itertools.combinations(leaves.itertuples(), 2):
        across = min(a.x + a.width, b.x + b.width) - max(a.x, b.x)
        assert min(across, min(a.y + a.height, b.y + b.height) - max(a.y, b.y)) < 0


def test_branches_close_open_and_zoom(page):
    before, cut = chosen(page), page.session_state["session"].cut
    assert len(chosen(page.button(key="themes_close").click().run())) < len(before)
    branch, closed = cut.selected, chosen(page)
    while not page.button(key="themes_zoom_in").disabled:
        page.button(key="themes_zoom_in").click().run()
    assert cut.within == branch
    assert len(chosen(page.button(key="themes_open").click().run())) == len(closed) + 1
    assert f"Start fits the {len(closed) + 1} topics" in said(page)
    page.button(key="themes_zoom_out").click().run()
    assert cut.within > branch
    assert "twilight" in said(page.text_input(key="themes_search").set_value("twiligth").run())


def test_the_cut_outlasts_the_other_pages_and_comes_back_with_its_run(
    page, workspace, tmp_path, monkeypatch
):
    saved, wanted = tmp_path / "setup.toml", chosen(page)
    for name in ("corpus", "prepare", "priors"):
        said(visit(page, name))
    with monkeypatch.context() as patch:
        patch.setattr("streamlit.download_button", lambda _, data, **__: saved.write_text(data))
        visit(page, "run").number_input(key="run_seed").set_value(5).run()
    run = started(page, "run_go", workspace)
    assert load_themes(run.directory, run.corpus).chosen == wanted
    assert run.model == dltm.Model(len(wanted), from_themes=True)
    assert Setup.read(saved).chosen_themes(run.corpus).chosen == wanted

    page = open_page("themes", run_directory=run.directory)
    assert chosen(page) == wanted
    page.number_input(key="themes_topics").set_value(7).run()
    assert "Start finds 7 topics afresh" in said(page)
    assert started(page, "themes_start", workspace).model == dltm.Model(7)


def test_a_typed_number_gives_way_to_the_map_again(page):
    wanted = chosen(page)
    visit(page, "priors").slider(key="priors_topics").set_value(20).run()
    assert "Start finds 20 topics afresh" in said(visit(page, "themes"))
    page.number_input(key=latest(page, "themes_topics")).set_value(None).run()
    assert f"Start fits the {len(wanted)} topics" in said(page)
    visit(page, "run").radio(key="run_start").set_value("lda").run()
    assert "afresh" in said(page)


def test_only_another_tree_resets_the_cut_and_the_page_says_so(page):
    wanted = chosen(page)
    visit(page, "prepare").checkbox(key="prepare_strip_links").uncheck().run()
    assert "were reset" not in said(visit(page, "run"))
    assert chosen(page) == wanted
    visit(page, "prepare").text_area(key="prepare_exclude").set_value("noctilucent, frost").run()
    assert "were reset" in said(visit(page, "run"))
    session = page.session_state["session"]
    assert session.cut.themes.corpus is session.corpus
    assert chosen(page) == session.cut.themes.coarsen(len(wanted)).chosen


def test_a_quick_look_fits_the_cut_with_its_seeds(page, workspace):
    wanted = chosen(page)
    visit(page, "priors").session_state["priors_tab"] = "Seeds"
    page.run().text_area(key="priors_seeds").set_value("Mine: babak").run()
    assert f"the {len(wanted) + 1} topics of the map and the seeds" in said(visit(page, "themes"))
    run = started(page, "themes_start_quick", workspace)
    assert (run.options.quick, run.model.n_topics) == (True, len(wanted) + 1)
    assert load_themes(run.directory, run.corpus).chosen == wanted


def test_with_no_stable_theme_a_number_is_fitted(tmp_path, workspace):
    page = opened(pd.DataFrame({"year": [2019, 2020] * 100, "text": invented_texts(200)}), tmp_path)
    assert "No stable theme was found" in said(page)
    assert not page.get("vega_lite_chart")
    assert started(page, "themes_start", workspace).model == dltm.Model(12)
