"""A merged topic is the sum of its members in every draw, and everything works on it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dltm_core as dltm
from explorer import charts
from explorer.report import render
from tests.helpers.papers import topic_of


def by_topic(table, column="mean"):
    return table[column].to_numpy().reshape(-1, table["topic"].nunique())


def test_shares_are_summed_draw_by_draw(early_papers):
    fitted = early_papers.posterior()
    merged = fitted.merge({"Both": [3, 1]})
    assert merged.labels == {0: fitted.labels[0], 1: "Both", 2: fitted.labels[2]}
    draws = fitted._draws.prevalence[..., [1, 3]].sum(axis=2)
    table = merged.prevalence()
    np.testing.assert_allclose(
        by_topic(table, "upper")[:, 1], np.quantile(draws, 0.975, axis=0), 1e-6
    )
    assert (
        by_topic(table, "upper")[:, 1] < by_topic(fitted.prevalence(), "upper")[:, [1, 3]].sum(1)
    ).all()
    for array in (dltm.Posterior.document_topics, lambda p: p.transform("harbour wheat judge")):
        expected = array(fitted) @ np.eye(4)[[0, 1, 2, 1]]
        np.testing.assert_allclose(array(merged), expected, atol=1e-4)
    pairs = {
        "observed": lambda p: by_topic(p.prevalence(observed=True), "observed"),
        "effects": lambda p: by_topic(p.effects("desk")),
        "overall": lambda p: by_topic(p.effects("desk", overall=True)),
        "forecast": lambda p: by_topic(p.forecast(2)),
        "level": lambda p: by_topic(p.trend_parts()),
        "change": lambda p: by_topic(p.change(2012, 2019)),
    }
    for name, figures in pairs.items():
        parts = figures(fitted)
        expected = np.column_stack([parts[:, 0], parts[:, 1] + parts[:, 3], parts[:, 2]])
        np.testing.assert_allclose(figures(merged), expected, atol=1e-4, err_msg=name)


def test_words_documents_and_checks_follow(early_papers):
    fitted = early_papers.posterior()
    pair = [topic_of(fitted, "harbour"), topic_of(fitted, "wheat")]
    merged = fitted.merge({"Outdoors": pair})
    words = merged.keywords(min(pair), n=21)
    assert {"harbour", "wheat"} < set(words["word"])
    assert words["mean"].between(words["lower"], words["upper"]).all()
    np.testing.assert_allclose(merged.topic_words().sum(axis=2)[:, list(merged.labels)], 1)
    assert not merged.topic_words()[:, max(pair)].any()
    assert set(merged.documents(min(pair), n=300)["theme"]) == {"sea", "farm"}
    assert merged.topics()["topic"].tolist() == list(merged.labels) and len(merged.labels) == 3
    assert merged.convergence().topics["topic"].tolist() == list(merged.labels)
    assert len(merged.prevalence(band="document")) == 3 * 8
    assert len(merged.forecast_words(1, min(pair))) == 15
    assert "“Sea”" in merged.methods() and "into “Outdoors”" in merged.methods()
    whole = merged.merge({"All": list(merged.labels)})
    np.testing.assert_allclose(whole.prevalence()["lower"], 1, atol=1e-6)


def test_an_id_that_a_merge_put_out_of_use_is_in_no_table_and_no_figure(early_papers):
    merged = early_papers.posterior().merge({"Both": [0, 1]})
    prices = dict(zip(range(2012, 2020), [3, 1, 4, 1, 5, 9, 2, 6], strict=True))
    tables = [merged.summary(), merged.chapters(), merged.lifespans(), merged.keywords()]
    tables += [merged.event(2017), merged.relate(prices), merged.trend_gap("desk")]
    tables += [merged.shares("desk"), merged.correlations(), merged.agreement("theme")]
    convergence, redundancy = merged.convergence(), merged.redundancy()
    tables += [merged.topics(), merged.reliability().topics, redundancy.topics]
    tables += [convergence.topics, convergence.within_chains, merged.intrusion().questions]
    assert set(redundancy.pairs[["topic", "other"]].to_numpy().ravel()) == {0, 2, 3}
    assert convergence.side_by_side(3)["words"][0][0] in set(merged.keywords(3)["word"])
    assert redundancy.word_intervals(3)["word"][0] == merged.keywords(3)["word"][0]
    assert [set(table["topic"]) for table in tables] == [{0, 2, 3}] * len(tables)
    assert charts.figure(merged).to_dict() and charts.figure(merged, 3).to_dict()
    asks = merged.documents, convergence.side_by_side, redundancy.word_intervals
    for ask in (*asks, lambda topic: merged.forecast_words(1, topic)):
        with pytest.raises(dltm.InputError, match="Topic 1 has been merged into topic 0"):
            ask(1)


def test_a_merged_topic_jumps_when_a_member_does():
    rng, slices = np.random.default_rng(0), np.arange(480) // 60
    chances = np.where(slices[:, None] >= 4, [0.5, 0.2, 0.3], [0.01, 0.4, 0.59])
    words = np.kron(np.eye(3), np.ones(5) / 5)
    counts = np.array([rng.multinomial(40, rng.dirichlet(6 * own) @ words) for own in chances])
    options = {"chains": 1, "warmup": 200, "sweeps": 300, "workers": 1, "progress": False}
    fitted = dltm.fit(dltm.Corpus.from_counts(counts, slices), dltm.Model(3), **options)
    riser, other = (int(fitted.topic_words()[0, :, term].argmax()) for term in (0, 5))
    jumps = fitted.merge({"Two": [riser, other]}).jumps()
    first = jumps[jumps["topic"] == min(riser, other)].iloc[0]
    assert first["period"] == 4 and first["probability"] > 0.5
    assert first["lower"] < 29 < first["upper"]


def test_exports_and_the_report_take_the_merge(early_papers, tmp_path):
    merged = early_papers.posterior().merge({"Both": [0, 2]})
    merged.export(tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "topics.csv")["topic"].tolist() == [0, 1, 3]
    assert "Both" in render(merged, "A report").decode()
    assert pd.read_csv(tmp_path / "out" / "topics.csv")["label"].tolist() == list(
        merged.labels.values()
    )
    sizes = xr.open_dataset(tmp_path / "out" / "posterior.nc", group="posterior").sizes
    assert (sizes["topic"], sizes["fitted_topic"]) == (3, 4)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([0, 1], "by the new name"),
        ({"A": 1}, "by the new name"),
        ({"A": [0, 4]}, "from 0 to 3"),
        ({"A": [0, 1], "B": [1, 2]}, "Topic 1 is named twice"),
        ({"": [0, 1]}, "a name of its own"),
    ],
)
def test_bad_merges_are_refused(early_papers, groups, message):
    with pytest.raises(dltm.InputError, match=message):
        early_papers.posterior().merge(groups)


def test_a_merge_in_the_library_leaves_the_folder_alone(early_papers):
    before = {path: path.read_bytes() for path in early_papers.directory.glob("*.*")}
    merged = early_papers.posterior().merge({"Both": [0, 1]})
    merged.rename({0: "Other"})
    assert merged.labels[0] == "Other"
    assert {path: path.read_bytes() for path in early_papers.directory.glob("*.*")} == before
