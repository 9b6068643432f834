"""The Priors page: its controls write the model that a run uses, and show the one it has."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.elicitation import Laboratory
from dltm_core.elicitation.prior_update import prior_and_posterior
from dltm_core.model import Model, Priors, simulate
from tests.helpers.pages import latest, open_page

TABS = {"Words": 1, "One word": 2, "Word drift": 2, "Documents": 2, "Shares": 3, "Prevalence": 2}
pytestmark = pytest.mark.usefixtures("workspace")


@pytest.fixture(scope="module")
def monthly():
    sides = pd.DataFrame({"side": ["left", "right"] * 60})
    corpus = simulate(Model(3), n_periods=30, documents_per_period=4, covariates=sides).corpus
    return replace(corpus, periods=replace(corpus.periods, unit="month", first=2000 * 12))


def model_of(page):
    assert not page.exception and not page.error
    return page.session_state["session"].model


def on_tab(page, tab):
    page.session_state["priors_tab"] = tab
    page.session_state["priors_expert"] = True
    return page.run()


@pytest.mark.parametrize(
    "model",
    [
        Model(),
        Model(2, "quadratic", (4, 12), priors=Priors.paper()),
        Model(3, priors=Priors(word_variance=100, drift_variance=0, document_variance=1e-6)),
        Model(70, priors=Priors(word_variance=1e-6, drift_variance=100, state_variance=100)),
        Model(3, F=[1, 0], G=[[1, 1], [0, 0.9]], word_step=40),
    ],
)
def test_every_tab_draws_without_a_corpus_and_leaves_the_model_alone(model):
    page = open_page("priors", model=model)
    for tab, figures in TABS.items():
        assert model_of(on_tab(page, tab)) == model
        assert len(page.get("vega_lite_chart")) == figures


def test_the_builder_offers_the_corpus_its_own_cycles_and_covariates(monthly):
    page = open_page("priors", corpus=monthly)
    assert on_tab(page, "Prevalence").multiselect("priors_cycles").options == ["Yearly (12 months)"]
    page.multiselect("priors_cycles").select("Yearly (12 months)")
    page.selectbox("priors_trend").select("linear")
    on_tab(page, "Documents").multiselect("priors_covariates").select("side")
    on_tab(page, "Word drift").selectbox("priors_word_step").select(12).run()
    page.slider("priors_topics").set_value(5).run()
    assert model_of(page) == Model(5, "linear", (12,), ("side",), word_step=12)


def test_a_plain_statement_fixes_its_variance_and_presets_come_and_go(monthly):
    page = open_page("priors", corpus=monthly)
    page.slider("priors_word_variance_plain").set_value(30).run()
    custom = model_of(page)
    overlap = Laboratory.of(monthly, custom).words.overlap(custom.priors.word_variance)
    assert overlap == pytest.approx(0.3, abs=0.002)
    assert (
        page.number_input(latest(page, "priors_word_variance_exact")).value
        == custom.priors.word_variance
    )
    assert page.button_group(latest(page, "priors_preset")).value == "Custom"

    for name, priors in {"Paper": Priors.paper(), "Recommended": Priors()}.items():
        page.button_group(latest(page, "priors_preset")).set_value(name).run()
        assert model_of(page).priors == priors
    assert (
        model_of(page.button_group(latest(page, "priors_preset")).set_value("Custom").run())
        == custom
    )
    assert page.slider(latest(page, "priors_word_variance_plain")).value == 30


def test_a_warning_goes_when_its_cure_is_pressed():
    page = open_page("priors", model=Model(priors=replace(Priors.paper(), word_variance=0.01)))
    assert "Topics overlap too much" in page.warning[0].value
    page.button("priors_cure_topics overlap").click().run()
    assert not page.warning
    assert model_of(page).priors == replace(Priors.paper(), word_variance="learn")


def test_a_number_out_of_range_is_refused_and_the_model_kept():
    page = open_page("priors", model=Model())
    page.number_input("priors_word_variance_exact").set_value(0.0).run()
    assert len(page.toast) == 1
    assert model_of(page) == Model()
    assert page.number_input(latest(page, "priors_word_variance_exact")).value > 0


def test_the_posterior_laid_over_the_prior_has_moved_to_the_truth(workspace):
    true = Priors(word_variance=0.5, document_variance=4, drift_variance=0)
    truth = simulate(Model(3, priors=true), n_periods=3, n_terms=100, document_length=300)
    model = Model(3, priors=replace(true, word_variance="learn"))
    run = dltm.start(truth.corpus, model, workspace / "run", chains=1, warmup=300, sweeps=300)
    updates = prior_and_posterior(run.wait().posterior())

    medians = {update.title.split(",")[0]: update.medians for update in updates}
    shares = ["Words that two topics share", "A document's main topic"]
    assert list(medians) == [*shares, "σ0²", "δ²", "π"]
    words = truth.topic_words[0]
    overlap = np.median(np.minimum(words, np.roll(words, 1, axis=0)).sum(axis=1))
    before, after = medians["Words that two topics share"]
    assert abs(after - overlap) < 0.06 < abs(before - overlap)
    page = on_tab(open_page("priors", run_directory=run.directory), "After the run")
    assert model_of(page) == model
    assert len(page.get("vega_lite_chart")) == len(updates)


def test_the_group_and_the_jumps_reach_the_model(monthly):
    page = open_page("priors", corpus=monthly, model=Model(3))
    on_tab(page, "Documents").selectbox(key="priors_group").select("side")
    on_tab(page, "Prevalence").toggle(key="priors_jumps").set_value(False).run()
    assert model_of(page) == Model(3, group="side", jumps=False)


def test_the_tether_can_be_taken_off_and_put_on():
    page = on_tab(open_page("priors", model=Model()), "Words")
    for choice in ("never", "always", "auto"):
        page.selectbox(key="priors_tether_choice").set_value(choice)
        priors = Priors(tether=choice)
        assert model_of(on_tab(page, "Words")).priors == priors
