"""A summary is worked out once, however many threads ask for it."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from dltm_core.posterior.draws import remembered


class Draws:
    pass


def test_a_second_thread_waits_for_the_first_and_other_questions_do_not():
    calls, begun, go = [], threading.Event(), threading.Event()

    @remembered
    def summary(draws, slow):
        calls.append(slow)
        if slow:
            begun.set()
            go.wait()
        return len(calls)

    draws = Draws()
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(summary, draws, True)
        begun.wait()
        second = pool.submit(summary, draws, True)
        with pytest.raises(TimeoutError):
            second.result(0.05)
        quick = summary(draws, False)
        go.set()
    assert (first.result(), second.result(), quick, calls) == (2, 2, 2, [True, False])


def test_a_failure_is_not_kept():
    divisors = [2, 0]
    summary, draws = remembered(lambda draws: 1 / divisors.pop()), Draws()
    with pytest.raises(ZeroDivisionError):
        summary(draws)
    assert summary(draws) == summary(draws) == 0.5
