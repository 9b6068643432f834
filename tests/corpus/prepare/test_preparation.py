import sys
import tomllib
import unicodedata

import pandas as pd
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from dltm_core.corpus import Preparation, Reading, read_corpus
from dltm_core.corpus.prepare.preparer import Preparer
from dltm_core.corpus.prepare.selection import select
from dltm_core.corpus.readers import read_table
from dltm_core.corpus.text.tokens import split_passages
from dltm_core.support.errors import InputError
from tests.helpers.examples import DATA, dropped, from_texts, invented_texts, notes

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def terms(text, language="english", **preparation):
    corpus = from_texts([text, text], language=language, **preparation)
    return [corpus.vocabulary[term] for _, _, term in corpus.spans(text)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The state's research isn't work", ["state", "research", "work"]),
        ("economy economy economies", ["economy"] * 3),
        ("U.S. and US and U.S troops tell us", ["u.s.", "u.s.", "u.s.", "troops", "tell"]),
        ("COVID-19 e-mail long-term 1990s 3.5%", ["covid-19", "e-mail", "long", "term"]),
        ("tax https://t.co/Ab1 www.example.org ofa.bo/x9 me@example.org @name", ["tax"]),
        ("#budget and/or vote htt…", ["budget", "vote"]),
        ('<p class="lead">tax<br/>cut</p><script>var hidden</script>', ["tax", "cut"]),
        ("risk (p<0.05) fell if age >65", ["risk", "fell", "age"]),
        ("dose <low and weight> high", ["dose", "low", "weight", "high"]),
        ("tax &amp; caf&eacute;s &amp;amp; don&#39;t", ["tax", "cafés"]),
        ("war [Applause] peace (Laughter.)", ["war", "peace"]),
        ("BACKGROUND: Sleep. Methods and results: Rest.", ["sleep", "rest"]),
        ("Birds nest. © 2019 Publisher Ltd. All rights reserved.", ["birds", "nest"]),
        ("theyâ€™ve â€œwonâ€\x9d cafÃ© äìñ", ["won", "café"]),
        ("\x1b[31mred\x1b[0m ﬁsh hy\u00adphen 👩\u200d💻", ["red", "fish", "hyphen"]),
        (unicodedata.normalize("NFD", "Café café"), ["café", "café"]),
    ],
)
def test_words(text, expected):
    assert terms(text) == expected


def test_each_removal_can_be_switched_off():
    assert terms("taxes tax", stem=False) == ["taxes", "tax"]
    assert terms("the tax", stop_words=False) == ["the", "tax"]
    assert terms("@name <em>tax</em>", strip_links=False, strip_markup=False) == [
        "name",
        "em",
        "tax",
        "em",
    ]
    assert terms("WHO 5G tax", keep=["who", "5G"]) == ["who", "5g", "tax"]


@pytest.mark.parametrize(
    ("language", "text", "kept", "gone"),
    [
        ("english", "The cost of the war was met by a tax on land", "land", "the"),
        ("german", "Die Menschen und das Recht sind für uns größer als die Bäume", "recht", "für"),
        ("french", "L’état et les écoles ne sont pas dans une crise de l'eau", "état", "les"),
        ("spanish", "El trabajo y la educación de los niños son para una nación", "niños", "los"),
        ("russian", "Война и мир были не только для нас, но и для всех", "война", "для"),
        ("turkish", "İstanbul'da bu yıl ve daha sonra bir okul için IŞIK var", "ışık", "için"),
        ("hindi", "भारत की सरकार ने यह कहा है कि शिक्षा के लिए", "शिक्षा", "लिए"),
        ("arabic", "قالت الحكومة في هذا اليوم إن التعليم من أهم ما في البلاد", "التعليم", "هذا"),
    ],
)
def test_languages_are_detected_and_their_words_stay_whole(language, text, kept, gone):
    corpus = from_texts([text] * 3)
    assert corpus.origin.applied.language == language
    assert kept in corpus.vocabulary
    assert gone not in corpus.vocabulary


def test_a_second_language_is_pointed_out():
    english = ["The cost of the war was met by a tax on all of the land"] * 9
    german = ["Die Kosten sind für uns nicht mehr zu tragen"] * 3
    assert "25% of the documents seem to be in German" in notes(from_texts(english + german))


UNSPACED = {
    "rjieba": ("我们认为经济发展和环境保护都非常重要。", {"经济", "环境保护"}),
    "janome": ("政府は新しい経済政策を発表しました。", {"政府", "経済", "政策"}),
}


@pytest.mark.parametrize("package", UNSPACED)
def test_chinese_and_japanese_are_segmented(package):
    pytest.importorskip(package)
    text, words = UNSPACED[package]
    corpus = from_texts([text] * 3)
    assert words <= set(corpus.vocabulary)
    assert words <= {text[start:end] for start, end, _ in corpus.spans(text)}


@pytest.mark.parametrize("package", UNSPACED)
def test_a_missing_segmenter_is_named(package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=r"dltm-explorer\[cjk\]"):
        from_texts([UNSPACED[package][0]] * 3)


def test_no_sentence_becomes_a_word():
    corpus = from_texts(["The cost of the war was met by a tax"] * 5 + [UNSPACED["rjieba"][0]])
    assert all(word.isascii() for word in corpus.vocabulary)
    assert "[cjk]" in notes(corpus)
    with pytest.raises(InputError, match="no spaces between words"):
        from_texts(["รัฐบาลประกาศนโยบายเศรษฐกิจใหม่ในวันนี้"] * 3)


def test_phrases_do_not_cross_punctuation():
    texts = [f"{text} United States" for text in invented_texts(60)] + ["united. States"]
    corpus = from_texts(texts)
    assert [word for word in corpus.vocabulary if " " in word] == ["united states"]
    assert corpus.counts[:, [corpus.vocabulary.index("united states")]].sum() == 60
    assert corpus.spans("the United\nStates") == [(4, 17, 0)]
    assert "united states" not in from_texts(texts, phrases=False).vocabulary


def test_exclusions_cover_all_forms_and_pairs():
    text = "Taxes and the tax office near the post office"
    assert terms(text, exclude=["TAXED", "post offices"]) == ["office"]
    assert "match no word or pair of words: txa" in notes(from_texts([text] * 2, exclude=["txa"]))


def test_the_papers_recipe():
    # Of 30 documents, 10 a year: "thin" has 27 uses but 9 a year, and "scarce" 24 in one year.
    texts = [
        "common " * 20 + "thin " * (n < 27) + "scarce " * 3 * (n % 3 == 0 and n < 24)
        for n in range(30)
    ]
    corpus = from_texts([*texts, "common " * 19], **Preparation.paper().to_dict())
    assert corpus.vocabulary == ("common",)
    assert dropped(corpus) == {31: "too few words"}


def test_headlines_survive_the_defaults_but_not_the_papers_recipe():
    headlines = invented_texts(900, length=4)
    assert from_texts(headlines).n_documents >= 890
    with pytest.raises(InputError, match="automatic recipe"):
        from_texts(headlines, **Preparation.paper().to_dict())


def test_boilerplate_goes_and_the_vocabulary_can_be_capped():
    texts = [f"Explanation: {text}" for text in invented_texts(150)]
    assert "explanation" not in from_texts(texts).vocabulary
    assert from_texts(texts, max_terms=200).n_terms == 200


@pytest.mark.parametrize(
    ("rule", "lost"), [("same-date", [2]), ("same-text", [2, 3]), ("keep", [])]
)
def test_duplicates(rule, lost):
    frame = pd.DataFrame({"year": [1, 1, 2, 2], "text": ["Tax cut", "tax  CUT", "Tax cut", "War"]})
    corpus = read_corpus(frame, preparation={"duplicates": rule})
    assert dropped(corpus) == dict.fromkeys(lost, "duplicate")


def test_a_sample_is_counted_and_repeatable():
    texts = invented_texts(60)
    first, again, other = (from_texts(texts, sample=20, seed=seed) for seed in (1, 1, 2))
    assert first.n_documents == 20
    assert set(dropped(first).values()) == {"not in the sample"}
    assert dropped(first) == dropped(again) != dropped(other)


def test_long_documents_become_passages_that_know_their_row():
    paragraphs = [f"{text}." for text in invented_texts(24, length=100)]
    corpus = from_texts(["\n\n".join(paragraphs[:12]), "\n\n".join(paragraphs[12:])])
    assert corpus.documents["source_row"].tolist() == [1] * 6 + [2] * 6
    assert corpus.documents["passage"].tolist() == [1, 2, 3, 4, 5, 6] * 2
    assert corpus.documents["text"][7] == "\n\n".join(paragraphs[14:16])


PIECES = [
    "tax",
    "taxes",
    "the",
    "war",
    "café",
    "U.S.",
    "co-op",
    "<b>",
    "&amp;",
    "@me",
    "1999",
    "经济",
]
PIECES += [
    " ",
    " ",
    " ",
    " ",
    ". ",
    "\n\n",
    "-",
    "’s",
    "\u0301",
    "\u00ad",
    "http://a.b/c",
    "İ",
    "½",
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=40).map("".join) | st.text(max_size=30)


@seeded
@given(TEXTS, st.integers(1, 12))
def test_passages_lose_nothing(text, words):
    assert "".join("".join(split_passages(text, words)).split()) == "".join(text.split())


@seeded
@given(
    st.lists(TEXTS, max_size=8),
    st.fixed_dictionaries(
        {
            "stem": st.booleans(),
            "stop_words": st.booleans(),
            "strip_markup": st.booleans(),
            "keep": st.sampled_from([(), ("tax war", "war taxes"), ("the tax",)]),
            "min_count": st.integers(1, 3),
            "min_words": st.integers(1, 3),
            "duplicates": st.sampled_from(["same-date", "keep"]),
        }
    ),
)
def test_every_row_is_accounted_for_and_every_count_can_be_traced(texts, preparation):
    texts = ["ship ship ship", "ship ship ship", *texts]
    corpus = from_texts(texts, language="english", **preparation)
    rows = [*corpus.documents["source_row"], *corpus.dropped["source_row"]]
    assert sorted(rows) == list(range(1, len(texts) + 1))
    assert (corpus.encode(corpus.documents["text"]) != corpus.counts).nnz == 0
    assert corpus.counts.sum(axis=1).min() >= preparation["min_words"]
    assert corpus.counts.sum(axis=0).min() > 0
    assert len(set(corpus.vocabulary)) == corpus.n_terms
    for text in corpus.documents["text"]:
        edges = [edge for start, end, _ in corpus.spans(text) for edge in (start, end)]
        assert edges == sorted(edges)


def test_preparing_again_gives_what_a_fresh_start_gives():
    path = DATA / "town-news.jsonl"
    preparer = Preparer(select(read_table(path, Reading()), Reading()))
    changes = [{}, {"exclude": ["solar panels"]}, {"stem": False}, {"strip_links": False}]
    for change in [*changes, {"sample": 50}, {"min_count": 9}, {"exclude": ["pier"]}]:
        prepared = preparer.prepare(Preparation(**change))
        fresh = read_corpus(path, preparation=change)
        assert prepared.corpus.vocabulary == fresh.vocabulary
        assert (prepared.corpus.counts != fresh.counts).nnz == 0
    removals = prepared.removals().set_index("reason")
    assert (removals["uses"]["link"], removals["examples"]["excluded"]) == (120, "pier")
    assert prepared.search("PIE", kept=False)["word"].tolist() == ["pier"]
    assert prepared.exclusions_without("piers") == ()


@pytest.mark.parametrize(
    "original", [Reading(text="a", since=1990), Preparation.paper(), Preparation(exclude=["é"])]
)
def test_settings_survive_toml(original):
    assert original.from_dict(tomllib.loads(tomli_w.dumps(original.to_dict()))) == original


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"min_word": 3}, "Did you mean 'min_words'"),
        ({"min_count": 0}, "whole number from 1"),
        ({"stem": "no"}, "true or false"),
        ({"max_share": 50}, "up to 1"),
        ({"language": "germn"}, "Did you mean 'german'"),
    ],
)
def test_bad_settings(values, cause):
    with pytest.raises(InputError, match=cause):
        from_texts(["war", "peace"], **values)
