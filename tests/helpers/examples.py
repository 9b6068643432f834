"""Three documents that every format must give back the same."""

import io
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from dltm_core.corpus import read_corpus

DATA = Path(__file__).parents[2] / "data"
INPUTS = Path(__file__).parents[1] / "corpus" / "inputs"
DATES = ["2019-03-15", "2020-07-21", "2021-11-30"]
TEXTS = [
    'The café raised its prices, and "regulars" left; trade fell',
    "Storms closed the harbour for the winter",
    "A new school opened beside the library",
]
FRAME = pd.DataFrame({"id": [1901, 1950, 2003], "date": DATES, "text": TEXTS})
CSV = FRAME.to_csv(index=False, lineterminator="\n")
INVENTED = ["".join(letters) + "k" for letters in product("bdfgkmpt", "aiou", "bdfgkmpt", "aiou")]


def days(corpus):
    return corpus.documents["date"].dt.strftime("%Y-%m-%d").tolist()


def assert_the_three(corpus):
    assert corpus.documents["text"].tolist() == TEXTS
    assert days(corpus) == DATES
    assert corpus.documents["source_row"].tolist() == [1, 2, 3]
    assert corpus.origin.rows == 3
    assert "café" in corpus.vocabulary


def notes(corpus):
    return " ".join(corpus.origin.notes)


def dropped(corpus):
    return dict(zip(corpus.dropped["source_row"], corpus.dropped["reason"], strict=True))


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def from_texts(texts, **preparation):
    """A corpus of these texts, dated in turn 2000, 2001 and 2002."""
    years = [2000 + number % 3 for number in range(len(texts))]
    frame = pd.DataFrame({"year": years, "text": texts})
    return read_corpus(frame, "text", "year", preparation={"duplicates": "keep", **preparation})


def first_and_last(corpus):
    return min(days(corpus)), max(days(corpus))


def invented_texts(count, length=30):
    rng = np.random.default_rng(0)
    return [" ".join(rng.choice(INVENTED, length)) for _ in range(count)]


def themed_texts():
    """Five years of months: twenty themes in invented words, and a small one of summer clouds."""
    rng, rows = np.random.default_rng(0), []
    for month in pd.date_range("2016-01-01", periods=60, freq="MS"):
        for theme in rng.choice(20, 10):
            words = INVENTED[12 * theme : 12 * theme + 12]
            rows.append((month, " ".join(rng.choice(words, 25))))
        for _ in range(month.month in (6, 7, 8)):
            words = ["noctilucent", "mesosphere", "twilight", "frost", "shining", "polar"]
            rows.append((month, " ".join(rng.choice(words, 25))))
    return pd.DataFrame(rows, columns=["date", "text"])
