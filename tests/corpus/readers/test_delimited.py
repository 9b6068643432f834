import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dltm_core.corpus import Reading, read_corpus
from dltm_core.corpus.readers import read_table
from dltm_core.support.errors import InputError
from tests.helpers.examples import CSV, DATES, FRAME, TEXTS, assert_the_three, days, dropped, notes

HEADER, *LINES = CSV.splitlines()
BODY = "\n".join(LINES) + "\n"
LAYOUTS = {
    "semicolons": FRAME.to_csv(index=False, sep=";"),
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "bars": FRAME.to_csv(index=False, sep="|"),
    "all quoted": FRAME.to_csv(index=False, quoting=csv.QUOTE_ALL),
    "backslashes": FRAME.to_csv(index=False, doublequote=False, escapechar="\\"),
    "unnamed index": FRAME.to_csv(),
    "row names": FRAME.set_axis([1, 2, 3]).to_csv(index_label=False),
    "row names in words": FRAME.set_axis(["a", "b", "c"]).to_csv(index_label=False, sep="\t"),
    "row names like years": FRAME[["date", "text"]]
    .set_axis([1001, 1002, 1003])
    .to_csv(index_label=False),
    "row names, last column empty": FRAME.assign(x="").to_csv(index_label=False),
    "R's write.table": FRAME.to_csv(index_label=False, sep=" ", quoting=csv.QUOTE_ALL),
    "title as wide as the header": "War, peace, trade\n\nNro,Päivä,Sisältö\n" + BODY,
    "Windows line ends": CSV.replace("\n", "\r\n"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "title": "News of the town, by year\n\n" + CSV,
    "export details": "Exported,2024-01-05\nRows,3\nTitle,My search\n\n" + CSV,
    "padded title": "News,,\n,,\n" + CSV,
    "group names": "Record,,Content\n" + CSV,
    "empty rows": f"\n{HEADER}\n\n{LINES[0]}\n   \n{LINES[1]}\n,,\n{LINES[2]}\n,,\n",
    "separator line": "sep=;\n" + FRAME.to_csv(index=False, sep=";"),
    "separator after rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "separator after all": CSV.replace("\n", ",\n"),
    "spaces": CSV.replace(",2", ", 2").replace(',"', ', "').replace("text", " text "),
    "code fence": f"```csv\n{CSV}```\n",
    "no header": BODY,
    "NUL": CSV.replace("winter", "winter\0"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(write, layout):
    assert_the_three(read_corpus(write("news.csv", LAYOUTS[layout])))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(write, encoding):
    assert_the_three(read_corpus(write("news.csv", CSV, encoding)))


PROSE = {
    "cp1252": "Le café était fermé, mais l’école a déjà rouvert après l’été",
    "cp1250": "Rząd ogłosił, że będzie więcej pieniędzy, które się już należą",
    "cp1254": "Hükümet yarın değil, şimdi açıklama yapmış olduğu için",
    "mac_roman": "Wir müssen für die Schüler über größere Räume reden können",
    "cp1251": "Правительство сказало, что это уже было и только для всех",
    "koi8_r": "Правительство сказало, что это уже было и только для всех",
    "cp1253": "Η κυβέρνηση είπε ότι αυτό δεν είναι για την πόλη και τους νέους",
    "gbk": "我们认为这个问题已经解决了，但是他们没有同意，因为经济发展很快",
    "big5": "我們認為這個問題已經解決了，但是他們沒有同意，因為經濟發展很快，所以可以",
    "cp932": "政府はこの問題について、これから新しい政策を発表するという",
    "cp949": "그리고 정부는 우리 경제가 다시 좋아질 것이라고 했다 하지만 그러나",
}


@pytest.mark.parametrize("encoding", PROSE)
def test_code_pages_are_found_and_named(write, encoding):
    path = write("a.csv", f'date,text\n2019,"{PROSE[encoding]}"\n2020,plain words\n', encoding)
    table = read_table(path, Reading())
    assert table.frame["text"][1] == PROSE[encoding]
    assert "--encoding" in table.notes[0]


def test_a_stray_byte_in_a_utf8_file_is_reported_and_can_be_found(write):
    data = "date,text\n2019,naïve café señor\n2020,".encode() + "résumé".encode("cp1252")[:3]
    path = write("a.csv", data)
    assert "is not UTF-8" in notes(read_corpus(path))
    with pytest.raises(InputError, match="Line 3 is not valid utf-8"):
        read_corpus(path, encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_whole_file_decides_its_encoding(write, encoding):
    text = "date,text\n" + "2019,The ferry sailed at noon\n" * 20_000 + "2020,The café’s door\n"
    frame = read_table(write("a.csv", text, encoding), Reading()).frame
    assert frame["text"].iloc[-1] == "The café’s door"


def test_a_named_encoding_is_used_or_refused(write):
    path = write("a.csv", CSV, "cp850")
    assert_the_three(read_corpus(path, encoding="cp850"))
    with pytest.raises(InputError, match="Line 2 is not valid utf-8"):
        read_corpus(path, encoding="utf-8")
    with pytest.raises(InputError, match="no encoding 'klingon'"):
        read_corpus(path, encoding="klingon")


def test_ragged_rows_are_reported_with_their_lines(write):
    text = 'date,text,n\n2019,"two\nlines",1\n2020,bare, comma,2\n\n2021,short\n2022,fine here,3\n'
    corpus = read_corpus(write("a.csv", text))
    assert corpus.documents["text"].tolist() == ["two\nlines", "fine here"]
    assert dropped(corpus) == {2: "ragged row", 3: "ragged row"}
    assert corpus.dropped["detail"].str[:20].tolist() == [
        "line 4 has 4 fields,",
        "line 6 has 2 fields,",
    ]
    assert "lines 4, 6" in notes(corpus)


def test_bare_commas_in_every_row_are_not_row_names(write):
    with pytest.raises(InputError, match="double quotes"):
        read_corpus(write("a.csv", "date,text\n2019,war, peace\n2020,tax, trade\n2021,sea, sky\n"))


def test_rows_without_their_empty_last_fields_are_kept(write):
    text = "date,text,note\n2018,war,x\n2019,peace\n2020,tax\n2021,trade\n"
    assert read_corpus(write("a.csv", text)).n_documents == 4


@pytest.mark.parametrize("separator", [",", "\t", ";"])
@pytest.mark.parametrize("last", ["rain fell", '"rain fell"'])
def test_an_unclosed_quote_swallows_no_rows(write, separator, last):
    rows = ["date|text", '2019|"Never again said the mayor', "2020|taxes rose", f"2021|{last}"]
    corpus = read_corpus(write("a.csv", "\n".join(rows).replace("|", separator)))
    assert corpus.documents["text"].tolist()[1:] == ["taxes rose", "rain fell"]
    assert "mayor" in corpus.vocabulary


def test_two_literal_quotes_in_a_tsv_do_not_join_rows(write):
    text = 'date\ttext\n2019\t"Peace again\n2020\ttaxes rose\n2021\ta pipe of 12"\n'
    assert read_corpus(write("a.tsv", text)).n_documents == 3


def test_row_names_do_not_shift_the_columns(write):
    corpus = read_corpus(write("a.csv", LAYOUTS["row names, last column empty"]), "text", "date")
    assert corpus.documents["id"].tolist() == ["1901", "1950", "2003"]


def test_cells_are_not_reinterpreted(write):
    corpus = read_corpus(write("a.csv", "code,date,text\n007,2019,war ends\nNA,2020,tax cut\n"))
    assert corpus.documents["code"].tolist() == ["007", "NA"]


def test_a_totals_row_and_a_units_row_are_counted(write):
    corpus = read_corpus(write("a.csv", f"{HEADER}\nno.,day,words\n{BODY}Total,,\n"))
    assert days(corpus) == DATES
    assert dropped(corpus) == {1: "unreadable date", 5: "no text"}


def test_a_very_long_field(write):
    text = f"date,text\n2019,{'harbour ' * 40_000}\n2020,school\n"
    assert read_corpus(write("a.csv", text), preparation={"passage_words": 0}).n_tokens == 40_001


def test_scopus(write):
    frame = pd.DataFrame(
        {
            "Authors": "Name A.; Name B.; Name C.",
            "Title": ["Cafés", "Storms", "Schools", "Errata"],
            "Year": [2019, 2020, 2021, 2021],
            "Page start": [1999, 2004, 1871, 1900],
            "Cited by": [12, 0, 3, 1],
            "Affiliations": [f"Department of Long Names {n}, " * 20 for n in range(4)],
            "Abstract": [*TEXTS, "[No abstract available]"],
            "References": [f"Name A., A long title of a paper {n} (1999); " * 50 for n in range(4)],
            "Conference date": ["", "3 May 2018 through 5 May 2018", "", ""],
        }
    )
    corpus = read_corpus(write("scopus.csv", frame.to_csv(index=False), "utf-8-sig"))
    assert (corpus.origin.text_columns, corpus.origin.date_columns) == (("Abstract",), ("Year",))
    assert dropped(corpus) == {4: "placeholder for text"}


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.lists(st.text("ab ,;|\t\"'\né\\", max_size=12), min_size=2, max_size=6),
    st.sampled_from(",;\t|"),
    st.booleans(),
)
def test_whatever_the_csv_module_writes_is_read_back(cells, separator, text_first):
    rows = [["date", "text"], *([str(2000 + n), cell] for n, cell in enumerate(cells))]
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(
        row[::-1] if text_first else row for row in rows
    )
    file.seek(0)
    assert read_table(file, Reading()).frame["text"].tolist() == [cell.strip() for cell in cells]
