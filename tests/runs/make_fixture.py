"""Write a small run in today's format, for every later version to open.

    python -m tests.runs.make_fixture

Run it once for each new format. It never replaces a fixture that exists.
"""

import json
import shutil
import tempfile
from pathlib import Path

import pandas as pd

import dltm_core as dltm
from dltm_core.runs.control import CONTROL
from dltm_core.runs.manifest import FORMAT
from tests.helpers.runs import write_texts

FIXTURES = Path(__file__).with_name("fixtures")


def main():
    with tempfile.TemporaryDirectory() as folder:
        table = pd.read_csv(write_texts(Path(folder, "texts.csv")))
    corpus = dltm.read_corpus(table, "text", "date", covariates=["desk"], period="quarter")
    model = dltm.Model(2, "linear", seasons=[4], covariates=["desk"])
    directory = FIXTURES / f"format-{FORMAT}"
    posterior = dltm.fit(corpus, model, warmup=40, sweeps=40, seed=1, directory=directory)
    shutil.rmtree(directory / CONTROL)
    expected = {
        "first_documents": posterior.document_topics()[:4].round(6).tolist(),
        "last_words": posterior.topic_words()[-1].round(6).tolist(),
        "vocabulary": corpus.vocabulary,
    }
    directory.with_suffix(".json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
