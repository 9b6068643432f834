"""Two fits are matched by their documents, and only what is there survives the variants."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core import Model
from dltm_core.runs.edits import saved_questions
from explorer.report import render
from tests.helpers.examples import INVENTED
from tests.helpers.pages import latest, open_page, show

SHORT = {"warmup": 100, "sweeps": 150, "chains": 1}


@pytest.fixture(scope="module")
def corpus():
    """Four themes. Theme 0 rises, and theme 1 is the North's."""
    rng, rows = np.random.default_rng(0), []
    for year in np.arange(2000, 2008).repeat(60):
        side = rng.choice(["North", "South"])
        chances = np.array([0.2 + 0.3 * (year - 2000), 0.3 + 1.5 * (side == "North"), 1, 1])
        theme = rng.choice(4, p=chances / chances.sum())
        rows.append((year, side, " ".join(rng.choice(INVENTED[20 * theme :][:20], 30))))
    return dltm.read_corpus(pd.DataFrame(rows, columns=["year", "side", "text"]), covariates="side")


def topic_of(posterior, theme):
    return int(posterior.transform(" ".join(INVENTED[20 * theme :][:20])).argmax())


@pytest.fixture(scope="module")
def run(corpus, quick_fit, runs_here, tmp_path_factory):
    folder = tmp_path_factory.mktemp("robust") / "run"
    quick_fit(corpus, Model(4, covariates="side"), directory=folder, **SHORT)
    with runs_here():
        own = {"no covariate": Model(4)}
        dltm.robustness(dltm.open_run(folder), folder.with_name("study"), variants=own).wait()
    return dltm.open_run(folder)


def test_a_subset_keeps_its_terms_and_periods_and_counts_its_losses(corpus):
    north = corpus.subset(corpus.documents["side"] == "North")
    assert (north.vocabulary, north.periods) == (corpus.vocabulary, corpus.periods)
    assert set(north.covariates["side"]) == {"North"}
    assert north.n_documents + len(north.dropped) == corpus.n_documents
    for mask in [0, 1], np.zeros(corpus.n_documents, bool):
        with pytest.raises(dltm.InputError, match="mask"):
            corpus.subset(mask)


def test_a_topic_matches_one_topic_a_sum_or_none(run, corpus, quick_fit):
    posterior, table = run.posterior(), corpus.documents[["date", "text"]][::-1]
    other = dltm.read_corpus(table, preparation={"exclude": list(INVENTED[:80:2]), "stem": False})
    other = quick_fit(other, Model(4), seed=3, **SHORT)
    pairs = posterior.match(other)
    assert list(pairs) == ["topic", "others", "correlation"] and pairs["correlation"].min() > 0.95
    for theme in range(4):
        assert pairs["others"][topic_of(posterior, theme)] == [topic_of(other, theme)]
    joined = posterior.merge({"Both": [0, 2]}).match(other)["others"][0]
    assert joined == sorted(pairs["others"][0] + pairs["others"][2])
    order = np.random.default_rng(0).permutation(corpus.n_documents)
    unrelated = quick_fit(corpus.with_counts(corpus.counts[order]), Model(4), quick=True)
    assert posterior.match(unrelated)["others"].map(len).sum() == 0
    with pytest.raises(dltm.InputError, match="Give a posterior"):
        posterior.match(run)


def test_what_was_planted_survives_and_nothing_else(run):
    study, posterior = dltm.Robustness(run.directory.with_name("study")), run.posterior()
    table, (rising, northern) = study.table(), (topic_of(posterior, theme) for theme in (0, 1))
    columns = ["topic", "variant", "correlation", "trend_correlation", "mean", "lower", "upper"]
    assert list(table) == columns and table["variant"].nunique() == 7
    found = table[table["topic"] == rising].dropna()
    assert len(found) >= 6 and found["lower"].min() > 0 and found["trend_correlation"].min() > 0.8
    assert f"The rise from 2000 to 2007 is found in {len(found)} of 7" in str(study.finding(rising))
    assert study.trends(rising)["variant"].nunique() == len(found) + 1
    effect = study.finding(northern, covariate="side", value="North", baseline="South")
    assert effect.state == "some" and "cannot be made with “no covariate”" in effect.reason
    assert study.finding(rising, 2003, 2003).state == "unclear"


def test_the_verdict_the_methods_and_the_report_take_it_in(run):
    posterior = run.posterior()
    assert "In the robustness study, " in posterior.reliability().verdict.reason
    assert "7 short independent fits" in posterior.methods()
    assert render(posterior, "Sides").decode().count(" of 7 variants") == 4


def test_a_topic_that_no_variant_has_is_in_doubt(corpus, quick_fit, runs_here, tmp_path):
    rng = np.random.default_rng(0)
    unrelated = [corpus.with_counts(corpus.counts[rng.permutation(480)]) for _ in range(4)]
    names = ["another seed", "3 topics", "5 topics", "another preparation"]
    posterior = quick_fit(corpus, Model(4), directory=tmp_path / "run", **SHORT)
    with runs_here():
        study = dltm.robustness(posterior, variants=dict(zip(names, unrelated, strict=True))).wait()
    assert study.verdict().state == "none"
    assert set(posterior.reliability().topics["doubt"]) == {"fragile"}


def test_a_variant_with_other_periods_is_refused_and_leaves_nothing(run, corpus, tmp_path):
    with pytest.raises(dltm.InputError, match="'early': Its periods are not the run's"):
        dltm.robustness(run, tmp_path / "study", variants={"early": corpus.before(4)})
    assert not (tmp_path / "study").exists()


def test_a_comparison_and_a_split_can_be_quick(run, corpus, quick_fit, runs_here, tmp_path):
    with runs_here():
        study = dltm.compare(corpus, [Model(2), Model(4)], tmp_path / "c", quick=True).wait()
    assert "at a quick look" in study.verdict().headline and study.quick
    model = replace(run.model, n_topics=5)
    parts = quick_fit(corpus, model, like=run, split=0, quick=True)
    assert parts.options.quick and len(run.posterior().match(parts)["others"][0]) == 2


def test_the_pages_answer_and_the_report_keeps_the_answers(run):
    page = open_page("topics", run_directory=run.directory)
    page.session_state["session"].topic = topic_of(run.posterior(), 1)

    def add(**choices):
        said = " ".join(own.value for own in show(page, **choices).markdown)
        page.button(key="topics_add_answer").click().run()
        return said.replace("\\", "")

    assert "variants" in add(tab="Robustness")
    assert "when side is" in add(robustness_of="side")
    show(page, tab="Regression").selectbox(key=latest(page, "topics_regress_after")).select("2004")
    assert "× from 2004 on" in add()
    assert len(saved_questions(run.directory)) == 3
    report = render(run.posterior(), "Sides").decode()
    assert "holding each period even" in report and "survive?" in report
    checks = open_page("checks", run_directory=run.directory, tabs={"Checks": "Does it fit?"})
    assert not checks.exception and "The model " in " ".join(m.value for m in checks.markdown)
