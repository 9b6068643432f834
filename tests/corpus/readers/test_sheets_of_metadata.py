"""Text files with a sheet that describes them, and the rows that such sources lose."""

import io
import json

import pandas as pd
import pytest

from dltm_core import InputError, read_corpus
from dltm_core.corpus.growth import grow
from dltm_core.corpus.readers import read_table
from explorer.cli import main
from tests.helpers.examples import INPUTS, TEXTS, days, notes, zipped

NUMBERED = INPUTS / "numbered-with-row-numbers.zip"
WORDS = ["apple", "barley", "cider", "ferry", "harbour", "orchard"]
ORDER = [3, 1, 2, 6, 4, 5]
YEARS = [2000 + number for number in ORDER]
RIGHT = {word: 2001 + place for place, word in enumerate(WORDS)}


def years_of(columns, **reading):
    files = {f"{number}.txt": word for number, word in enumerate(WORDS, 1)}
    sheet = pd.DataFrame(columns).to_csv(index=False)
    documents = read_corpus(io.BytesIO(zipped(files | {"about.csv": sheet})), **reading).documents
    return dict(zip(documents["text"], documents["date"].dt.year, strict=True))


@pytest.mark.parametrize("counter", ["", "Unnamed: 0", "X", "...1", "index", "id", "no"])
@pytest.mark.parametrize(
    ("name", "layout"), [("file", "{}.txt"), ("speech", "{}.txt"), ("file", "{}"), ("doc_id", "{}")]
)
def test_row_numbers_do_not_name_the_files_if_another_column_does(counter, name, layout):
    columns = {counter: range(1, 7), name: map(layout.format, ORDER), "year": YEARS}
    assert years_of(columns) == RIGHT


def test_a_mistyped_name_does_not_hand_the_join_to_the_row_numbers():
    files = ["33.txt", *(f"{number}.txt" for number in ORDER[1:])]
    found = years_of({"": range(1, 7), "file": files, "year": YEARS})
    assert found == {word: year for word, year in RIGHT.items() if word != "cider"}


def test_row_numbers_come_before_other_small_numbers():
    assert years_of({"": range(1, 7), "stars": [1, 2, 3, 4, 4, 2], "year": sorted(YEARS)}) == RIGHT


def test_the_other_column_is_named_and_can_be_chosen(capsys):
    corpus = read_corpus(NUMBERED)
    assert dict(zip(corpus.documents["file"], days(corpus), strict=True))["10.txt"] == "2020-12-29"
    assert "'column 1' could name them too" in notes(corpus)
    other = read_corpus(NUMBERED, file_column="column 1")
    assert other.documents["text"][1] != corpus.documents["text"][1]
    assert main(["inspect", str(NUMBERED), "--json", "--file-column", "column 1"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["documents"] == 12
    assert "the column 'column 1' of metadata.csv" in printed.err
    with pytest.raises(InputError, match="No sheet has a column 'date' that names the text files"):
        read_corpus(NUMBERED, file_column="date")


def test_an_update_joins_on_the_column_that_was_chosen():
    early = read_corpus(NUMBERED, file_column="column 1", period="year", until=2019)
    grown = grow(early, lambda reading: read_table(NUMBERED, reading), {})
    assert (grown.corpus.n_documents, grown.repeated) == (12, early.n_documents)


def test_a_dropped_row_names_its_file():
    files = {"2019 a.txt": TEXTS[0], "2019 b.txt": TEXTS[0], "2020.txt": TEXTS[1]}
    files |= {"2021 blank.txt": "", "2021 short.txt": "the", "undated.txt": TEXTS[2]}
    with pytest.warns(UserWarning, match="large part"):
        dropped = read_corpus(io.BytesIO(zipped(files))).dropped
    assert dropped["detail"].str.partition(":")[0].tolist() == [
        "2019 b.txt",
        "2021 blank.txt",
        "2021 short.txt",
        "undated.txt",
    ]
    assert dropped["detail"][0].endswith("(2019 a.txt)")
    tables = {"a.csv": "year,text\n2019,war ends\n", "b.csv": "year,text\n2020,tax cut\n,no year\n"}
    assert read_corpus(io.BytesIO(zipped(tables))).dropped["detail"].tolist() == ["b.csv: no year"]
