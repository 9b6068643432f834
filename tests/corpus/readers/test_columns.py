import numpy as np
import pandas as pd
import pytest

from dltm_core.corpus import read_corpus
from dltm_core.corpus.covariates import tidy_covariates
from dltm_core.support.errors import InputError
from tests.helpers.examples import DATES, FRAME, TEXTS, days, dropped, notes

YEARS = [2019, 2020, 2021]


@pytest.mark.parametrize(
    ("decoys", "name", "values"),
    [
        ({"id": [1999, 2000, 2001], "Page start": [1871, 1950, 2004]}, "year", YEARS),
        ({"pubmedID": [20010305, 20020406, 20030507], "words": [1900, 1800, 2000]}, "x", YEARS),
        ({"updated_at": DATES[::-1], "user_created": DATES[::-1]}, "created_at", DATES),
        ({"Create Date": DATES}, "Publication Year", YEARS),
        ({"export date": ["2024-01-05"] * 3}, "x", DATES),
        ({"year": YEARS}, "date", DATES),
        ({"date": ["", "", "2020-01-01"]}, "year", YEARS),
        ({"time": ["12:30", "13:10", "09:00"], "salary": [43000, 44000, 45000]}, "x", DATES),
        ({"n": [5, 7, 9]}, "period", [1, 2, 3]),
        ({"likes": [5, 7, 9]}, "created_utc", [1552608000, 1595289600, 1638230400]),
    ],
)
def test_the_date_is_preferred_to_its_lookalikes(decoys, name, values):
    corpus = read_corpus(pd.DataFrame({**decoys, name: values, "text": TEXTS}))
    assert corpus.origin.date_columns == (name,)


def test_a_date_in_parts():
    frame = pd.DataFrame({"Day": [15, 21, 30], "Month": [3.0, 7.0, 11.0], "Year": YEARS})
    assert days(read_corpus(frame.assign(text=TEXTS))) == DATES
    assert days(read_corpus(frame.assign(text=TEXTS), date=["day", "month", "year"])) == DATES


def test_running_text_is_preferred_to_links_names_and_boilerplate():
    frame = FRAME.rename(columns={"text": "x"}).assign(
        url=[f"https://example.org/a/very/long/path/with/many/words/{n}" for n in range(3)],
        authors=[f"Name {n}, " * 30 for n in "abc"],
        notice="This export is for personal use only and may not be shared",
    )
    assert read_corpus(frame).origin.text_columns == ("x",)


def test_labels_are_not_taken_for_text():
    frame = pd.DataFrame({"year": YEARS * 10, "party": ["left", "right"] * 15, "text": None})
    with pytest.raises(InputError, match="No column seems to hold running text"):
        read_corpus(frame)


def test_joined_columns_and_metadata():
    frame = pd.DataFrame(
        {
            "year": [*YEARS, 2021],
            "title": ["Cafés", "Storms", "", ""],
            "abstract": [TEXTS[0], "[No abstract available]", TEXTS[2], None],
            "text": ["a", "b", "c", "d"],
        }
    )
    corpus = read_corpus(frame, text=["title", "abstract"])
    assert corpus.documents["text"].tolist() == [f"Cafés\n\n{TEXTS[0]}", "Storms", TEXTS[2]]
    assert corpus.documents["text (source)"].tolist() == ["a", "b", "c"]
    assert dropped(corpus) == {4: "no text"}


def test_a_wrong_column_is_named_with_the_right_ones():
    with pytest.raises(InputError, match=r"Did you mean 'text'\? The columns are id, date, text"):
        read_corpus(FRAME, text="txet")
    with pytest.raises(InputError, match="'text' cannot be read as dates"):
        read_corpus(FRAME, text="id", date="text")


@pytest.mark.parametrize(
    ("given", "tidy", "said"),
    [
        (["1.5", "2e1", "-3"], [1.5, 20.0, -3.0], ""),
        (["1,5", "1.234,5", "1 000"], [1.5, 1234.5, 1000.0], ""),
        (["1,234.5", "2", "3"], [1234.5, 2.0, 3.0], ""),
        (["1,234", "2", "3"], [1234.0, 2.0, 3.0], "1,234 was read as 1234"),
        (["1", "n/a", "#DIV/0!", "3"], [1.0, 2.0, 2.0, 3.0], "the median, 2, stands in for 2"),
        ([1, np.inf, 3], [1.0, 2.0, 3.0], "median"),
        (["TRUE", "no", "Yes"], [True, False, True], ""),
        ([True, None, False], ["True", "(missing)", "False"], "1 missing value"),
        (["NA", None, "N/A"], ["NA", "(missing)", "(missing)"], "2 missing values"),
        (pd.Categorical([1, 2, 1]), ["1", "2", "1"], ""),
        (["a", "a", "a"], ["a", "a", "a"], "the same in every document"),
        ([None, None, None], ["(missing)"] * 3, "the same in every document"),
    ],
)
def test_covariates(given, tidy, said):
    frame, remarks = tidy_covariates(pd.DataFrame({"x": given}), len(given))
    assert frame["x"].tolist() == tidy
    assert type(frame["x"].tolist()[0]) is type(tidy[0])
    assert said in " ".join(remarks) if said else not remarks


def test_hundreds_of_levels_are_pooled_and_rows_stay_aligned():
    speakers = ["chair"] * 50 + [f"member {n}" for n in range(300)]
    texts = ["", *(f"speech{n} debate" for n in range(349))]
    frame = pd.DataFrame({"year": np.arange(350) % 3 + 2000, "text": texts, "speaker": speakers})
    corpus = read_corpus(frame, covariates=["speaker"])
    sizes = corpus.covariates["speaker"].value_counts()
    assert (len(sizes), sizes["chair"], sizes["(other)"]) == (20, 49, 282)
    assert corpus.covariates["speaker"][49] == corpus.documents["speaker"][49] == "member 0"
    assert "301 levels" in notes(corpus)
