"""`regress`, beside least squares written out, and on a difference-in-differences."""

import docx
import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import dltm_core as dltm
from dltm_core.posterior.documents import unshrunk
from dltm_core.posterior.notes import Caution
from dltm_core.posterior.questions.regression import regression_of
from explorer import charts

SPEAKERS, YEARS, ODD = 40, np.arange(2000, 2010), "a `b` + __import__('os')"
DID = "party * post | speaker + period"
pytestmark = pytest.mark.filterwarnings("ignore::dltm_core.posterior.notes.Caution")


@pytest.fixture(scope="module")
def spoken(quick_fit):
    """Texts of 12 tokens. From 2005 party b takes up topic 0. Speakers and years have habits."""
    rng, years = np.random.default_rng(0), YEARS.repeat(300)
    who = rng.integers(SPEAKERS, size=len(years))
    logits = rng.normal(0, 1.2, (len(years), 3)) + rng.normal(0, 0.5, (SPEAKERS, 3))[who]
    logits += rng.normal(0, 0.4, (len(YEARS), 3))[years - 2000]
    logits[:, 0] += (who % 2) * (years >= 2005)
    shares = softmax(logits, axis=1)
    table = pd.DataFrame({"speaker": [f"s{n}" for n in who], "party": np.where(who % 2, "b", "a")})
    table = table.assign(post=years >= 2005, age=rng.uniform(20, 80, len(years)))
    table[ODD] = rng.choice(["x:y", "z"], len(years))
    counts = rng.multinomial(12, shares.repeat(15, axis=1) / 15)
    corpus = dltm.Corpus.from_counts(counts, years, covariates=table, period="year")
    seeds = {f"t{k}": [f"w{15 * k + i}" for i in range(1, 4)] for k in range(3)}
    model = dltm.Model(3, seed_words=seeds)
    return quick_fit(corpus, model, chains=1, warmup=150, sweeps=250), table, 100 * shares


def test_a_difference_in_differences_has_its_true_size(spoken):
    posterior, table, shares = spoken
    with pytest.warns(Caution, match=r"cannot be told .*: party\[T.b\], post"):
        rows = posterior.regress(DID, cluster="speaker")
    assert list(rows)[:5] == ["topic", "term", "mean", "lower", "upper"]
    assert set(rows["term"]) == {"party[T.b]:post"} and abs(rows["mean"].sum()) < 0.01
    means = pd.DataFrame(shares).groupby([table["party"], table["post"]]).mean()
    true = [1, -1, -1, 1] @ means.to_numpy()
    assert ((rows["lower"] < true) & (true < rows["upper"])).all() and rows["lower"][0] > 0
    shrunk = pd.DataFrame(100 * posterior.document_topics()).groupby([table.party, table.post])
    assert true[0] - ([1, -1, -1, 1] @ shrunk.mean().to_numpy())[0] > abs(true[0] - rows["mean"][0])


def test_it_is_weighted_least_squares_with_a_jackknife(spoken):
    posterior, table, _ = spoken
    weights, values = table["age"].to_numpy() / 50, 100 * unshrunk(posterior._draws).values
    years = pd.get_dummies(posterior.corpus.slices).to_numpy(float)
    design = np.column_stack([table["party"] == "b", table["age"], years])

    def solved(kept):
        root = np.sqrt(weights * np.asarray(kept))[:, None]
        return np.linalg.lstsq(design * root, values * root)[0][:2].T.ravel()

    without = np.array([solved(table["speaker"] != f"s{n}") for n in range(SPEAKERS)])
    errors = np.sqrt((SPEAKERS - 1) * without.var(axis=0))
    for formula in "party + age | period", "party + age + C(year)":
        rows = posterior.regress(formula, cluster="speaker", weights="age")
        rows = rows[rows["term"].isin(["party[T.b]", "age"])]
        np.testing.assert_allclose(rows["mean"], solved(1.0), atol=1e-6)
        # Student's t with about 39 degrees of freedom, and a little more for the topics.
        np.testing.assert_allclose((rows["upper"] - rows["mean"]) / errors, 2.05, atol=0.05)


def test_placebos_hold_only_with_the_right_clusters(spoken):
    posterior, table, _ = spoken
    rng, who = np.random.default_rng(1), pd.factorize(table["speaker"])[0]

    def found(cluster, n=60):
        slices = posterior.corpus.slices
        noise = (rng.normal(size=SPEAKERS)[who] + rng.normal(size=10)[slices] for _ in range(n))
        tables = [posterior.regress("x", cluster=cluster, data={"x": own}) for own in noise]
        rows = pd.concat(tables).query("term == 'x'")
        return (rows["lower"] * rows["upper"] > 0).mean()

    # The three topics of a flip are not independent, so the standard error is that of 60.
    assert found(("speaker", "period")) < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 60)
    assert found(False, 20) > 0.4


def test_the_cluster_is_found_and_a_term_of_one_cluster_is_not_listed(spoken):
    posterior = spoken[0]
    with pytest.warns(Caution, match="clustered by speaker"):
        found = posterior.regress("party")
    pd.testing.assert_frame_equal(found, posterior.regress("party", cluster="speaker"))
    with pytest.warns(Caution, match="would rest on one speaker"):
        rows = posterior.regress("age + I(speaker == 's3')", cluster="speaker")
    assert set(rows["term"]) == {"Intercept", "age"}


def test_it_is_the_estimator_of_a_trend_gap(spoken):
    gap = spoken[0].trend_gap("party", value="b", baseline="a", unit="speaker")
    own = {"b": (spoken[1]["party"] == "b").astype(int)}
    rows = spoken[0].regress("b + b:I(time / 9) | period", cluster="speaker", data=own)
    ends = ["mean", "lower", "upper"]
    np.testing.assert_allclose(gap[ends], rows[rows["term"] != "b"][ends], atol=1e-6)


def test_splines_gaps_and_merged_topics(spoken):
    posterior, table, _ = spoken
    own = {"age": table["age"].mask(table.index < 7)}
    with pytest.warns(Caution, match="missing value: 7 documents"):
        rows = posterior.regress("bs(age, df=4)", data=own).set_index(["topic", "term"])["mean"]
    merged = posterior.merge({"Both": [0, 2]}).regress("bs(age, df=4)", data=own)
    np.testing.assert_allclose(merged["mean"], [*(rows[0] + rows[2]), *rows[1]], atol=1e-6)
    assert len(rows[0]) == 5


def test_choices_give_the_formula_and_run_no_name(spoken, tmp_path):
    posterior, held = spoken[0], {"fixed": ["speaker", "period"], "cluster": "speaker"}
    chosen = regression_of(posterior, ["party"], baseline="a", after="2005", **held)
    assert set(chosen["term"]) == {"party b (against a) × from 2005 on"}
    np.testing.assert_allclose(chosen["lower"], posterior.regress(DID, cluster="speaker")["lower"])
    odd = regression_of(posterior, [ODD, "age"], baseline="z", crossed=True, smooth=True)
    assert list(odd["term"][:3]) == [one := f"{ODD} x:y (against z)", "age", f"{one} × age"]
    assert "holding a smooth trend even" in odd.attrs["method"]

    word = docx.Document(charts.write_regression(posterior, chosen, tmp_path / "a.docx"))
    assert word.tables[0].cell(1, 2).text == f"{chosen['mean'][0]:+.2f}"
    assert "clustered by speaker" in word.paragraphs[0].text
    assert r"\_\_import" in charts.write_regression(posterior, odd, tmp_path / "a.tex").read_text()
    assert charts.coefficients(odd, 0).to_dict()["layer"]


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("prty", {}, "no column 'prty'. Did you mean 'party'"),
        ("share ~ party", {}, "only what follows"),
        ("party +* age", {}, "cannot be read"),
        ("bs(nothing, df=4)", {}, "cannot be worked out"),
        ("np.log(age * 0)", {}, "infinite"),
        ("post | period", {}, "cannot be told"),
        ("C(age)", {}, "after a bar"),
        ("party", {"cluster": "party"}, "would rest on one party"),
        ("party", {"cluster": ["a", "b", "c"]}, "one column, or two"),
        ("party", {"weights": "party"}, "Weights are numbers"),
        (3, {}, "Write it as text"),
    ],
)
def test_a_refusal_names_its_cause(spoken, formula, options, message):
    with pytest.raises(dltm.InputError, match=message):
        spoken[0].regress(formula, **options)
