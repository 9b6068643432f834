import bz2
import gzip
import io
import json
import lzma
import zipfile

import openpyxl
import pandas as pd
import pytest

from dltm_core.corpus import Corpus, read_corpus
from dltm_core.corpus.dates.in_names import date_in_name
from dltm_core.corpus.readers import files
from dltm_core.support.errors import InputError
from tests.helpers.examples import (
    CSV,
    DATA,
    DATES,
    FRAME,
    TEXTS,
    assert_the_three,
    days,
    dropped,
    notes,
    zipped,
)

RECORDS = FRAME.to_dict("records")
STAMPED = FRAME.assign(date=pd.to_datetime(DATES))
LINES = FRAME.to_json(orient="records", lines=True)
FILES = {
    "list.json": json.dumps(RECORDS, indent=1),
    "key.json": json.dumps({"total": 3, "tags": ["a"], "response": {"docs": RECORDS}}),
    "two lists.json": json.dumps({"facets": [{"n": n} for n in range(9)], "items": RECORDS}),
    "columns.json": STAMPED.assign(date=[1552608000000, 1595289600000, 1638230400000]).to_json(),
    "index.json": FRAME.to_json(orient="index"),
    "split.json": FRAME.to_json(orient="split"),
    "lists.json": json.dumps(FRAME.to_dict("list")),
    "rows.json": json.dumps([list(FRAME), *FRAME.to_numpy().tolist()]),
    "nested.json": json.dumps([{"meta": {"date": r["date"]}, "text": r["text"]} for r in RECORDS]),
    "pages.json": json.dumps(RECORDS[:2], indent=1) + json.dumps(RECORDS[2:], indent=1),
    "lines.jsonl": LINES,
    "lines.json": LINES,
    "misnamed.csv": json.dumps(RECORDS),
    "table.parquet": STAMPED.to_parquet(),
    "indexed.parquet": STAMPED.set_index("date").to_parquet(),
    "table.csv.gz": gzip.compress(CSV.encode()),
    "table.csv.bz2": bz2.compress(CSV.encode()),
    "fast.csv.bz2": bz2.compress(CSV.encode(), 1),
    "named rows.json": FRAME.set_axis(["a", "b", "c"]).to_json(),
    "dated rows.json": STAMPED.set_index("date").to_json(date_format="iso"),
    "table.csv.xz": lzma.compress(CSV.encode()),
    "table.zip": zipped({"a/table.csv": CSV, "README.txt": "About", "__MACOSX/._table.csv": "x"}),
    "nested.zip": zipped({"lines.jsonl.gz": gzip.compress(LINES.encode())}),
    "codebook.zip": zipped({"codes.csv": "code,label\n" + "1,x\n" * 9, "table.csv": CSV}),
    "batches.zip": zipped({"b2.csv": FRAME[:2].to_csv(), "b10.csv": FRAME[2:].to_csv()}),
    "records.zip": zipped({f"{r['id']}.json": json.dumps(r) for r in RECORDS}),
    "texts.zip": zipped({f"news/{d}_item.txt": t for d, t in zip(DATES, TEXTS, strict=True)}),
}


@pytest.mark.parametrize("name", FILES)
def test_formats(write, name):
    assert_the_three(read_corpus(write(name, FILES[name])))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.set_axis([7, 7, 2]),
        STAMPED.set_index("date"),
        STAMPED.assign(date=STAMPED["date"].dt.tz_localize("Asia/Tokyo")),
        STAMPED.assign(date=STAMPED["date"].dt.date),
        STAMPED.assign(date=STAMPED["date"].dt.to_period("D")),
        FRAME.astype(object).set_axis([0, 1, 2], axis=1),
        FRAME.astype("category"),
        FRAME.assign(flag=pd.arrays.SparseArray([0, 1, 0])),
        FRAME.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_data_frames(frame, tmp_path):
    before = frame.copy()
    read_corpus(frame).save(tmp_path)
    assert_the_three(Corpus.load(tmp_path))
    pd.testing.assert_frame_equal(frame, before)


def test_an_open_file():
    assert_the_three(read_corpus(io.BytesIO(CSV.encode())))


@pytest.mark.parametrize("path", sorted(DATA.glob("town-news.*")), ids=lambda path: path.name)
def test_the_example_files(path):
    corpus = read_corpus(path)
    assert corpus.periods.labels == tuple(map(str, range(2012, 2024)))
    assert "turbines" in corpus.vocabulary


def test_a_bad_json_line_is_reported_and_half_an_emoji_survives(write):
    text = '{"date": 2018, "te\n\n' + LINES + '{"date": "2022", "text": "cut off \\ud83d"}\n'
    corpus = read_corpus(write("a.jsonl", text))
    assert corpus.n_documents == 4
    assert corpus.dropped["detail"][0].startswith("line 1:")


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("dates", [DATES, list(STAMPED["date"]), [43539, 44033, 44530]])
def test_excel_with_a_notes_sheet_and_a_title(write, dates):
    rows = [[None, date, text] for date, text in zip(dates, TEXTS, strict=True)]
    sheets = {
        "Notes": [["Read this first"]] * 9,
        "News": [["Town news"], [], [None, "Date", "Text"], *rows],
        "Old": [["year", "text"], [1850, "coach"], [1851, "railway"]],
    }
    path = write("book.xlsx", workbook(sheets))
    assert_the_three(corpus := read_corpus(path))
    assert "Only 'News' was read" in notes(corpus)
    assert read_corpus(path, sheet="Old").vocabulary == ("coach", "railway")
    with pytest.raises(InputError, match="Did you mean 'News'"):
        read_corpus(path, sheet="news")


def test_opendocument(write):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{cell.format(date)}{cell.format(text)}</table:table-row>"
        for date, text in zip(["date", *DATES], ["text", *TEXTS], strict=True)
    )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="A">{rows}</table:table>',
    }
    assert_the_three(read_corpus(write("book.ods", zipped(parts))))

    gap = '<table:table-row table:number-rows-repeated="200000"></table:table-row>'
    far = f'<table:table-cell table:number-columns-repeated="80"/>{cell.format("x")}'
    rows += f"{gap}<table:table-row>{far}</table:table-row>"
    parts["content.xml"] = f'<table:table table:name="A">{rows}</table:table>'
    with pytest.raises(InputError, match="row 200,005, column 81"):
        read_corpus(write("stray.ods", zipped(parts)))


def test_medline(write):
    text = (
        "\nPMID- 19990001\nDCOM- 20230101\nDP  - 2019 Jan/Mar\nTI  - Cafés\n"
        "AB  - Prices rose in the\n      spring. AB  - testing\nAU  - Name A\nAU  - Name B\n\n"
        "PMID- 20010002\nDP  - 2015 Autumn\nTI  - Storms\nAB  - The harbour closed.\n\n"
        "PMID- 20030003\nDP  - 2020 Dec 5\nTI  - A letter without an abstract\n"
    )
    path = write("pubmed.nbib", text)
    corpus = read_corpus(path)
    assert corpus.documents["text"][0] == "Prices rose in the spring. AB  - testing"
    assert corpus.documents["authors"][0] == "Name A; Name B"
    assert days(corpus) == ["2019-01-01", "2015-10-01"]
    assert "Choose both columns" in notes(corpus)
    assert read_corpus(path, text=["TI", "AB"], date="DP").n_documents == 3


def test_ris_dates_come_from_the_year_and_the_day_together(write):
    fields = ["PY  - 2019\nDA  - MAR 15", "Y1  - 2020/07/21/", "PY  - 2021///\nDA  - 2021/11/30/x"]
    text = "".join(
        f"TY  - JOUR\nN2  - {text}\n{date}\nY2  - 2024/01/01\nER  -\n\n"
        for text, date in zip(TEXTS, fields, strict=True)
    )
    assert_the_three(read_corpus(write("export.ris", text, "utf-8-sig")))


def test_web_of_science_tagged(write):
    records = "".join(
        f"PT J\nAU Name, A\n   Name, B\nTI A title\nAB {text[:10]}\n   {text[11:]}\n"
        f"PD {day}\nPY {date[:4]}\nDA 2024-01-01\nER\n\n"
        for text, date, day in zip(
            [f"Background {text}" for text in TEXTS],
            DATES,
            ["MAR 15", "JUL 21", "NOV-DEC"],
            strict=True,
        )
    )
    corpus = read_corpus(write("savedrecs.txt", f"FN Web of Science\nVR 1.0\n{records}EF"))
    assert corpus.documents["text"].tolist() == [f"Background {text}" for text in TEXTS]
    assert days(corpus) == [*DATES[:2], "2021-11-01"]
    assert corpus.documents["authors"][2] == "Name, A; Name, B"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_web_of_science_tabs_with_literal_quotes_and_a_last_tab(write, encoding):
    titles = ['"Unclosed title', '"Quoted" title', 'Closed title"']
    rows = [
        f"J\tName, A\t{title}\t{text}\t{day}\t{date[:4]}\t1999\t2024-01-01\t\r\n"
        for title, text, date, day in zip(
            titles, TEXTS, DATES, ["MAR 15", "JUL 21", "NOV 30"], strict=True
        )
    ]
    text = "PT\tAU\tTI\tAB\tPD\tPY\tBP\tDA\r\n" + "".join(rows)
    assert_the_three(corpus := read_corpus(write("savedrecs.txt", text, encoding)))
    assert corpus.documents["title"].tolist() == titles


def test_a_folder_of_texts_counts_the_undated(write):
    for date, text in zip(DATES, TEXTS, strict=True):
        write(f"texts/{date.replace('-', '/')}/item.txt", text)
    write("texts/scan.pdf", "%PDF")
    corpus = read_corpus(write("texts/undated.txt", "No date here").parent)
    assert days(corpus) == DATES
    assert dropped(corpus) == {4: "no text", 5: "no date"}
    assert "scan.pdf" in notes(corpus)


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("1790-Washington-1.txt", "1790"),
        ("speech_2019_03_05.txt", "2019-03-05"),
        ("20190305T1200.txt", "20190305"),
        ("1001_2019.txt", "2019"),
        ("201903.txt", "2019-03"),
        ("5 March 2019 minutes.txt", "5 March 2019"),
        ("report-2020-Q3.md", "2020-Q3"),
        ("collected 2024-01-05/1850 letter.txt", "1850"),
        ("2019/march/notes.txt", "2019/march"),
        ("item-12345.txt", ""),
    ],
)
def test_dates_in_names(name, date):
    assert date_in_name(name) == date


def test_a_file_counter_is_not_a_month(write):
    members = {f"{year}-{n:02}.txt": f"word{n}" for year in (2019, 2020) for n in (1, 2, 13, 14)}
    assert read_corpus(write("a.zip", zipped(members))).periods.labels == ("2019", "2020")


def test_blei(write):
    path = write("x-mult.dat", "2 0:3 2:1\n0\n1 1:5\n")
    with pytest.raises(InputError, match="upload both together"):
        read_corpus(path)
    write("x-vocab.dat", "war\npeace\ntax\n")
    corpus = read_corpus(write("x-seq.dat", "3\n2\n0\n1\n"))
    assert corpus.counts.toarray().tolist() == [[3, 0, 1], [0, 5, 0]]
    assert (corpus.vocabulary, corpus.slices.tolist()) == (("war", "peace", "tax"), [0, 2])
    assert dropped(corpus) == {2: "too few words"}
    write("x-seq.dat", "2\n2\n2\n")
    with pytest.raises(InputError, match=r"counts 4 documents, but .* has 3"):
        read_corpus(path)
    with pytest.raises(InputError, match="Line 2 of x-mult"):
        read_corpus(write("x-mult.dat", "1 0:3\n2 1:5\n"))


def test_member_names_are_only_labels(write, tmp_path, monkeypatch):
    names = ["../2019-03-15.txt", str(tmp_path / "2020-07-21.txt"), "..\\..\\2021-11-30.txt"]
    path = write("inner/a.zip", zipped(dict(zip(names, TEXTS, strict=True))))
    monkeypatch.chdir(path.parent)
    assert sorted(read_corpus(path).documents["text"]) == sorted(TEXTS)
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def nested(depth):
    return gzip.compress(nested(depth - 1)) if depth else CSV.encode()


def with_password():
    data = bytearray(zipped({"a.csv": CSV}))
    data[data.index(zipfile.stringCentralDir) + 8] |= 1
    return bytes(data)


REFUSED = {
    "empty.csv": (b"", "is empty"),
    "header.csv": ("date,text\n", "no rows of data"),
    "empty.json": ("[]", "no rows of data"),
    "comma.json": ('[\n{"date": 2019},\n,]', "line 3, column 1"),
    "deep.json": ('{"a":' * 100 + "1" + "}" * 100, "limit of 50 levels"),
    "deeper.json": ("[" * 100_000, "limit of 50 levels"),
    "cut.gz": (gzip.compress(CSV.encode())[:-12], "damaged or incomplete"),
    "cut.zip": (zipped({"a.csv": CSV})[:-30], "damaged or incomplete"),
    "cut.parquet": (FRAME.to_parquet()[:-30], "damaged Parquet"),
    "notes.parquet": (
        FRAME.to_parquet().replace(b"ARROW:", b"ARROX:").replace(b'"columns"', b'"columns,'),
        "damaged Parquet",
    ),
    "locked.zip": (with_password(), "password"),
    "empty.zip": (zipped({}), "holds no files"),
    "nested.gz": (nested(5), "limit of 4 archives"),
    "undated.zip": (zipped({"a.txt": "war", "b.txt": "peace"}), "no dates in their names"),
    "letter.docx": (zipped({"[Content_Types].xml": ""}), "plain text"),
    "paper.pdf": ("%PDF-1.7", "cannot be read as a PDF"),
    "books.7z": (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive, which cannot be read. Unpack"),
    "old.doc": (b"\xd0\xcf\x11\xe0" + "WordDocument".encode("utf-16-le"), "Save it as .docx"),
    "posts.db": (b"SQLite format 3\0", "an SQLite database"),
    "cut.dta": (b"<stata_dta><header>", "as a file of Stata"),
    "cut.rds": (gzip.compress(b"X\n\0\0\0\3\0"), "an R file that cannot be read"),
    "noise.csv": (bytes(range(256)) * 9, "format cannot be read"),
    "page.csv": ("<!DOCTYPE html><html>Sign in</html>", "web page"),
    "undated.csv": ("id,text\n1999,war ends\n2000,tax cut\n", "--date"),
    "numbers.csv": ("year,price\n1999,1.5\n2000,2.5\n", "--text"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_cause(write, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        read_corpus(write(name, content))


def test_a_missing_file_suggests_its_neighbour(write):
    with pytest.raises(InputError, match=r"Did you mean 'news\.csv'"):
        read_corpus(write("news.csv", CSV).with_name("new.csv"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"a.csv": data})])
def test_the_size_limit_holds_packed_or_not(write, monkeypatch, pack):
    monkeypatch.setattr(files, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match="more than the limit"):
        read_corpus(write("big", pack(CSV.encode() * 100)))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_the_limit_on_packing(write, monkeypatch, pack):
    monkeypatch.setattr(files, "RATIO_FLOOR", 1000)
    with pytest.raises(InputError, match="500 times its size"):
        read_corpus(write("big", pack(b" " * 2_000_000)))


def test_the_limit_on_packing_does_not_wait_for_the_end(write, monkeypatch):
    monkeypatch.setattr(files, "RATIO_FLOOR", 1000)
    never_reached = bytes(range(1, 256)) * 4000
    with pytest.raises(InputError, match="500 times its size"):
        read_corpus(write("big.gz", gzip.compress(b" " * 2**23) * 20 + never_reached))
