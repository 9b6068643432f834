"""A tethered run of format 2 has word bands that are too narrow, so nothing shows them."""

import shutil

import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.support.migration import NO_WORD_BANDS
from explorer import charts
from explorer.charts.words import word_intervals
from tests.explorer.views.test_topics import show
from tests.helpers.pages import open_page
from tests.runs.test_formats import FIXTURES


@pytest.fixture
def old(workspace):
    return dltm.open_run(shutil.copytree(FIXTURES / "format-2-tethered", workspace / "run"))


def test_tables_charts_and_exports_have_a_note_in_their_place(old, tmp_path):
    posterior = old.posterior()
    first, *_, last = posterior.corpus.periods.labels
    top, paths = posterior.keywords(0), posterior.word_paths(0, posterior.corpus.vocabulary[0])
    intervals = posterior.redundancy().word_intervals(0)
    posterior.export(tmp_path / "tables")
    exported = pd.read_csv(tmp_path / "tables" / "words.csv")
    merged = posterior.merge({"Both": [0, 1]}).keywords(0, last)
    for table in top, paths, intervals, exported, merged:
        assert table[["lower", "upper"]].isna().all(axis=None) and (table["mean"] > 0).all()
        assert set(table["note"]) == {NO_WORD_BANDS}
    changes = posterior.word_changes(0, first, last)
    assert len(changes) and changes["clear"].isna().all()
    drawn = charts.keywords(top), charts.word_paths(paths)
    for chart in (*drawn, word_intervals(intervals, 0, "elsewhere", "Elsewhere")):
        layers = chart.to_dict()
        assert " ".join(layers["title"]["text"]) == NO_WORD_BANDS
        assert "upper" not in str(layers["layer"])


def test_the_words_tab_claims_none(old):
    page = open_page("topics", run_directory=old.directory)
    for view in ("top", "ranks", "paths"):
        captions = [own.value for own in show(page, tab="Words", words_view=view).caption]
        assert captions and not any("95%" in caption for caption in captions)


def test_the_refit_that_the_note_advises_has_them(old):
    short = {"chains": 1, "warmup": 20, "sweeps": 40, "progress": False}
    again = dltm.fit(old.corpus, old.model, like=old, **short)
    table = again.keywords()
    assert again.tethered and "note" not in table and (table["lower"] < table["upper"]).all()
