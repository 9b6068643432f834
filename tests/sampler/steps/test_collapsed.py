import pytest

from dltm_core.model import Model, Priors, simulate
from dltm_core.sampler import Chain, Options
from dltm_core.sampler.steps import collapsed


@pytest.mark.parametrize(
    ("priors", "length", "times"),
    [
        (Priors(document_variance=40.0), 10, 2),
        (Priors(document_variance=40.0), 300, 0),
        (Priors(document_variance=4.0), 10, 0),
        (Priors(document_variance=40.0, reference=True), 10, 0),
    ],
)
def test_only_short_and_nearly_pure_documents_get_the_move(priors, length, times):
    corpus = simulate(Model(2), n_periods=2, documents_per_period=9, document_length=length).corpus
    chain = Chain(corpus, Model(2, priors=priors), Options(start="lda"), 0)
    assert sum(collapsed.is_due(chain.problem, chain.state, n) for n in range(6)) == times
