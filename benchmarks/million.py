"""A million passages with 100 topics, from a file to an export, beside a tenth of that.

    python -m benchmarks.million [--passages 100000 1000000] [--stages read run] [--keep FOLDER]

The text is invented: reports of ten paragraphs of 30 words, over 25 years and 10,000 words.
The run is short, and shows only the cost. Its two chains take turns on one core, and each starts at
one static fit. The stage `start` times one of the fits that the default start makes.
Each stage is a new process. Its time and memory are summed over all the processes below it, which
for the page are the app and Chromium. A FOLDER keeps the files, so that a stage can be repeated.
"""

import argparse
import csv
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import dltm_core as dltm
from benchmarks.prepare import invented

TOPICS, TERMS, YEARS, PARAGRAPHS, WORDS = 100, 10_000, 25, 10, 30
SHORT_RUN = {"chains": 2, "warmup": 12, "sweeps": 12, "start": "lda"}
TABS = ("Trend", "Words", "Documents", "Together", "Events", "Export")
_PATIENCE_MS = 1_800_000


def write_reports(path: Path, passages: int) -> None:
    """A report has three topics, and a paragraph takes most of its words from one of them."""
    rng = np.random.default_rng(0)
    words = np.array([invented(rank) for rank in range(TERMS)], object)
    ranked = np.array([rng.permutation(TERMS) for _ in range(TOPICS)])
    zipf = np.cumsum(np.arange(1, TERMS + 1) ** -1.1)
    trends = np.exp(0.15 * rng.standard_normal((YEARS, TOPICS)).cumsum(axis=0))
    reports = passages // PARAGRAPHS // YEARS
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["date", "text"])
        for year, trend in enumerate(trends):
            own = rng.choice(TOPICS, (reports, 3), p=trend / trend.sum())
            shape = reports, PARAGRAPHS, WORDS
            main, other = rng.integers(3, size=(*shape[:2], 1)), rng.integers(3, size=shape)
            picks = np.where(rng.random(shape) < 0.7, main, other)
            topics = own[np.arange(reports)[:, None, None], picks]
            for text in words[ranked[topics, np.searchsorted(zipf, zipf[-1] * rng.random(shape))]]:
                day = np.datetime64(f"{2000 + year}-01-01") + rng.integers(365)
                writer.writerow([day, "\n\n".join(" ".join(part) + "." for part in text)])


def read(folder: Path) -> None:
    preparation = dltm.Preparation(language="english", passage_words=WORDS)
    corpus = dltm.read_corpus(folder / "reports.csv", period="year", preparation=preparation)
    corpus.save(folder / "corpus")
    print(f"{corpus.n_documents:,} passages, {corpus.n_tokens:,} tokens, {corpus.n_terms:,} terms")


def start(folder: Path) -> None:
    from dltm_core.starts.kinds import initialiser_of

    corpus = dltm.Corpus.load(folder / "corpus", text=False)
    initialiser, times = initialiser_of("consensus", False)(corpus, dltm.Model(TOPICS), 0, None), []
    times.append(time.process_time())
    plan = initialiser.plan()
    times.append(time.process_time())
    initialiser.fit(plan, 0)
    planning, fitting = np.diff([*times, time.process_time()])
    print(f"The start's plan took {planning:.1f} s, and one of its fits {fitting:.1f} s")


def run(folder: Path) -> None:
    from dltm_core.runs.estimate import Estimate, amount
    from dltm_core.sampler.cost import Sizes

    corpus, model = dltm.Corpus.load(folder / "corpus"), dltm.Model(TOPICS)
    sizes = Sizes.of(corpus, model)
    started = dltm.start(corpus, model, folder / "workspace" / "run", workers=1, **SHORT_RUN)
    del corpus
    cost = Estimate(sizes, started.wait().options, workers=1)
    print(
        f"Estimated: {cost.seconds:.0f} s, {amount(cost.memory)} for a chain, "
        f"{amount(cost.results_memory)} for the results and {amount(cost.disk)} of disk"
    )


def page(folder: Path) -> None:
    from tests.helpers.browser import new_page, open_chromium, open_tab, settle
    from tests.helpers.server import serve

    with serve(folder / "workspace") as app, open_chromium() as browser:
        app.wait_for_kernels()
        tab, server = new_page(browser), psutil.Process(app.process.pid)
        tab.set_default_timeout(_PATIENCE_MS)
        tab.goto(app.link("topics?run=run"))
        tab.locator(".st-key-chart_prevalence svg").first.wait_for()
        settle(tab)
        tab.screenshot(path=folder / "overview.png")
        seconds = {"Overview": sum(server.cpu_times()[:2])}
        for name in TABS:
            open_tab(tab, name)
            seconds[name] = sum(server.cpu_times()[:2]) - sum(seconds.values())
        with tab.expect_download() as download:
            tab.get_by_role("button", name="Download the tables").click()
        size = download.value.path().stat().st_size
        seconds[f"the download of {size / 1e9:.2f} GB"] = sum(server.cpu_times()[:2]) - sum(
            seconds.values()
        )
        print("The app's seconds:", ", ".join(f"{name} {own:.1f}" for name, own in seconds.items()))


def export(folder: Path) -> None:
    dltm.open_run(folder / "workspace" / "run").posterior().export(folder / "export")


STAGES = {stage.__name__: stage for stage in (read, start, run, page, export)}


def measure(stage: Callable[..., None], *arguments: object) -> tuple[float, int, int]:
    """Processor seconds, the peak of the summed memory, and that of the largest process."""
    worker = multiprocessing.get_context("spawn").Process(target=stage, args=arguments)
    worker.start()
    top, seconds, peak, largest = psutil.Process(worker.pid), {}, 0, 0
    while worker.is_alive():
        sizes = [0]
        with suppress(psutil.Error):
            for process in (top, *top.children(recursive=True)):
                seconds[process.pid] = sum(process.cpu_times()[:2])
                sizes.append(process.memory_info().rss)
        peak, largest = max(peak, sum(sizes)), max(largest, *sizes)
        time.sleep(0.2)
    if worker.exitcode:
        raise SystemExit(f"The stage {stage.__name__} failed.")
    return sum(seconds.values()), peak, largest


def disk(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def main() -> None:
    from benchmarks.corpora import report

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--passages", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--stages", nargs="+", choices=STAGES, default=list(STAGES))
    parser.add_argument("--keep", type=Path)
    args = parser.parse_args()
    for passages in args.passages:
        with tempfile.TemporaryDirectory() as scratch:
            folder = (args.keep or Path(scratch)) / str(passages)
            if not folder.exists():
                folder.mkdir(parents=True)
                measure(write_reports, folder / "reports.csv", passages)
            for name in args.stages:
                before = disk(folder)
                seconds, peak, largest = measure(STAGES[name], folder)
                sizes = {"peak": peak, "largest process": largest, "disk": disk(folder) - before}
                figures = {f"{what}, GB": size / 1e9 for what, size in sizes.items()}
                report(f"{passages:,}: {name}", {"processor s": seconds} | figures)


if __name__ == "__main__":
    main()
