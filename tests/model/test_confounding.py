"""Covariates that cannot be told from time or from each other are named before the fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.model.covariates import covariate_doubts


@pytest.fixture(scope="module")
def corpus():
    rng, slices = np.random.default_rng(0), np.arange(200) // 20
    town, age, height = rng.integers(4, size=200), *rng.normal(size=(2, 200))
    columns = {"oil": slices**2, "age": age, "height": height, "both": age + height}
    columns |= {"town": np.array(list("abcd"))[town], "north": town < 2}
    columns |= {"after": np.arange(200) > 105}
    return dltm.Corpus.from_counts(rng.poisson(3, (200, 6)), slices, None, pd.DataFrame(columns))


@pytest.mark.parametrize(
    ("names", "said"),
    [
        (("oil", "age"), "'oil' is the same in all the documents of each period"),
        (("after",), "'after' is the same in all the documents of each period, or of all but one"),
        (("town", "age", "north"), "'town' and 'north' repeat each other"),
        (("age", "height", "both", "town"), "'age', 'height' and 'both' repeat each other"),
    ],
)
def test_the_doubt_names_the_covariates(corpus, names, said):
    (doubt,) = covariate_doubts(corpus, names)
    assert said in doubt


def test_distinct_covariates_raise_no_doubt(corpus):
    assert covariate_doubts(corpus, ("age", "both", "town")) == []


def test_a_covariate_of_the_period_gets_a_warning_and_then_no_effect(corpus, quick_fit):
    model = dltm.Model(2, covariates=["oil", "north", "after"])
    with pytest.warns(UserWarning, match="Posterior.relate"):
        posterior = quick_fit(corpus, model, chains=1, warmup=2, sweeps=8)
    for name, overall in (("oil", False), ("after", True)):
        with pytest.raises(dltm.InputError, match=r"Posterior\.relate"):
            posterior.effects(name, overall=overall)
    assert set(posterior.effects()["covariate"]) == {"north"}


def test_an_overall_effect_says_if_it_rests_on_few_documents(corpus, quick_fit):
    rare = (np.arange(200) >= 80) & ((np.arange(200) >= 120) | (np.arange(200) % 2 == 0))
    corpus = replace(corpus, covariates=pd.DataFrame({"rare": rare}))
    posterior = quick_fit(corpus, dltm.Model(2, covariates="rare"), chains=1, warmup=2, sweeps=8)
    with pytest.warns(UserWarning, match="2 periods with both True and False: 40 of their 200"):
        posterior.effects(overall=True)
