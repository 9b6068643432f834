"""Hold the estimates of time, memory and disk against real runs.

Run from the checkout: python -m benchmarks.estimates
Each ratio is the estimate over the measurement. Wall time needs an idle machine; the processor
time of the slowest chain says much the same on a busy one.
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress

import psutil

import dltm_core as dltm
from dltm_core.runs.estimate import Estimate, amount
from dltm_core.sampler import Options, compile_kernels
from dltm_core.sampler.cost import Sizes
from dltm_core.samples import load_corpus


def cases() -> Iterator[tuple[str, dltm.Corpus, dltm.Model, Options]]:
    yield "simulated sample", load_corpus("sample:simulated"), dltm.Model(4), Options()
    addresses = load_corpus("sample:addresses")
    yield "addresses", addresses, dltm.Model(12), Options()
    paper = Options(warmup=50, sweeps=100, kernel="polya-gamma")
    yield "addresses, paper's kernel", addresses, dltm.Model(12), paper
    yearly = load_corpus("sample:addresses", {"period": "year"})
    model = dltm.Model(40, "linear", covariates=["party"])
    yield "addresses by year, K = 40", yearly, model, Options(warmup=100, sweeps=200)
    large = dltm.simulate(dltm.Model(20), n_periods=25, n_terms=10_000, documents_per_period=1200)
    yield "the paper's large case", large.corpus, dltm.Model(20), Options()


def measure(run: dltm.Run) -> tuple[float, float, int, int]:
    """Wall seconds, the busiest process's seconds, the peak of the summed memory, and the disk."""
    began, busiest, peak = time.monotonic(), 0.0, 0
    while run.status().active:
        resident = 0
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                resident += process.memory_info().rss
                busiest = max(busiest, sum(process.cpu_times()[:2]))
        peak = max(peak, resident)
        time.sleep(0.1)
    run.wait()
    disk = sum(path.stat().st_size for path in run.directory.rglob("*") if path.is_file())
    return time.monotonic() - began, busiest, peak, disk


def main() -> None:
    compile_kernels()
    print("| case | wall time | processor time | memory | disk |\n|---|---|---|---|---|")
    for name, corpus, model, options in cases():
        cost = Estimate(Sizes.of(corpus, model), options, workers=options.chains)
        with tempfile.TemporaryDirectory() as folder:
            run = dltm.start(corpus, model, folder, workers=options.chains, **options.to_dict())
            wall, processor, memory, disk = measure(run)
        print(
            f"| {name} | {wall:.0f} s ({cost.seconds / wall:.2f}) "
            f"| {processor:.0f} s ({cost.seconds / processor:.2f}) "
            f"| {amount(memory)} ({cost.memory / memory:.2f}) "
            f"| {amount(disk)} ({cost.disk / disk:.2f}) |",
            flush=True,
        )


if __name__ == "__main__":
    main()
