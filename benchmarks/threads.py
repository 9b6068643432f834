"""What further threads give one chain, move by move.

Run from the checkout: python -m benchmarks.threads CORPORA [shares clock]
`shares` needs no spare core. It divides each kernel's work as for 2 or 16 threads, runs the shares
one after another, and reads the thread's processor clock. A move then lasts as long as its
undivided part and its longest share. That leaves out the handing over, and any wait for memory.
`clock` times two real threads against one, and needs an idle machine.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.corpora import MODELS, Case, real_corpus, report, run_parts
from dltm_core import Corpus, Model
from dltm_core.numerics.threads import Work, thread_shares
from dltm_core.sampler import Chain, Options

# A turn holds every move in its true proportion.
SETTLING, TURN, TURNS = 200, 24, 3


class Stopwatch:
    """Stands in for a chain's threads, and keeps the seconds of each move."""

    def __init__(self, chain: Chain, threads: int) -> None:
        self.threads, self.move = threads, "the rest"
        self.whole, self.divided, self.longest = Counter(), Counter(), Counter()
        chain.problem.split = self.split
        chain.moves = [move._replace(run=self.timed(move.name, move.run)) for move in chain.moves]
        chain.record.add = self.timed("record", chain.record.add)
        self.advance = self.timed("the rest", chain.advance)

    def split(self, kernel: Callable[..., Any], work: Work, *arguments: Any) -> None:
        times = [time.thread_time()]
        for share in thread_shares(work, self.threads):
            kernel(*share, *arguments)
            times.append(time.thread_time())
        self.divided[self.move] += times[-1] - times[0]
        self.longest[self.move] += np.diff(times).max()

    def timed(self, name: str, run: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            outer, self.move, began = self.move, name, time.thread_time()
            result = run(*arguments)
            seconds, self.move = time.thread_time() - began, outer
            self.whole[name] += seconds
            self.whole[outer] -= seconds * (name != outer)
            return result

        return timed

    def milliseconds(self, moves: list[str]) -> np.ndarray:
        """A sweep's time in these moves: on one thread, and with all the threads."""
        whole, divided, longest = (
            1e3 * sum(own[move] for move in moves) / (TURN * TURNS)
            for own in (self.whole, self.divided, self.longest)
        )
        return np.array([whole - divided, whole - divided + longest])


def settled(corpora: Path) -> Iterator[tuple[str, Callable[[int], Chain]]]:
    """For each corpus, a way to make the same settled chain with any number of threads."""
    cases = {"sotu_counts": (Case.read(corpora, "sotu_counts").corpus, MODELS["sotu_counts"])}
    cases |= {name: real_corpus(corpora, name) for name in ("captions", "NBER titles")}
    for name, (corpus, model) in cases.items():
        yield name, copies(corpus, model)


def copies(corpus: Corpus, model: Model) -> Callable[[int], Chain]:
    options = Options(warmup=SETTLING, start="lda")
    chain = Chain(corpus, model, options, 0)
    for _ in range(SETTLING):
        chain.advance()
    return lambda threads: Chain(corpus, model, options, 0, chain.arrays(), threads)


def shares(corpora: Path) -> None:
    for name, copy in settled(corpora):
        watches = [Stopwatch(copy(1), threads) for threads in (1, 2, 16)]
        for watch in watches * TURNS:
            for _ in range(TURN):
                watch.advance()
        moves = [move for move, _ in watches[0].whole.most_common()]
        for label, chosen in ({name: moves} | {f"  {move}": [move] for move in moves}).items():
            (serial, one), (_, two), (_, many) = (watch.milliseconds(chosen) for watch in watches)
            report(label, {"ms": one, "undivided": serial, "2 threads": two, "16 threads": many})


def clock(corpora: Path) -> None:
    for name, copy in settled(corpora):
        chains, seconds = [copy(1), copy(2)], []
        for chain in chains * 3 * TURNS:
            began = time.perf_counter()
            for _ in range(TURN):
                chain.advance()
            seconds.append(time.perf_counter() - began)
        one, two = np.reshape(seconds, (-1, 2)).T / TURN * 1e3
        figures = {"ms": one, "2 threads": two, "times as fast": one / two}
        report(name, {key: np.median(values) for key, values in figures.items()})


if __name__ == "__main__":
    run_parts(shares, clock)
