"""What a program wrote is no term, and a name such as 5G is one."""

import numpy as np
import pandas as pd
import pytest

from dltm_core import read_corpus
from tests.helpers.examples import INPUTS, TEXTS, from_texts, invented_texts

pytestmark = pytest.mark.filterwarnings("ignore:A large part")
NAMES = {"quillfeather", "penhallow", "marta", "osric", "speaker", "chair", "accountid"}


@pytest.mark.parametrize(
    "name",
    ["slack-export", "messenger.json", "jira.csv", "blog-posts", "x000d.csv", "backslash-n.csv"],
)
def test_the_terms_are_those_of_the_clean_file(name):
    corpus, clean = (read_corpus(INPUTS / own) for own in (name, "reviewed-on.csv"))
    assert corpus.n_documents == 12
    assert set(corpus.origin.stems) == set(clean.origin.stems)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[quote=Ann Lee]Ferries[/quote] [B]sail[/B] [color=red]late[/color]", "ferries late sail"),
        ("+++\ntitle = 'x'\ndraft = false\n+++\n![logo](img/a.png) [ferries](/about/)", "ferries"),
        ("{% include note.html %} ferries <:wave:1234> :+1::tada: <!here>", "ferries"),
        ("{code:java}ferries{code} {quote}sail{quote} {late}", "ferries late sail"),
        ("ferries {{cite web|title=Late}} [[File:a.png|thumb]] [[sail]]", "ferries sail"),
        ("Ferries\\nsail\\tlate", "ferries late sail"),
        ("C:\\new\\ferries", "ferries new"),
        ("5G, 3d and 2FA cost $5M at 5PM, the 2nd of 10km", "2fa 3d 5g cost"),
        ("The WHO asks who buys IT buys it", "asks buys it who"),
        ("WHO BUYS IT NOW", "buys"),
        ("C++ and C# for R&amp;D at AT&T", "at&t c# c++ r&d"),
    ],
)
def test_markup_and_names(text, words):
    corpus = from_texts([text] * 3, language="english")
    assert " ".join(sorted(corpus.vocabulary)) == words
    assert (corpus.encode(text) != corpus.counts[:1]).nnz == 0


@pytest.mark.parametrize(
    "turn",
    [
        "{name}: {said}\n",
        "[00:01:05] {name}: {said}\n",
        "{name} (Finance): {said}\n",
        "{name}   0:05\n{said}\n\n",
        "[{name}] 10:02:11\n{said}\n\n",
        "**{name}:** {said}\n",
        "CHAIR {upper}. {said}\n",
        "{upper}: {said}. ",
    ],
)
def test_labels_go_and_the_speaker_is_a_column(turn):
    said, people = iter(invented_texts(24, 40)), ["Marta Quillfeather", "Osric Penhallow"]

    def meeting():
        names = np.repeat(people, 2)
        return "".join(turn.format(name=n, upper=n.upper(), said=next(said)) for n in names)

    frame = pd.DataFrame({"year": range(2000, 2006), "text": [meeting() for _ in range(6)]})
    corpus = read_corpus(frame, covariates="speaker", preparation={"passage_words": 42})
    assert not NAMES & {word for term in corpus.vocabulary for word in term.split()}
    speakers = corpus.covariates["speaker"].astype(str).str.lower().str.removeprefix("chair ")
    assert speakers.tolist() == [name.lower() for name in np.repeat(people, 2)] * 6


def test_what_went_is_listed_and_can_be_restored():
    corpus = read_corpus(INPUTS / "meeting-captions")
    assert not NAMES & set(corpus.vocabulary)
    assert set(corpus.documents["speaker"]) <= {
        own[:-1] for own in corpus.origin.applied.boilerplate
    }
    rest = [own for own in corpus.origin.applied.boilerplate if "Marta" not in own]
    again = read_corpus(INPUTS / "meeting-captions", preparation={"boilerplate": rest})
    assert NAMES & set(again.vocabulary) == {"marta", "quillfeather"}
    chat = read_corpus(INPUTS / "messenger.json", preparation={"boilerplate": ["liked a message"]})
    assert chat.dropped["reason"].tolist() == ["a program's notice"] * 3


def test_a_headlines_subject_and_a_common_answer_stay():
    headlines = [f"Brexit: {text}" for text in invented_texts(5)] + invented_texts(20)
    assert "brexit" in from_texts(headlines).vocabulary
    answers = pd.DataFrame({"year": range(2000, 2012), "user": range(12), "text": TEXTS * 4})
    assert read_corpus(answers).n_documents == 12
