import pytest

from dltm_core.model import Model, Priors, simulate
from dltm_core.sampler import Chain, Options
from dltm_core.sampler.cost import collapsed_every
from dltm_core.sampler.steps import collapsed


@pytest.mark.parametrize(
    ("priors", "length", "expected"),
    [
        (Priors(document_variance=40.0), 10, True),
        (Priors(document_variance=40.0), 300, True),
        (Priors(document_variance=4.0), 10, False),
        (Priors(document_variance=40.0, reference=True), 10, False),
    ],
)
def test_only_nearly_pure_documents_get_the_move(priors, length, expected):
    corpus = simulate(Model(2), n_periods=2, documents_per_period=9, document_length=length).corpus
    chain = Chain(corpus, Model(2, priors=priors), Options(start="lda"), 0)
    listed = "collapsed" in [move.name for move in chain.moves]
    assert (listed and collapsed.is_due(chain.problem, chain.state)) == expected


def test_the_move_is_rarer_in_longer_documents():
    assert [collapsed_every(10 * length, 10) for length in (5, 70, 120)] == [3, 6, 12]
