"""Names, merges, hidden topics and events: their one home, and their way to a later run."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dltm_core as dltm
from dltm_core.fitting.api import prepare_fit
from dltm_core.fitting.updating import full_options, plan_update
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.like import passed_on
from dltm_core.runs.edits import Edits
from explorer import charts
from explorer.charts.notes import as_checked, marked_labels
from explorer.report import render
from tests.helpers.papers import read_papers
from tests.helpers.runs import PATIENCE


def shown(run):
    return dltm.open_run(run.directory).posterior(edited=True)


@pytest.fixture
def edited(early_papers):
    """Topics 0 and 1 are merged as Pair, 2 is Third and hidden, and 3 is Last."""
    early_papers.posterior().rename({0: None, 1: None, 2: "Third", 3: "Last"})
    editor = Editor(early_papers.posterior())
    editor.merge("Pair", [0, 1])
    editor.hide([2])
    editor.mark(["2013-06: Flood", "2018: Vote"])
    return early_papers


def test_a_merge_changes_nothing_about_the_other_topics(edited):
    fitted, merged = edited.posterior(), shown(edited)
    assert merged.labels == {0: "Pair", 2: "Third", 3: "Last"}
    assert str(merged.reliability()) == str(fitted.reliability())
    tables = {
        "topics": lambda p: p.topics(),
        "prevalence": lambda p: p.prevalence(observed=True),
        "by": lambda p: p.prevalence_by("desk"),
        "change": lambda p: p.change(2012, 2019),
        "parts": lambda p: p.trend_parts(),
        "forecast": lambda p: p.forecast(2),
        "effects": lambda p: p.effects("desk", overall=True),
        "keywords": lambda p: p.keywords(),
        "agreement": lambda p: p.agreement("theme"),
    }
    for name, table in tables.items():
        before, after = table(fitted), table(merged)
        assert set(after["topic"]) == {0, 2, 3}, name
        others = (own[own["topic"] > 1].reset_index(drop=True) for own in (before, after))
        pd.testing.assert_frame_equal(*others, atol=1e-4, obj=name)
    shares = fitted.document_topics() @ [[1, 0, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    np.testing.assert_allclose(merged.document_topics(), shares, atol=1e-6)
    assert merged.summary()["stability"][0] == fitted.topics()["stability"][:2].min()
    for ask in (merged.keywords, lambda topic: charts.figure(merged, topic)):
        with pytest.raises(dltm.InputError, match="Topic 1 has been merged"):
            ask(1)
    assert as_checked(merged).labels[1] == f"Pair: {fitted.labels[1]}"
    assert merged.merge({"Rest": [2, 3]}).labels == {0: "Pair", 2: "Rest"}


def test_exports_keep_the_ids_and_the_report_leaves_hidden_topics_out(edited, tmp_path):
    merged = shown(edited)
    merged.export(tmp_path)
    for name in ("topics", "prevalence", "words", "document_topics", "forecasts"):
        assert set(pd.read_csv(tmp_path / f"{name}.csv")["topic"]) == {0, 2, 3}
    with xr.open_dataset(tmp_path / "posterior.nc", group="posterior") as draws:
        assert draws["topic"].values.tolist() == [0, 2, 3]
        np.testing.assert_allclose(draws["prevalence"].sum("topic"), 1, atol=1e-4)
    report = render(merged, "A report").decode()
    assert report.count("Third") == 1 and "We left “Third” out" in report
    assert "add up to less than 100%" in report and "Flood" in report
    assert merged.topic_map()["topic"].tolist() == [0, 3]


def test_an_older_view_undoes_nothing_that_was_done_since(early_papers):
    old = Editor(early_papers.posterior())
    Editor(shown(early_papers)).merge("Pair", [0, 1])
    Editor(shown(early_papers)).hide([0])
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda year: old.mark([f"{year}: Event"]), range(2012, 2020)))
    old.hide([3])
    with pytest.raises(dltm.InputError, match="changed elsewhere"):
        old.merge("Other", [1, 2])
    with pytest.raises(dltm.InputError, match="Every topic would be hidden"):
        old.hide([2])
    edits = old.edits
    assert (edits.merges, edits.hidden, len(edits.events)) == ({"Pair": [0, 1]}, [0, 1, 3], 8)


def test_every_edit_can_be_undone(edited):
    Editor(shown(edited)).rename(0, "Couple")
    with pytest.raises(dltm.InputError, match="Topic 0 is called “Couple”"):
        Editor(shown(edited)).rename(3, "Couple")
    editor = Editor(shown(edited))
    editor.separate("Couple")
    editor.show([2])
    editor.unmark("2018: Vote")
    editor.rename(2, "")
    assert editor.edits == Edits(names={3: "Last"}, events=["2013-06: Flood"])


def test_merges_of_merges_are_undone_one_by_one_even_in_a_later_run(edited):
    Editor(shown(edited)).merge("Trio", [0, 2])
    with pytest.raises(dltm.InputError, match="Topic 0 is called “Pair”"):
        Editor(shown(edited)).rename(3, "Pair")
    Editor(shown(edited)).merge("Trio", [0, 3])
    later = passed_on(edited.posterior(), edited.corpus.periods, [3, 2, 1])
    assert later.every_merge == [("Trio", [0, 1, 2]), ("Trio", [1, 2])]
    assert "merges were not kept: “Pair”" in later.not_kept[0]
    editor = Editor(shown(edited))
    for name, left in (("Trio", {"Trio": [0, 1, 2]}), ("Trio", {"Pair": [0, 1]}), ("Pair", {})):
        editor.separate(name)
        assert editor.edits.merges == left
    assert editor.edits.inner_merges == []


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ({"hidden": [0, 1, 2, 3]}, "Every topic would be hidden"),
        ({"hidden": [4]}, "from 0 to 3"),
        ({"hidden": "12"}, "cannot be read"),
        ({"names": {"7": "Far"}}, "from 0 to 3"),
        ({"merges": {"A": [0, 1], "B": [1, 2]}}, "Topic 1 can go into one merge only"),
        ({"merges": {"A": []}}, "two topics or more"),
        ({"inner_merges": [["A", [0, 1]]]}, "lies within no merge"),
        ({"events": ["1066: Hastings"]}, "outside the corpus"),
        ({"format": 4}, "later version"),
        ([], "cannot be read"),
    ],
)
def test_the_file_is_checked_when_it_is_read_and_never_written_over(early_papers, saved, message):
    path = early_papers.directory / "edits.json"
    path.write_text(json.dumps(saved))
    for use in (lambda: shown(early_papers), lambda: early_papers.posterior().rename({0: "New"})):
        with pytest.raises(dltm.RunError, match=message) as error:
            use()
        assert "edits.json" in str(error.value)
    assert json.loads(path.read_text()) == saved


def test_the_two_files_of_format_1_are_read_and_become_one(early_papers):
    folder = early_papers.directory
    shutil.copytree(Path(__file__).with_name("fixtures") / "edits-1", folder, dirs_exist_ok=True)
    assert marked_labels(shown(early_papers)) == {0: "Pair", 3: "Last"}
    early_papers.posterior().rename({2: "Third"})
    assert Editor(shown(early_papers)).edits == Edits(
        {2: "Third", 3: "Last"}, {"Pair": [0, 1]}, [2], ["2015: Flood"]
    )
    early_papers.posterior().rename({3: ""})
    assert Editor(shown(early_papers)).edits.names == {2: "Third"}


def test_an_update_keeps_every_edit_and_needs_like_npz_for_its_lineage_alone(
    edited, papers_file, tmp_path
):
    new = dltm.update(edited, papers_file, tmp_path / "new", warmup=10, sweeps=20, workers=1)
    new.wait(PATIENCE)
    assert Editor(shown(new)).edits == Editor(shown(edited)).edits
    assert (full_options(new).warmup, full_options(new).sweeps) == (100, 200)
    (new.directory / "like.npz").unlink()
    assert new.extend(10).wait(PATIENCE).status().state == "finished"
    posterior = shown(new)
    assert marked_labels(posterior).keys() == {0, 3} and posterior.labels[3] == "Last"
    assert "came from an earlier fit" in posterior.methods()
    with pytest.warns(UserWarning, match="like.npz"):
        assert posterior.lineage() is None


def test_a_refit_of_an_update_has_the_length_of_the_first_fit(edited, papers_file, tmp_path):
    run = edited
    for name in ("once", "twice"):
        later = run.corpus.documents.tail(30).assign(date=f"202{len(name) - 4}-06-01", desk="a")
        plan = plan_update(run, later, warmup=5, sweeps=5)
        assert plan.like.facts["length"] == [100, 200]
        if name == "once":
            run = dltm.update(run, later, tmp_path / name, warmup=5, sweeps=5, workers=1)
            run.wait(PATIENCE)
    assert full_options(run) == edited.options


def test_both_halves_of_a_split_stay_in_their_merge(edited):
    model = replace(edited.model, n_topics=5)
    like = prepare_fit(edited.corpus, model, edited.options, edited, 1)[2]
    assert like.edits == replace(Editor(shown(edited)).edits, merges={"Pair": [0, 1, 4]})


def test_what_cannot_pass_on_is_named(edited, papers_file):
    later = read_papers(papers_file, covariates="desk", since=2015)
    with pytest.warns(UserWarning, match="outside the new periods: “2013-06: Flood”"):
        prepare_fit(later, edited.model, edited.options, edited)
    fewer = passed_on(edited.posterior(), edited.corpus.periods, [0, 2])
    assert (fewer.names, fewer.merges, fewer.hidden) == ({1: "Third"}, {}, [1])
    assert [sentence.split(": ")[1] for sentence in fewer.not_kept] == ["“Last”.", "“Pair”."]
    afresh = passed_on(edited.posterior(), edited.corpus.periods)
    assert replace(afresh, not_kept=[]) == Edits(events=["2013-06: Flood", "2018: Vote"])
    lost = [sentence.split(": ")[1] for sentence in afresh.not_kept]
    assert lost == ["“Third” and “Last”.", "“Pair”.", "“Third”."]


def test_a_fit_without_a_folder_takes_the_names(edited):
    options = {"chains": 1, "warmup": 5, "sweeps": 5, "progress": False}
    assert dltm.fit(edited.corpus, edited.model, like=edited, **options).labels[3] == "Last"
