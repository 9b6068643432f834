"""Small files with invented content, each shaped like something that people bring."""

import pytest

from dltm_core import InputError, read_corpus
from tests.helpers.examples import INPUTS, first_and_last, notes

TWELVE = 12, "2018-01-14", "2021-08-26"
BY_YEAR = 12, "2018-01-01", "2021-01-01"
QUARTERLY = 12, "2018-01-05", "2020-10-05"
READ = {
    "year-quarter.csv": (12, "2018-01-01", "2020-10-01", "text"),
    "fiscal-quarters.csv": (12, "2018-01-01", "2020-10-01", "text"),
    "prefixed-parts.csv": (12, "2020-04-14", "2021-03-14", "text"),
    "ids-in-year-folders": (*BY_YEAR, "text"),
    "file-per-year": (*BY_YEAR, "text"),
    "texts-with-sheet": (*TWELVE, "text"),
    "placeholder-dates.csv": (60, *TWELVE[1:], "text"),
    "header-year.csv": (60, "2000-01-15", "2009-01-15", "text"),
    "bio-beats-text.csv": (*TWELVE, "text"),
    "telegram.json": (*TWELVE, "text"),
    "twarc-one-page.jsonl": (*TWELVE, "text"),
    "tweets.js": (*TWELVE, "full_text"),
    "openalex.json": (*TWELVE, "abstract"),
    "whatsapp.txt": (*TWELVE, "text"),
    "mail.mbox": (*TWELVE, "text"),
    "nexis.txt": (*TWELVE, "text"),
    "nexis-dates.csv": (*TWELVE, "text"),
    "stata.dta": (*TWELVE, "text"),
    "frame.rds": (*TWELVE, "text"),
    "sheet-per-year.xlsx": (*TWELVE, "text"),
    "scopus-extra-field.csv": (*BY_YEAR, "Abstract"),
    "endnote.enw": (*BY_YEAR, "abstract"),
    "comment.bib": (12, "2010-01-01", "2013-01-01", "abstract"),
    "ris-header-quote.ris": (12, "2019-01-01", "2020-01-01", "abstract"),
    "py-then-y1.ris": (12, "2019-01-03", "2020-11-14", "abstract"),
    "eric.nbib": (8, "1975-01-01", "2019-11-01", "abstract"),
    "names-nfd.zip": (8, "2016-01-05", "2017-10-05", "text"),
    "pdf": (4, "2018-01-14", "2020-12-29", "text"),
    "strict.xlsx": (*QUARTERLY, "text"),
    "level-5.csv.bz2": (*QUARTERLY, "text"),
    "pandas-columns-dateidx.json": (*QUARTERLY, "text"),
    "pandas-columns-stridx.json": (*QUARTERLY, "text"),
}


@pytest.mark.parametrize("name", READ)
def test_the_rows_dates_and_text(name):
    corpus = read_corpus(INPUTS / name)
    assert (corpus.n_documents, *first_and_last(corpus), *corpus.origin.text_columns) == READ[name]
    assert corpus.documents["text"].str.contains("The \\w+ (?:and|is)").all() or "year" in name


@pytest.mark.parametrize("date", [None, ["year", "quarter"], ["quarter", "year"]])
def test_a_quarter_is_not_a_month(date):
    corpus = read_corpus(INPUTS / "year-quarter.csv", date=date, period="quarter")
    assert corpus.period_sizes()["documents"].tolist() == [1] * 12


def test_details_of_single_formats():
    def documents(name):
        return read_corpus(INPUTS / name).documents

    assert (documents("names-nfd.zip")["date"].dt.month == 3).sum() == 2
    assert set(documents("whatsapp.txt")["sender"]) == {"Alder", "Birch"}
    assert documents("telegram.json")["text"][0].startswith("The lighthouse is open. The ladder")
    assert documents("openalex.json")["text"][0].startswith("The basket and the apple were near a")
    assert documents("texts-with-sheet")["title"][1] == "Notes on the railway meeting"
    nexis = documents("nexis.txt")
    assert nexis[["title", "publication"]].iloc[0].tolist() == [
        "Notes on the orchard meeting",
        "Town Gazette",
    ]
    assert nexis["text"].str.fullmatch(r"The [\w ,.]+\.").all()


def test_day_numbers_raise_a_question_and_take_its_answer():
    with pytest.raises(InputError, match="18865 is 26 August 2021 in R, 26 August 2011 in Stata"):
        read_corpus(INPUTS / "r-day-numbers.csv")
    for origin, first in (("1970", "2018-01-14"), ("1960", "2008-01-14"), ("1900", "1948-01-13")):
        corpus = read_corpus(INPUTS / "r-day-numbers.csv", date_order=f"days-since-{origin}")
        assert first_and_last(corpus)[0] == first


def test_a_placeholder_date_is_reported_and_can_be_kept():
    path = INPUTS / "placeholder-dates.csv"
    assert "1970-01-01 is what programs write" in notes(read_corpus(path))
    kept = read_corpus(path, since="1970-01-01")
    assert kept.n_documents == 63
    assert "Far from all other dates: 3 rows" in notes(kept)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bce.csv", "450 BCE.*negative numbers"),
        ("counts.RData", r"an R file with no data frame: it holds counts \(a list of 12\)"),
    ],
)
def test_refusals(name, words):
    with pytest.raises(InputError, match=words):
        read_corpus(INPUTS / name)


WORDS = {
    "pdf-hyphens.csv": ({"platform", "orchard"}, {"plat", "form", "chard"}),
    "token-lists.csv": ({"climate_change"}, {"climate", "change"}),
    "byte-strings.csv": ({"café", "harvest"}, {"x80", "xe2", "caf", "b'the"}),
    "malay-subject-words.csv": ({"kerajaan", "ekonomi", "kesihatan", "polis"}, {"dan", "yang"}),
    "romanian-comma-below.csv": ({"informații"}, {"și", "şi", "informaţii"}),
    "greek-function-words.csv": ({"παιδιά"}, {"είναι", "ότι", "ήταν", "της"}),
}


@pytest.mark.parametrize("name", WORDS)
def test_the_words(name):
    corpus, (present, absent) = read_corpus(INPUTS / name), WORDS[name]
    assert present <= set(corpus.vocabulary)
    assert not absent & set(corpus.vocabulary)
    assert (corpus.encode(corpus.documents["text"]) != corpus.counts).nnz == 0


def test_spellings_of_a_level():
    corpus = read_corpus(INPUTS / "covariate-spellings.csv", covariates="district")
    assert corpus.covariates["district"].nunique() == 2
