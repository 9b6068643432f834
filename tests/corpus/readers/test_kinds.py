"""The three documents in the forms that archives, messengers and statistics packages give them."""

import datetime
import io
import json
from email.message import EmailMessage

import docx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pypdf
import pyreadstat
import pytest
from openpyxl.chart import BarChart

from dltm_core import InputError, read_corpus
from dltm_core.corpus.readers import files
from tests.helpers.examples import (
    CSV,
    DATES,
    FRAME,
    INPUTS,
    TEXTS,
    assert_the_three,
    days,
    dropped,
    notes,
    zipped,
)
from tests.helpers.r_files import R_HEAD, r_pairs, r_vector

DAYS = [datetime.date.fromisoformat(day) for day in DATES]


def each(layout):
    return "".join(
        layout.format(d=day, text=text, n=n)
        for n, (day, text) in enumerate(zip(DAYS, TEXTS, strict=True), 1)
    )


def word(text):
    document = docx.Document()
    for line in text.split("\n"):
        document.add_paragraph(line)
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def rtf(text):
    return (r"{\rtf1\ansi " + text.replace("é", r"\'e9").replace("\n", "\\par\n") + "}").encode()


def page(text):
    return "<html><body>" + "".join(f"<div>{line}</div>" for line in text.split("\n")) + "</html>"


def message(day, text):
    mail = EmailMessage()
    mail["From"], mail["Subject"] = "a@example.org", "Nouvelles de l'été"
    mail["Date"] = f"{day:%a, %d %b %Y} 23:30:00 -0500"
    mail.set_content(f"{text}\n\nOn Monday, B wrote:\n> Older words\n-- \nA", cte="base64")
    mail.add_attachment("Attached words", filename="a.txt")
    return mail.as_bytes()


def tweet(day, text, **more):
    return {"id": "1", "author_id": "7", "created_at": f"{day}T10:00:00.000Z", "text": text, **more}


NEXIS_UNI = "Results: 1 January 2024\n" + each(
    "A headline\nTown Gazette\n{d:%B %d, %Y %A} 10:30 AM EST\nCopyright {d:%Y} Gazette\n"
    "Section:\xa0NEWS; Pg. 3\nLength:\xa012 words\nBody\n{text}\nLoad-Date:\xa0May 1, 2023\n"
    "End of Document\n"
)
FACTIVA = (
    each(
        "News\nA longer headline\nBy A. Finch\n1,012 words\n{d.day} {d:%B %Y}\n09:15\nGazette\n"
        "TOWN\nEnglish\n(c) {d:%Y} Gazette\n\n{text}\n\nDocument TOWN000020190315ef3f0000{n}\n\n"
    )
    + "Search Summary\nText town"
)
TWEETS = [tweet(*pair) for pair in zip(DATES, TEXTS, strict=True)]
USERS = {"users": [{"id": "7", "username": "alder", "created_at": "2009-01-01T00:00:00Z"}]}
KINDS = {
    "nexis.txt": each(
        "  {n} of 3 DOCUMENTS\n\n  Gazette\n\n  {d:%B %d, %Y, %A}\n  Late Edition\n\n"
        "A headline\n\nBYLINE: A. Finch\n\nLENGTH: 12 words\n\n{text}\n\nLOAD-DATE: May 1, 2023\n\n"
        "LANGUAGE: ENGLISH\n\n  Copyright {d:%Y} Gazette\n  All Rights Reserved\n\n"
    ),
    "nexis.docx": word(NEXIS_UNI),
    "nexis.rtf": rtf(NEXIS_UNI.replace("\xa0", " ")),
    "nexis.zip": zipped(
        {
            f"{n}.DOCX": word(f"{part}End of Document")
            for n, part in enumerate(NEXIS_UNI.split("End of Document")[:3])
        }
    ),
    "proquest.txt": each(
        "_" * 60 + "\n\nA headline\n\nAuthor: Finch, A\n\nAbstract: None available.\n\n"
        "Full text: {text}\n\nSubject: Towns\n\nPublication year: {d:%Y}\n\n"
        "Publication date: {d:%b %d, %Y}\n\nLast updated: 2023-05-01\n\n"
    )
    + "_" * 60
    + "\nContact ProQuest\nCopyright 2023",
    "factiva.txt": FACTIVA,
    "factiva.html": page(FACTIVA),
    "factiva.rtf": rtf(
        each(
            "HD\nA headline\nWC\n12 words\nPD\n{d.day} {d:%B %Y}\nSN\nGazette\nLP\n{text}\n"
            "NS\ngcat : General News\nAN\nDocument TOWN000020190315ef3f0000{n}\n"
        )
    ),
    "scopus.bib": "Scopus\nEXPORT DATE: 1 May 2023\n\n"
    + each(
        "@article{{same,\n year = {d:%Y}, month = {d:%b}, day = {{{d.day}}},\n"
        " abstract = {{{text}}}\n}}\n"
    ).replace("é", r"{\'e}"),
    "biblatex.bib": each("@online{{k{n}, date = {{{d}}}, abstract = {{{text}}}}}\n"),
    "endnote.txt": each("%0 Journal Article\n%D {d:%Y}\n%8 {d:%b %d}\n%X {text}\n\n"),
    "mail.mbox": b"".join(
        b"From a@example.org Mon Jan  1 10:00:00 2024\n" + message(*pair) + b"\n"
        for pair in zip(DAYS, TEXTS, strict=True)
    ),
    "mails.zip": zipped({f"{n}.eml": message(DAYS[n], TEXTS[n]) for n in range(3)}),
    "us.txt": each("{d.month}/{d.day}/{d:%y}, 9:05\u202fPM - Alder: {text}\n"),
    "german.txt": each("{d:%d.%m.%y}, 21:05 - Alder: {text}\n"),
    "spanish.txt": each("{d:%d/%m/%Y}, 9:05 p.\xa0m. - Alder: {text}\n"),
    "french.txt": each("{d:%d/%m/%Y} à 21:05 - Alder: {text}\n"),
    "swedish.txt": each("{d} 21:05 - Alder: {text}\n"),
    "ios.zip": zipped(
        {"_chat.txt": each("\u200e[{d:%d/%m/%Y}, 21:05:09] Alder: {text}\r\n"), "a.jpg": "x"}
    ),
    "twarc.jsonl": "".join(
        json.dumps({"data": part, "includes": USERS, "meta": {}}) + "\n"
        for part in (TWEETS[:2], TWEETS[2:])
    )
    + '{"meta": {"result_count": 0}}\n',
    "long tweets.jsonl": "\n".join(
        json.dumps(own | {"text": "Cut off…", "note_tweet": {"text": own["text"]}})
        for own in TWEETS
    ),
    "twitter.zip": zipped(
        {
            "data/tweets.js": "window.YTD.tweets.part0 = "
            + json.dumps([{"tweet": t} for t in TWEETS]),
            "data/like.js": "window.YTD.like.part0 = []",
            "data/README.txt": "About",
        }
    ),
    "telegram.json": json.dumps(
        {
            "chats": {
                "list": [
                    {
                        "name": "Club",
                        "messages": [
                            {
                                "type": "message",
                                "date": day,
                                "text": [text[:4], {"type": "bold", "text": text[4:]}],
                            }
                        ],
                    }
                    for day, text in zip(DATES, TEXTS, strict=True)
                ]
            }
        }
    ),
    "openalex.csv": FRAME.drop(columns="text")
    .assign(
        abstract_inverted_index=[
            json.dumps({w: [n for n, own in enumerate(t.split()) if own == w] for w in t.split()})
            for t in TEXTS
        ]
    )
    .to_csv(index=False),
    "word.zip": zipped({f"{d}.docx": word(t) for d, t in zip(DATES, TEXTS, strict=True)}),
    "rtf.zip": zipped({f"{d}.rtf": rtf(t) for d, t in zip(DATES, TEXTS, strict=True)}),
    "with sheet.zip": zipped(
        {"list.csv": FRAME.drop(columns="text").to_csv(index=False), "README.txt": "About"}
        | {f"texts/{n}.txt": t for n, t in zip(FRAME["id"], TEXTS, strict=True)}
    ),
    "cases.zip": zipped(
        {"a.csv": FRAME[:2].to_csv(), "b.csv": FRAME[2:].rename(columns=str.title).to_csv()}
    ),
    "parts.csv": "iday,imonth,iyear,text\n" + each("{d.day},{d.month},{d.year},TEXT{n}\n"),
}
for number, text in enumerate(TEXTS, 1):
    KINDS["parts.csv"] = KINDS["parts.csv"].replace(
        f"TEXT{number}", '"' + text.replace('"', '""') + '"'
    )


@pytest.mark.parametrize("name", KINDS)
def test_kinds(write, name):
    assert_the_three(read_corpus(write(name, KINDS[name])))


def test_a_table_that_quotes_an_export_stays_a_table(write):
    frame = FRAME.assign(text=NEXIS_UNI.split("Load-Date")[:3])
    corpus = read_corpus(write("table.txt", frame.to_csv(index=False)))
    assert corpus.documents["id"].tolist() == ["1901", "1950", "2003"]


def test_a_chat_keeps_long_messages_and_drops_notices(write):
    lines = (
        "15/03/2019, 10:00 - Messages are end-to-end encrypted.\n"
        "15/03/2019, 10:01 - Alder: The harbour\nis closed: again\n"
        "21/07/2020, 10:02 - Birch: <Media omitted>\n"
        "21/07/2020, 10:03 - Birch: The school opens\n"
    )
    corpus = read_corpus(write("chat.txt", lines))
    assert corpus.documents["text"].tolist() == [
        "The harbour\nis closed: again",
        "The school opens",
    ]
    assert dropped(corpus) == {1: "no text", 3: "placeholder for text"}


def test_bibtex_loses_nothing_after_a_percent_sign_and_lists_a_broken_entry(write):
    entries = (
        '@a{x, year=2000, abstract={Na\\"ive 5% rise for $3 in {US} trade}}\n@a{y, year={2001\n'
    )
    corpus = read_corpus(write("a.bib", entries + "@a{z, year=2002, abstract={Harbour trade}}\n"))
    assert corpus.documents["text"][0] == "Naïve 5% rise for $3 in US trade"
    assert dropped(corpus) == {2: "broken entry"}


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_value_labels_and_dates(tmp_path, suffix):
    frame = FRAME.assign(date=DAYS, party=[2.0, 1.0, 2.0])
    labels = {"party": {1: "Right", 2: "Left"}}
    getattr(pyreadstat, f"write_{suffix}")(frame, tmp_path / "a", variable_value_labels=labels)
    assert_the_three(corpus := read_corpus(tmp_path / "a", covariates="party"))
    assert corpus.covariates["party"].tolist() == ["Left", "Right", "Left"]


@pytest.mark.parametrize(("unit", "first"), [("tm", "2019-03-01"), ("tq", "2019-01-01")])
def test_statas_months_and_quarters(tmp_path, unit, first):
    frame = FRAME.assign(date=pd.to_datetime(DATES))
    frame.to_stata(tmp_path / "a.dta", convert_dates={"date": unit}, version=118, write_index=False)
    assert days(read_corpus(tmp_path / "a.dta"))[0] == first


@pytest.mark.parametrize("kind", ["Date", "POSIXct"])
def test_an_r_workspace_with_a_tibble_of_dates_factors_and_labels(tmp_path, kind):
    numbers = [17970.0, 18464.0, 18961.0]
    if kind == "POSIXct":  # Late in the evening in New York, and so the next day in UTC.
        numbers = [86_400 * (day + 1) + 3600 for day in numbers]
    labels = r_vector([1.0, 2.0], names=r_vector(["Low", "High"]))
    columns = {
        "when": r_vector(numbers, class_=r_vector([kind]), tzone=r_vector(["America/New_York"])),
        "party": r_vector([1, 2, 1], levels=r_vector(["a", "b"]), class_=r_vector(["factor"])),
        "rank": r_vector([2.0, 1.0, 2.0], labels=labels, class_=r_vector(["haven_labelled"])),
        "text": r_vector(TEXTS),
    }
    tibble = r_vector(
        list(columns.values()),
        names=r_vector(list(columns)),
        row_names=r_vector([-(2**31), -3]),
        class_=r_vector(["tbl_df", "tbl", "data.frame"]),
    )
    head = b"RDX2\n" + R_HEAD
    (tmp_path / "a.RData").write_bytes(head + r_pairs({"n": r_vector([1]), "speeches": tibble}))
    assert_the_three(corpus := read_corpus(tmp_path / "a.RData", covariates="party"))
    assert corpus.covariates["party"].tolist() == list("aba")
    assert corpus.documents["rank"].tolist() == ["High", "Low", "High"]


def test_a_scan_is_named_alone_and_among_others(write):
    writer = pypdf.PdfWriter()
    writer.add_blank_page(100, 100)
    writer.write(buffer := io.BytesIO())
    with pytest.raises(InputError, match="without a text layer is a scan"):
        read_corpus(write("scan.pdf", buffer.getvalue()))
    members = {path.name: path.read_bytes() for path in (INPUTS / "pdf").iterdir()}
    corpus = read_corpus(write("all.zip", zipped(members | {"2021-01-01.pdf": buffer.getvalue()})))
    assert (corpus.n_documents, dropped(corpus)) == (4, {5: "no text"})
    assert "There is no text in 2021-01-01.pdf" in notes(corpus)


def test_a_list_and_a_pattern(write, tmp_path):
    paths = [write(f"in/{n}.csv", FRAME[n : n + 1].to_csv(index=False)) for n in range(3)]
    write("in/other.txt", CSV)
    for source in (paths, tmp_path / "in" / "*.csv"):
        assert_the_three(corpus := read_corpus(source))
        assert_the_three(read_corpus(corpus.origin.source))
    with pytest.raises(InputError, match="no file or folder that matches"):
        read_corpus(tmp_path / "*.tsv")


def test_archives_with_the_same_member_both_count(write):
    parts = FRAME[:1], FRAME[1:]
    paths = [write(f"{n}.zip", zipped({"a.csv": part.to_csv()})) for n, part in enumerate(parts)]
    assert_the_three(read_corpus(paths))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8", "5 März {}"),
        ("cp437", "5 März {}"),
        ("cp1252", "5 März {}"),
        ("cp866", "5 марта {}"),
        ("cp932", "{}年3月5日"),
    ],
)
def test_names_in_a_zip_that_does_not_state_its_encoding(write, encoding, name):
    names = [f"{name.format(year)}.txt".encode(encoding) for year in (2016, 2017)]
    data = zipped(
        {letter * len(own): text for letter, own, text in zip("xy", names, TEXTS, strict=False)}
    )
    for letter, own in zip((b"x", b"y"), names, strict=True):
        data = data.replace(letter * len(own), own)
    assert days(read_corpus(write("a.zip", data))) == ["2016-03-05", "2017-03-05"]


def test_years_in_folders_of_decades_are_not_ids(write):
    members = dict(zip(["1990s/1993.txt", "1990s/1998.txt", "2000s/2004.txt"], TEXTS, strict=True))
    assert [day[:4] for day in days(read_corpus(write("a.zip", zipped(members))))] == [
        "1993",
        "1998",
        "2004",
    ]


def test_a_large_loss_is_never_quiet(write):
    rows = "".join(f"{2000 + n},{text}\n" for n, text in enumerate(["harbour", "school"] * 2))
    with pytest.warns(UserWarning, match=r"4 of 8 rows \(no text: 4\)"):
        read_corpus(write("blank.csv", "year,text\n" + rows + "2005,\n" * 4))
    with pytest.raises(InputError, match="8 of the 12 rows cannot be read"):
        read_corpus(write("ragged.csv", "year,text\n" + rows + "2005,a,b\n2006,a,b,c\n" * 4))
    other = "published,body\n" + rows
    with pytest.warns(UserWarning, match="in files that were not read: 4"):
        read_corpus(
            write(
                "two.zip",
                zipped(
                    {"a.csv": "year,text\n" + rows + rows.replace("200", "201"), "b.csv": other}
                ),
            )
        )


def test_a_far_column_adds_one_column_and_no_more(write):
    book = openpyxl.Workbook()
    for row in [list(FRAME), *FRAME.to_numpy().tolist()]:
        book.active.append(row)
    book.active["XFD3"] = "x"
    book.save(buffer := io.BytesIO())
    assert_the_three(corpus := read_corpus(write("far.xlsx", buffer.getvalue())))
    assert list(corpus.documents)[-1] == "column 4"


@pytest.mark.parametrize("nested", [False, True])
def test_parquet_is_refused_by_its_decoded_size(tmp_path, monkeypatch, nested):
    monkeypatch.setattr(files, "MAX_BYTES", 2**27)
    rows = np.zeros(80_000, np.int32)
    texts = pyarrow.DictionaryArray.from_arrays(rows, ["word " * 20_000])
    texts = pyarrow.ListArray.from_arrays(np.arange(80_001), texts) if nested else texts
    pyarrow.parquet.write_table(
        pyarrow.table({"text": texts}), tmp_path / "a.parquet", store_schema=False
    )
    assert (tmp_path / "a.parquet").stat().st_size < 300_000
    with pytest.raises(InputError, match=r"more than the limit of 0\.125 GB"):
        read_corpus(tmp_path / "a.parquet")


def test_a_sheet_whose_grid_would_fill_the_memory_is_refused(write):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(buffer := io.BytesIO())
    with pytest.raises(InputError, match="cell far from the table"):
        read_corpus(write("far.xlsx", buffer.getvalue()))


def test_an_empty_sheet_a_chart_and_a_coded_line_end(write):
    book = openpyxl.Workbook()
    book.create_chartsheet().add_chart(BarChart())
    sheet = book.create_sheet()
    for row in [["year", "text"], [2019, "harbour_x000D_\nferry"], [2020, "school"]]:
        sheet.append(row)
    book.save(buffer := io.BytesIO())
    corpus = read_corpus(write("a.xlsx", buffer.getvalue()))
    assert set(corpus.vocabulary) == {"harbour", "ferry", "school"}


def test_polars():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame({"date": DAYS, "text": TEXTS})
    assert_the_three(read_corpus(frame))
    assert_the_three(read_corpus(frame.lazy()))
