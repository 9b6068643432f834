import json
import os
import subprocess
import sys

import pandas as pd
import pytest

from explorer.cli import main
from tests.helpers.examples import CSV, DATA, FRAME


def test_json_holds_the_facts_and_notes_go_to_standard_error(write, capsys):
    assert main(["inspect", str(write("a.csv", CSV + "4,2021,bare, comma\n")), "--json"]) == 0
    out, err = capsys.readouterr()
    facts = json.loads(out)
    expected = {
        "rows": 4,
        "documents": 3,
        "dropped": {"ragged row": 1},
        "terms": 15,
        "tokens": 15,
        "text_column": "text",
        "date_column": "date",
        "first_date": "2019-03-15",
        "last_date": "2021-11-30",
        "periods": [{"label": year, "documents": 1} for year in ("2019", "2020", "2021")],
    }
    assert {key: facts[key] for key in expected} == expected
    assert facts["malformed"][0].startswith("line 5 ")
    assert "line 5" in err


def test_options_reach_the_corpus(tmp_path, capsys):
    listing = tmp_path / "dropped.csv"
    options = "--text title --text text --period quarter --until 2013 --exclude pier,solar"
    command = ["inspect", str(DATA / "town-news.csv"), *options.split(), "--dropped", str(listing)]
    assert main(command) == 0
    out = capsys.readouterr().out
    assert "title + text" in out
    assert "2013-Q4" in out
    assert pd.read_csv(listing)["source_row"].tolist() == list(range(41, 241))
    listing.write_text("my notes")
    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err and listing.read_text() == "my notes"
    assert main([*command, "--overwrite"]) == 0 and len(pd.read_csv(listing)) == 200


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--date-order"),
        (["--date", "dat"], "Did you mean 'date'"),
        (["--period", "fortnight"], "one of auto, day"),
        (["--date-order", "day-first", "--recipe", "paper"], "automatic recipe"),
    ],
)
def test_bad_input_ends_with_one_message(write, capsys, options, cause):
    path = write("a.csv", "date,text\n01/02/2020,war ends\n03/04/2021,tax cut\n")
    assert main(["inspect", str(path), *options]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_several_files_in_an_ascii_locale(write):
    paths = [
        write(f"été {n}.csv", FRAME[n : n + 1].to_csv(index=False).replace("text", "résumé"))
        for n in range(3)
    ]
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [
        sys.executable,
        "-m",
        "explorer.cli",
        "inspect",
        *paths,
        "--text",
        "résumé",
        "--json",
    ]
    done = subprocess.run(command, env=os.environ | ascii_only, capture_output=True, check=True)
    facts = json.loads(done.stdout)
    assert (facts["rows"], facts["text_column"]) == (3, "résumé")
