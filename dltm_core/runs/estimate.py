"""What a run will take in time, memory and disk, and whether this machine has that much."""

import math
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from dltm_core.corpus import Corpus
from dltm_core.corpus.settings import NOT_SAMPLED
from dltm_core.model import Model
from dltm_core.runs.status import duration
from dltm_core.runs.storage import nearest_existing, writing_to
from dltm_core.sampler import Options
from dltm_core.sampler.cost import (
    Sizes,
    chain_bytes,
    saved_bytes,
    start_bytes,
    static_fit_seconds,
    sweep_seconds,
)
from dltm_core.starts.kinds import count_fits
from dltm_core.support.errors import InputError
from dltm_core.support.machine import machine_memory, usable_cores

# A run may plan on this share of the memory. The rest is for the system and the browser.
_MEMORY_SHARE = 0.75
_PROCESS_START_SECONDS = 2.0
_START_SWEEPS = 100  # A chain's start costs about as much as this many sweeps.
_THREADED_SHARE = 0.6  # The part of a sweep that threads divide among themselves.
_CORPUS_BYTES_PER_TOKEN = 10


@dataclass(frozen=True)
class Estimate:
    """The cost of fitting `sizes` with `options`, on `workers` cores or else on a cluster."""

    sizes: Sizes
    options: Options
    workers: int | None = None
    cluster: bool = False

    @property
    def processes(self) -> int:
        """The chains that run at once."""
        chains = self.options.chains
        return chains if self.cluster else min(chains, usable_cores(self.workers))

    @property
    def seconds(self) -> float:
        """From the start to the end, with no wait in a queue and the kernels compiled."""
        threads = 1 if self.cluster else usable_cores(self.workers) // self.processes
        sweeps = _START_SWEEPS + self._total * (1 - _THREADED_SHARE + _THREADED_SHARE / threads)
        chain = _PROCESS_START_SECONDS + sweeps * sweep_seconds(self.sizes, self.options.kernel)
        shared = static_fit_seconds(self.sizes) * self._fits
        return math.ceil(self.options.chains / self.processes) * chain + shared / (
            threads * self.processes
        )

    @property
    def memory(self) -> int:
        """Bytes for the chains that run at once or, on a cluster, for one."""
        each = chain_bytes(self.sizes, self._total, self._fits)
        return each * (1 if self.cluster else self.processes)

    @property
    def results_memory(self) -> int:
        """Bytes to follow the results, and to ask for `topic_words()`.

        A posterior holds all the chains and their pooled moments, and one is still in use while
        the next is read.
        """
        sizes = self.sizes
        posterior = self.options.chains * self._saved + 20 * sizes.cells
        return 2 * posterior + 8 * sizes.periods * sizes.topics * sizes.terms

    @property
    def disk(self) -> int:
        """Bytes in the finished folder."""
        start = start_bytes(self.sizes, self._fits) + self.sizes.vector_bytes
        return (
            start + self.options.chains * self._saved + _CORPUS_BYTES_PER_TOKEN * self.sizes.tokens
        )

    def __str__(self) -> str:
        each = " a chain" if self.cluster else ""
        memory = self.memory if self.cluster else self._all_memory()
        return (
            f"Estimate: {duration(self.seconds)}, {amount(memory)} of memory{each} and "
            f"{amount(self.disk)} of disk.{self.if_slow}"
        )

    @property
    def if_slow(self) -> str:
        """A sentence, after a space, on how far the run may extend itself; or nothing."""
        if self.options.longest <= self.options.sweeps or self.sizes.topics == 1:
            return ""
        longest = replace(self.options, sweeps=self.options.longest)
        slowest = replace(self, sizes=replace(self.sizes, pure=True), options=longest)
        return f" If topics settle slowly, up to {duration(slowest.seconds)}."

    def refuse_if_too_large(self, directory: Path | None = None) -> None:
        """Raise InputError unless the run fits in memory, and on the disk of `directory`."""
        needed, installed = self._all_memory(), machine_memory()
        if not self.cluster and needed > _MEMORY_SHARE * installed:
            raise InputError(
                f"This run needs about {amount(needed)} of memory ({amount(self.memory)} for the "
                f"chains and {amount(self.results_memory)} for the results), too much for this "
                f"machine's {amount(installed)}. Use {self._less(Estimate._all_memory)}."
            )
        if directory is not None:
            needed, free = self._most_disk(), free_disk(directory)
            if needed > free:
                raise InputError(
                    f"This run needs about {amount(needed)} of disk, and the disk of {directory} "
                    f"is too full, with {amount(free)} free. Free some space, choose another "
                    f"disk, or use {self._less(Estimate._most_disk)}."
                )

    @property
    def _fits(self) -> int:
        return count_fits(self.options.start, self.sizes.topics, self.sizes.from_themes)

    @property
    def _total(self) -> int:
        return self.options.warmup + self.options.sweeps

    @property
    def _saved(self) -> int:
        return saved_bytes(self.sizes, self._total)

    def _all_memory(self) -> int:
        return self.memory + self.results_memory

    def _most_disk(self) -> int:
        """A chain's old file stays until the new one is whole."""
        return self.disk + self.processes * self._saved

    def _less(self, need: Callable[["Estimate"], int]) -> str:
        """Name the things whose halving would cut the need the most, the largest cut first."""
        sizes, options = self.sizes, self.options

        def halved(*names: str) -> Estimate:
            halves = {name: -(-getattr(sizes, name) // 2) for name in names}
            return replace(self, sizes=replace(sizes, **halves))

        def with_options(**changes: int) -> Estimate:
            return replace(self, options=Options.from_dict(options.to_dict() | changes))

        cures = {
            f"fewer terms than {sizes.terms:,} (max_terms)": halved("terms"),
            f"fewer topics than {sizes.topics:,}": halved("topics"),
            f"fewer, longer periods than {sizes.periods:,}": halved("periods", "word_periods"),
            f"a coarser word grid than {sizes.word_periods:,} steps (word_step)": halved(
                "word_periods"
            ),
            f"a sample of the {sizes.documents:,} documents": halved("documents", "tokens"),
            f"fewer chains than {options.chains:,}": with_options(chains=-(-options.chains // 2)),
            f"fewer chains at once than {self.processes:,} (workers)": replace(
                self, workers=-(-self.processes // 2)
            ),
            f"fewer sweeps than {options.sweeps:,}": with_options(sweeps=-(-options.sweeps // 2)),
        }
        left = {cure: need(other) for cure, other in cures.items()}
        best = sorted(left, key=lambda cure: left[cure])
        worthwhile = [c for c in best if left[c] < 0.8 * need(self)]
        return ", or ".join(worthwhile[:4] or best[:1])


def sizes_with_all_rows(corpus: Corpus, model: Model) -> Sizes:
    """The sizes projected for the whole source, where the corpus is a sample of its rows.

    The vocabulary is taken to grow as the square root of the text (Heaps' law), up to its limit.
    """
    sizes, preparation = Sizes.of(corpus, model), corpus.origin.applied
    if not (left_out := rows_left_out(corpus)):
        return sizes
    growth = 1 + left_out / preparation.sample
    return replace(
        sizes,
        documents=round(sizes.documents * growth),
        tokens=round(sizes.tokens * growth),
        terms=round(min(sizes.terms * growth**0.5, int(preparation.max_terms) or math.inf)),
    )


def rows_left_out(corpus: Corpus) -> int:
    """The usable rows of the source that the corpus's sample does not have."""
    return int((corpus.dropped["reason"] == NOT_SAMPLED).sum())


def free_disk(directory: Path) -> int:
    """The free bytes where `directory` is, or would be."""
    with writing_to(directory):
        return shutil.disk_usage(nearest_existing(directory)).free


def amount(size: float) -> str:
    """Bytes, to two figures."""
    unit, scale = ("TB", 1e12) if size >= 1e12 else ("GB", 1e9) if size >= 995e6 else ("MB", 1e6)
    return f"{float(f'{size / scale:.2g}'):,g} {unit}"
