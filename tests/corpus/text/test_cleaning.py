"""Text that was garbled, typeset or scanned, and words that other languages write in two ways."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dltm_core import Preparation, read_corpus
from dltm_core.corpus.text.analyser import Analyser
from tests.helpers.examples import INPUTS, from_texts

CUE = "\n\n00:00:0{0}.000 --> 00:00:0{0}.900 align:start position:0%\n"
ENGLISH = {
    "it’s a café “menu”".encode().decode("latin-1"): "café menu",
    "naïve Zürich".encode().decode("mac_roman"): "naïve zürich",
    "café menu".encode().decode("cp1252").encode().decode("cp1252"): "café menu",
    "itâs a château": "château",
    "harb¬ our col¬\nor gard\xad en": "harbour color garden",
    "rail⸗\nway hosp\n\xad\nital HARB¬ OUR": "railway hospital harbour",
    "North⸗\nAmerica, cause ¬ effect \xad dash": "north america cause effect dash",
    r"rings $\mathbb{R}^d$ \emph{exactly} \cite{knuth84} {\it fields}": "rings exactly fields",
    r"rings \(\mathcal F\) \begin{equation} ab = cd \end{equation} $ \log xy $": "rings",
    r"\usepackage{amsmath} \begin{document}$$\beta_{ij}$$\end{document} rings": "rings",
    r"G\"odel L\'evy": "gödel lévy",
    r"Erd\H{o}s \v{C}ech {\AA}ngstr{\"o}m Garc\'{\i}a Gau{\ss}": "erdős čech ångström garcía gauß",
    "tickets $5 online, meals $10": "tickets online meals",
    "buy $ABC/$XYZ, sell $DEF": "buy abc xyz sell def",
    r"dog\'s bowl, \"open\" door": "dog bowl open door",
    "AbstractAimsFarms grew.Main outcome measuresYields.Results45 fell": "farms grew yields fell",
    "PURPOSEFarms grew.Design/methodology/approachA survey.Results: Fell": "farms grew survey fell",
    "Results matter. Methods differ": "results matter methods differ",
    "Farms grew. (PsycInfo Database Record (c) 2020 APA, all rights reserved)": "farms grew",
    "Copyright of songs is contested": "copyright songs contested",
    f"WEBVTT\nKind: captions{CUE.format(1)}<v Ann>ferry{CUE.format(2)}ferry\nsank": "ferry sank",
    f"WEBVTT\n\nab{CUE.format(1)[1:]}ferry\n\nNOTE up\n\ncd{CUE.format(2)[1:]}oar": "ferry oar",
}
OTHERS = {
    ("russian", "каменный мост".encode().decode("latin-1")): "каменный мост",
    ("spanish", "policía allí, país rico".encode().decode("cp1252")): "policía país rico",
    ("french", r"l\'eau des étudiant·e·s et agriculteur·rice·s"): "eau étudiant agriculteur",
    ("german", "Bürger*innen Lehrer:innen Bauer_innen"): "bürgerinnen lehrerinnen bauerinnen",
    ("german", "Leser/-innen Kolleg(inn)en Autor(in)"): "leserinnen kolleginnen autorin",
    ("german", "Bürger*innenrat, jede*r Schüler:in"): "bürgerinnenrat schülerin",
    ("german", "Haupt⸗ und Nebenweg, Stadt/Land"): "haupt nebenweg stadt land",
    ("catalan", "col·legi instal.lació noveŀla"): "col·legi instal·lació novel·la",
    ("arabic", "فِي الْمَدِينَةِ الى المديـــنة"): "المدينة المدينة",
    ("persian", "كشور کشور براي دانش‌آموز دانش‌آموز دانشآموز"): "کشور کشور" + " دانش‌آموز" * 3,
    ("hebrew", 'צה"ל צה"ל צה״ל מנכ"לית ג׳ירפה ב"הארץ"'): 'צה"ל צה"ל צה"ל מנכ"לית ג׳ירפה הארץ',
    ("hebrew", "מֶמְשָׁלָה"): "ממשלה",
}
CASES = {("english", text): words for text, words in ENGLISH.items()} | OTHERS


@pytest.mark.parametrize(("language", "text"), CASES)
def test_the_words_that_count(language, text):
    corpus = from_texts([text] * 2, language=language, stem=False)
    counted = [corpus.vocabulary[term] for _, _, term in corpus.spans(text)]
    assert " ".join(counted) == CASES[language, text]
    assert corpus.n_tokens == 2 * len(counted)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.lists(st.sampled_from([*(text for _, text in CASES), *"\\$\n {}"]), max_size=4), st.data()
)
def test_cleaning_keeps_every_word_in_its_place(parts, data):
    text = "".join(parts)
    text = text[: data.draw(st.integers(0, len(text)))]
    for language in ("english", "german"):
        assert len(Analyser(Preparation(language=language)).clean(text)) == len(text)


FILES = {
    "latin1-mojibake.csv": ("english", "café", "itâ iâ didnâ"),
    "abstract-notices.csv": ("english", "barley", "abstract abridged author copyright"),
    "glued-headings.csv": ("english", "farmers", "backgroundthe methodsfarmers results"),
    "latex.csv": ("english", "schrödinger", "mathbb mathcal schr odinger frac key emph"),
    "ocr-breaks.csv": ("english", "harbour railway schools hospital", "harb rail way scho ols"),
    "german-gender-forms.csv": ("german", "bürgerinnen lehrerinnen", "innen"),
    "persian-letters.csv": ("persian", "کشور", "كشور كه اين"),
    "arabic-vowels.csv": ("arabic", "الحكومة", "فِي عَلَى مِنْ في على من"),
    "catalan-middle-dot.csv": ("catalan", "col·laboració instal·lació", "col lació"),
    "hebrew-abbreviations.csv": ("hebrew", 'צה"ל ארה״ב', "צה ארה"),
}


@pytest.mark.parametrize("name", FILES)
def test_whole_files(name):
    corpus, (language, present, absent) = read_corpus(INPUTS / name), FILES[name]
    assert (corpus.n_documents, corpus.origin.applied.language) == (12, language)
    assert set(present.split()) <= set(corpus.vocabulary)
    assert not set(absent.split()) & set(corpus.vocabulary)
