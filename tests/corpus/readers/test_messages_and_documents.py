"""Mail, chats, tweets, news, bibliographies and documents, in the ways that programs write them."""

import io
import json

import docx
import pypdf
import pytest
from pypdf.generic import ArrayObject, DictionaryObject, NameObject, TextStringObject

from dltm_core import InputError, read_corpus
from dltm_core.corpus import Reading
from dltm_core.corpus.readers import read_table
from dltm_core.corpus.readers.formats.documents import document_text
from tests.helpers.examples import DATES, INPUTS, TEXTS, assert_the_three, dropped, zipped


def rows(content):
    data = content if isinstance(content, bytes) else content.encode()
    return read_table(io.BytesIO(data), Reading()).frame


def mail(body, kind="text/plain; charset=utf-8", day="15 Mar 2019"):
    head = f"From: a@example.org\nDate: {day} 10:00 +0000\nSubject: Note\nContent-Type: {kind}\n\n"
    return head.encode() + (body if isinstance(body, bytes) else body.encode())


@pytest.mark.parametrize(
    "quote",
    [
        "From: Desk\nSent: Monday, March 4, 2010 9:00 AM\nTo: Office\n\nzeppelin",
        "Von: Desk <d@example.org>\nGesendet: 4. März 2010 09:00\nAn: Büro\n\nzeppelin",
        "De : Desk\nEnvoyé : lundi 4 mars 2010\nÀ : Bureau\n\nzeppelin",
        "-----Mensaje original-----\nzeppelin",
        "4 mar 2010 kl. 09:00 skrev Desk <d@example.org>:\n\n> zeppelin",
        "<div class='gmail_quote'>On 4 March Desk wrote:<blockquote>zeppelin</blockquote></div>",
        "<BLOCKQUOTE>one<blockquote>zeppelin</blockquote>two</BLOCKQUOTE>",
        "<hr><div><b>From:</b> Desk<br><b>Sent:</b> 4 March 2010<br><b>To:</b> All</div>zeppelin",
    ],
)
def test_quoted_mail_is_left_out(quote):
    kind = "text/html" if quote.startswith("<") else "text/plain"
    assert rows(mail(f"Our café\n\n{quote}", f"{kind}; charset=utf-8"))["text"][1] == "Our café"


def test_a_mails_own_words_stay():
    text = "From: the harbour we sail.\nDate: to be agreed\n\nBring these 2 things:\n- a coat"
    assert rows(mail(text))["text"][1] == text
    corpus = read_corpus(INPUTS / "quoted-replies.mbox")
    assert (corpus.n_documents, "zeppelin" in corpus.vocabulary) == (12, False)


@pytest.mark.parametrize(
    ("label", "codec", "text"),
    [
        ("iso-8859-8-i", "iso8859_8", "שלום עולם"),
        ("windows-874", "cp874", "สวัสดี"),
        ("gb2312", "gbk", "朱镕基"),
        ("ks_c_5601-1987", "cp949", "똠방각하"),
        ("shift_jis", "cp932", "髙橋①"),
        ("iso-8859-1", "cp1252", "it’s"),
    ],
)
def test_the_labels_that_mail_gives_its_encodings(label, codec, text):
    assert rows(mail(text.encode(codec), f"text/plain; charset={label}"))["text"][1] == text


def test_a_mail_nested_without_end_costs_only_itself():
    deep = mail("Content-Type: message/rfc822\n\n" * 2000 + "\nhello", "message/rfc822")
    with pytest.raises(InputError, match="nested more deeply"):
        rows(deep)
    messages = [mail(TEXTS[0]), deep, mail(TEXTS[1], day="21 Jul 2020")]
    mailbox = b"".join(b"From a Fri Mar 15 10:00:00 2019\n" + own + b"\n" for own in messages)
    folder = zipped({f"{number}.eml": own for number, own in enumerate(messages)})
    for source in (mailbox, folder):
        corpus = read_corpus(io.BytesIO(source))
        assert (corpus.n_documents, dropped(corpus)) == (2, {2: "broken entry"})


@pytest.mark.parametrize(
    "stamp",
    [
        "15/03/2019, 14 h 02 - ",
        "[15/03/2019 14 h 02 min 33 s] ",
        "15/03/2019, 2:02 de la tarde - ",
        "١٥\u200f/٠٣\u200f/٢٠١٩، ٢:٠٢ م - ",
        "15/03/2019 klo 14.02 - ",
        "15/03/2019 - 14:02:33; ",
    ],
)
def test_the_stamps_of_whatsapp(stamp):
    found = rows(f"{stamp}Ann: ferry - late: again\n{stamp}Bo: school")
    assert found.to_numpy().tolist() == [
        ["15/03/2019", "Ann", "ferry - late: again"],
        ["15/03/2019", "Bo", "school"],
    ]


@pytest.mark.filterwarnings("ignore:A large part")
def test_the_notices_of_whatsapp_are_no_text():
    notices = ["Diese Nachricht wurde gelöscht.", "Mensagem apagada", "<Без медиафайлов>"]
    notices += ["Llamada perdida", "IMG-1.jpg (archivo adjunto)"]
    texts = [f"{TEXTS[0]} <Se editó este mensaje.>", *TEXTS[1:], *notices]
    chat = "\n".join(f"{DATES[n % 3]}, 14:02 - Ann: {text}" for n, text in enumerate(texts))
    assert read_corpus(io.StringIO(chat)).documents["text"].tolist() == TEXTS
    assert rows(f"Our chat\n\n{chat}").equals(rows(chat))
    for name in ("whatsapp-deleted.txt", "whatsapp-viewer.txt"):
        corpus = read_corpus(INPUTS / name)
        assert (corpus.n_documents, "sender" in corpus.documents) == (12, True)
        assert set(corpus.dropped["reason"]) == {"placeholder for text"}


def test_a_retweet_has_its_whole_text():
    tweet = {"created_at": DATES[0], "id_str": "1", "text": "RT @ann: Storms clo…"}
    original = {"text": "Storms closed…", "extended_tweet": {"full_text": TEXTS[1]}}
    second = tweet | {"referenced_tweets": [{"type": "retweeted", "id": "9"}]}
    page = {"data": [second], "includes": {"tweets": [{"id": "9", "text": TEXTS[1]}]}}
    for value in ([tweet | {"retweeted_status": original}], page):
        assert rows(json.dumps(value))["text"][1] == f"RT @ann: {TEXTS[1]}"


@pytest.mark.parametrize(
    "head",
    [
        "Gazette\nMarch 15, 2019 Correction Appended",
        "Gazette\nCorrection Appended\nMarch 15, 2019",
    ],
)
def test_a_corrected_article_keeps_its_title_and_date(head):
    article = f"Storms\n{head}\nLength: 7 words\nBody\n{TEXTS[1]}\nEnd of Document\n"
    found = rows(article).iloc[0][["title", "publication", "date", "text"]]
    assert found.tolist() == ["Storms", "Gazette", "March 15, 2019", TEXTS[1]]


def test_bibtex_joins_strings_and_follows_crossref():
    found = rows(
        '@string{t = "Town"}\n@string{ts = t # " Studies"}\n'
        '@inproceedings{a, title = "C# in " # t # { {H}alls}, crossref = {V}}\n'
        '@proceedings{v, title = ts, year = 2019, month = mar # "~15", abstract = {All of it}}'
    ).iloc[0]
    assert found[["title", "booktitle", "abstract"]].tolist() == [
        "C# in Town Halls",
        "Town Studies",
        "",
    ]
    assert found["publication date"] == "2019 mar~15"


def test_tags_that_stand_in_for_the_usual_ones():
    medline = rows(
        "PMID- 1\nDP  - 2019\nBTI - Book\nOAB - Other\n\nPMID- 2\nBTI - Book\nTI  - Part\n"
    )
    assert medline[["title", "abstract"]].to_numpy().tolist() == [["Book", "Other"], ["Part", ""]]
    assert rows("TY  - JOUR\nJO  - Gazette\nPY  - 2019\nER  - \n")["journal"][1] == "Gazette"


def test_hidden_and_deleted_text_is_not_read():
    source = (
        rb"{\rtf1 one {\deleted caf\'e9 \u233? {\b gone} }two \v hid\v0 three {\v x\plain four}}"
    )
    assert document_text(source) == "one two three four"
    document = docx.Document()
    paragraph = document.add_paragraph("seen")
    paragraph.add_run(" unseen").font.hidden = True
    paragraph.add_run(" too").font.hidden = False
    document.save(buffer := io.BytesIO())
    assert document_text(buffer.getvalue()) == "seen too"


def saved(writer):
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


def test_an_encrypted_pdf_is_read_if_it_opens_without_a_password():
    path = INPUTS / "pdf" / "2018-01-14-minutes.pdf"
    open_, locked = pypdf.PdfWriter(clone_from=path), pypdf.PdfWriter(clone_from=path)
    open_.encrypt("", "owner", algorithm="AES-256")
    locked.encrypt("secret", algorithm="AES-128")
    assert document_text(saved(open_)) == document_text(path.read_bytes())
    with pytest.raises(InputError, match="needs a password"):
        document_text(saved(locked))


def entries(**values):
    return DictionaryObject({NameObject(f"/{key}"): value for key, value in values.items()})


def test_what_was_typed_into_a_pdf_is_read():
    writer = pypdf.PdfWriter()
    writer.add_blank_page(100, 100)
    field = entries(FT=NameObject("/Tx"), T=TextStringObject("a"), V=TextStringObject(TEXTS[1]))
    fields = ArrayObject([writer._add_object(field)])
    writer.root_object.update(entries(AcroForm=entries(Fields=fields)))
    assert document_text(saved(writer)) == TEXTS[1]


def test_subtitles_give_each_spoken_word_once():
    spoken = [read_corpus(INPUTS / f"captions-{kind}").documents["text"] for kind in ("srt", "vtt")]
    assert spoken[0].tolist() == spoken[1].tolist()
    assert spoken[1][1] == (
        "Nurses at the hospital asked for safer staffing on night shifts. Engineers repaired the "
        "railway bridge above the flooded river."
    )
    cues = {
        f"{d}.sbv": f"0:00:01.000,0:00:02.500\n{t}\n" for d, t in zip(DATES, TEXTS, strict=True)
    }
    assert_the_three(read_corpus(io.BytesIO(zipped(cues))))
