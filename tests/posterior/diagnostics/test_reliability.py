"""One verdict, which agrees with its own table and with the checks behind it."""

from dataclasses import replace

import numpy as np

from dltm_core import Posterior
from dltm_core.posterior.diagnostics.mixing import worst_periods
from explorer.charts.notes import marked_labels


def rebuilt(posterior, saved=None, start="its own", finished=True, **options):
    draws = posterior._draws
    return Posterior(
        posterior.corpus,
        posterior.model,
        replace(draws.options, **options),
        saved or draws.chains,
        finished=finished,
        start=draws.start if isinstance(start, str) else start,
    )


def test_a_sound_fit_can_be_quoted_whole(settled):
    check = settled.reliability()
    assert (check.verdict.state, check.step) == ("all", ("none", 0))
    assert check.topics["quotable"].all()
    assert marked_labels(settled) == settled.labels
    assert "from one start" in settled.convergence().verdict.reason
    assert "not that no other exists" in settled.methods()


def test_a_topic_that_the_fits_did_not_find_is_in_doubt_though_the_chains_converged(settled):
    consensus = settled._draws.start
    own = np.abs(
        consensus.fits / consensus.fits.sum(2, keepdims=True) - settled._draws.overall_words[1]
    )
    fits = consensus.fits.copy()
    fits[np.arange(len(fits)), own.sum(axis=2).argmin(axis=1)] = 1
    doubted = rebuilt(settled, start=consensus._replace(fits=fits))
    check = doubted.reliability()
    assert doubted.convergence().verdict.state == "converged"
    assert check.topics["doubt"].tolist() == ["", "unstable", ""]
    assert check.verdict.headline == "2 of 3 topics can be quoted"
    assert "Stable and settled: topics 0 and 2." in check.verdict.reason
    assert [label[0] == "†" for label in marked_labels(doubted).values()] == [0, 1, 0]
    assert "†" not in str(doubted.labels)


def test_the_checks_of_a_merge_show_that_the_sum_of_unsettled_twins_has_settled(settled):
    chains = [dict(chain) for chain in settled._draws.chains]
    for index, chain in enumerate(chains):
        # Each chain divides the sum of topics 0 and 1 in its own way.
        first, second = settled._draws.alignment.orders[index][:2]
        shares = chain["draw_prevalence"] = chain["draw_prevalence"].copy()
        moved = 0.3 * index * shares[..., first]
        shares[..., first] -= moved
        shares[..., second] += moved
    twins = rebuilt(settled, chains)
    merged = twins.merge({"Pair": [0, 1]})
    assert twins.reliability().topics["doubt"].tolist() == ["unsettled", "unsettled", ""]
    assert merged.convergence().topics["state"].to_dict() == {0: "settled", 2: "settled"}
    check = merged.reliability()
    for table in (check.topics, merged.summary()):
        assert table[["topic", "quotable"]].to_numpy().tolist() == [[0, True], [2, True]]
    assert check.verdict.state == "all" and "Every topic can be quoted" in merged.methods()
    assert marked_labels(merged) == merged.labels
    assert twins.reliability().verdict.headline == "1 of 3 topics can be quoted"


def swaying(settled, turns, **options):
    """The verdict if the last topic's level changes so many times in each chain, out of step."""
    chains = [dict(chain) for chain in settled._draws.chains]
    for index, chain in enumerate(chains):
        shares = chain["draw_prevalence"].copy()
        high = (np.arange(len(shares)) * (turns + 1) // len(shares) + index) % 2
        shares[:, :, settled._draws.alignment.orders[index][2]] *= 1 + 0.3 * high[:, None]
        chain["draw_prevalence"] = shares
    check = rebuilt(settled, chains, **options).reliability()
    assert check.topics["doubt"].tolist()[2] == "unsettled"
    return check


def test_the_step_is_to_extend_if_a_slow_trend_would_settle_at_its_pace(settled):
    check = swaying(settled, 23, warmup=7500, sweeps=1000)
    assert check.step[0] == "extend"
    assert check.verdict.advice == f"Extend the run by {check.step[1]:,} sweeps."


def test_a_trend_that_needs_many_thousands_of_sweeps_is_not_to_be_extended(settled):
    check = swaying(settled, 5, warmup=6500, sweeps=2000)
    assert check._convergence.topics["band_error"][2] > 0.16 and check.step == ("none", 0)


def test_chains_that_have_long_stayed_apart_on_a_trend_are_not_to_be_extended(settled):
    check = swaying(settled, 0)
    assert check.topics["quotable"].tolist() == [True, True, False]
    assert check.step == ("none", 0)
    assert check.verdict.advice.startswith("The topics that still move would need several")
    assert check.verdict.advice.endswith("Quote only the stable and settled topics.")


def test_nothing_is_quoted_without_the_evidence(settled):
    one = settled._draws.chains[:1]
    cases = {
        ("too early", "wait"): rebuilt(settled, one, finished=False),
        ("too early", "add chains"): rebuilt(settled, one, chains=1),
        ("too early", "extend"): rebuilt(settled, warmup=8000, sweeps=500),
        ("none", "resume"): rebuilt(settled, start=None),
    }
    for expected, posterior in cases.items():
        check = posterior.reliability()
        assert (check.verdict.state, check.step[0]) == expected
        assert not check.topics["quotable"].any()


def test_spare_topics_come_before_any_other_step(crowded):
    check = crowded.reliability()
    assert check.step == ("refit", 3)
    assert (check.topics["doubt"] == "extraneous").sum() == 2


def test_a_rough_period_is_named_beside_a_topic_that_can_be_quoted(settled, monkeypatch):
    def with_one(shares):
        return worst_periods(shares) | {"rough": [[], [2], []]}

    monkeypatch.setattr("dltm_core.posterior.diagnostics.convergence.worst_periods", with_one)
    check = rebuilt(settled, settled._draws.chains).reliability()
    assert check._convergence.topics["rough"].tolist() == ["", settled.corpus.periods.labels[2], ""]
    assert check.verdict.state == "all" and "evidence lists: topic 1." in check.verdict.reason
