"""Save one of each thing that a release writes, for every later version to open.

    python -m tests.freeze COMMIT

Run it once, in a checkout of that release. It never replaces a fixture that exists.
"""

import json
import shutil
import sys
from pathlib import Path

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from dltm_core.runs.control import CONTROL
from dltm_core.runs.setup_file import Setup
from dltm_core.sampler import Options
from tests.helpers.encoders import by_theme, headlines
from tests.helpers.runs import until

RELEASES = Path(__file__).with_name("fixtures")
SHORT = {"warmup": 40, "sweeps": 40, "seed": 1}


def figures(posterior):
    """What a later version must still read from a run."""
    return {
        "labels": list(posterior.labels.values()),
        "first_documents": posterior.document_topics()[:4].round(6).tolist(),
        "last_words": posterior.topic_words()[-1].round(6).tolist(),
        "prevalence": posterior.prevalence()[["mean", "lower", "upper"]].round(6).values.tolist(),
        "stability": posterior.topics()["stability"].tolist(),
    }


def main(commit):
    folder = RELEASES / f"release-{commit}"
    folder.mkdir()
    table = headlines()
    table = table.assign(desk=["north", "south"] * 60, writer=[f"w{n % 8}" for n in range(120)])
    reading = {"covariates": ["desk"], "period": "year"}
    corpus = dltm.read_corpus(table, "text", "date", **reading, meaning=False)
    corpus.with_meaning(by_theme(corpus.documents["text"])).save(folder / "corpus")
    priors = dltm.Priors(tether="always")
    model = dltm.Model(3, "linear", covariates=["desk"], priors=priors, group="writer")
    setup = Setup("headlines.csv", reading, {"exclude": ["pier"]}, model, Options(**SHORT))
    (folder / "setup.toml").write_text(setup.to_toml())

    tethered = dltm.fit(corpus, model, directory=folder / "tethered", **SHORT)
    with_vectors = dltm.Corpus.load(folder / "corpus")
    dltm.fit(with_vectors, dltm.Model(3), directory=folder / "meaning", **SHORT)
    seeded = dltm.Model(4, seed_words={"Ferries": ["ferry", "quay"]})
    refit = dltm.fit(corpus, seeded, like=tethered, directory=folder / "refit", **SHORT)
    editor = Editor(refit)
    first, second, third = (k for k in refit.labels if k not in refit.model.seeded)
    editor.rename(third, "Named")
    editor.merge("Merged", [first, second])
    editor.hide([third])
    editor.mark(["2015: The storm"])

    paused = dltm.start(corpus, model, folder / "paused", warmup=1000, sweeps=40, seed=1)
    until(lambda: min(paused.status().sweeps) > 20)
    paused.pause()
    assert max(paused.status().saved) < 1000
    dltm.placebo(corpus, dltm.Model(3), folder / "placebo", **SHORT).wait().summary()
    dltm.backtest(corpus, dltm.Model(3), folder / "back-test", periods=1, **SHORT).wait().summary()

    runs = {name: dltm.open_run(folder / name) for name in ("tethered", "meaning", "refit")}
    expected = {name: figures(run.posterior()) for name, run in runs.items()}
    expected["edited_labels"] = list(runs["refit"].posterior(edited=True).labels.items())
    expected["paused_at"] = paused.status().saved
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")
    for control in list(folder.rglob(CONTROL)):
        shutil.rmtree(control)


if __name__ == "__main__":
    main(sys.argv[1])
