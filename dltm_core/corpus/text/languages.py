"""What differs among languages: scripts, spellings, stop words and stems; and which one is used."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from dltm_core.corpus.text.cleaning import (
    FILLER,
    decoded_again,
    is_subtitles,
    spoken_words,
    unescaped,
)
from dltm_core.support.errors import InputError
from dltm_core.support.messages import option, suggestion

_LISTED = """afrikaans:af arabic:ar armenian:hy basque:eu bengali:bn bulgarian:bg catalan:ca
chinese:zh croatian:hr czech:cs danish:da dutch:nl english:en estonian:et finnish:fi french:fr
galician:gl german:de greek:el gujarati:gu hebrew:he hindi:hi hungarian:hu indonesian:id irish:ga
italian:it japanese:ja korean:ko latin:la latvian:lv lithuanian:lt malay:ms marathi:mr norwegian:no
persian:fa polish:pl portuguese:pt romanian:ro russian:ru slovak:sk slovenian:sl spanish:es
swahili:sw swedish:sv tagalog:tl thai:th turkish:tr ukrainian:uk urdu:ur vietnamese:vi"""
LANGUAGES: dict[str, str] = {pair[:-3]: pair[-2:] for pair in _LISTED.split()}
"""Each language's two-letter code, by name."""

# Scripts that put no spaces between words, as ranges for a regular expression's character class.
HAN = "\u3005-\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003134f"
KANA = "\u3041-\u3096\u3099\u309a\u309d-\u309f\u30a1-\u30fa\u30fc-\u30ff\uff66-\uff9f"
SOUTHEAST_ASIAN = "\u0e01-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3"
UNSPACED = HAN + KANA + SOUTHEAST_ASIAN

INSIDE_WORDS = (
    r"(?<=[lL])·(?=[lL])|(?<=[א-ת])׳(?=[א-ת])"
    # A quotation may open after a Hebrew prefix. An abbreviation has one letter after its mark.
    r"""|(?<=[א-ת])["״”](?=[א-ת](?:ים|ית|ות|י)?(?![א-ת"״”]))"""
)
"""For the tokeniser: the marks in col·laboració and צה"ל."""

# Vowel marks and the stroke that stretches a word are optional in Arabic script and in Hebrew.
_OPTIONAL = [*range(0x591, 0x5BE), 0x5BF, 0x5C1, 0x5C2, 0x5C7, 0x640, *range(0x64B, 0x653), 0x670]
_BARE: dict[int, int | None] = dict.fromkeys(_OPTIONAL)
_LETTER_FORMS = {
    "fa": _BARE | str.maketrans("كيىۀ", "کییه"),
    "ur": _BARE | str.maketrans("كيى", "کیی"),
    "ar": _BARE | str.maketrans("کیٱ", "كيا"),
}
_FOLDS = {"ro": str.maketrans("şţ", "șț"), "el": str.maketrans("άέήίόύώϊϋΐΰς", "αεηιουωιυιυσ")}
_ONE_KEY = str.maketrans({"״": '"', "”": '"', "׳": "'", "\u200c": None})

# These two stopwords-iso lists are not of function words at all, so `ADDED` takes their place.
REPLACED = ("ms", "ur")
# The words of each list that stay because they name subjects.
SPARED = {
    "ar": "قوة",
    "bg": "живот време година години ден свят хора жена дом вода",
    "da": "mand",
    "de": """gott mann mensch menschen mittel ordnung recht rechte rechten rechter rechtes zeit
        suche wissen dasein""",
    "es": """acuerdo empleo estado estados general informe mayor pais poder trabajo trabajar valor
        verdad tiempo""",
    "fa": "مردم راه زمان جای کار گروه",
    "fr": """avions droite essai état exterieur force mine naturel naturelle naturelles parole
        pièce retour valeur voie""",
    "hi": "वर्ग घर",
    "id": "masalah bekerja waktu pihak soal tempat bapak ibu",
    "it": """citta città consiglio forza futuro generale gente gruppo mondo paese persone scopo
        stati stato tempo titolo uomo vita lavoro governo ministro""",
    "mr": "काम माहिती",
    "no": "folk arbeid makt verdi navn rett tid stat",
    "pt": """apoio área caminho conselho corrente direita estado grupo local maioria obra pessoas
        poder povo sistema tempo trabalhar trabalho valor verdade viagem""",
    "ro": "drept acord timp",
    "ru": """вода война вопрос глаз голова голос город дверь деньги дом дорога душа жена женщина
        жизнь земля книга комната люди мать машина мир мира москва народ ночь окно отец правда
        работа работать ребенок россия рука русский свет сила слово советский стол страна товарищ
        улица человек""",
    "sv": "rätt",
    "sw": "watu sauti mtu",
    "vi": "nước nhà người dân tiền việc quả đời vùng số điểm luật tin chính bệnh",
}
# The function words that each list lacks.
ADDED = {
    "ar": "يا أيضا أنه أنها الذين هناك بين عند كل بعد قبل غير حتى",
    "bn": "সাথে এক একটা একজন",
    "ca": "se cap ara",
    "de": "unserem unseren unseres nämlich eigentlich bzw usw dr nr ca",
    "el": """είναι ότι ήταν είμαι είσαι είμαστε έχει έχουν έχω έχουμε είχε είχαν αυτό αυτή αυτά ένα
        ένας έναν μια μία μιας ενός από στο στη στην στον στα στις στους της τις τους μου σου μας
        σας όλα όλοι όλες όλο κάθε κάτι πολύ πιο όμως ακόμα ακόμη μόνο τώρα εδώ εκεί όταν όπως όπου
        γιατί επειδή όχι ναι μέσα χωρίς πριν μετά επίσης μπορεί πρέπει οποία οποίο οποίος οποίοι
        οποίες άλλα άλλο άλλη άλλες ούτε έτσι τότε τόσο όσο ήδη ενώ μέχρι μεταξύ εγώ εμείς εσύ""",
    "he": "יותר לך הזה שלא זו שהוא כדי עוד ולא כמה כבר",
    "hi": "क्या अब वो हम रही",
    "hr": "više sad može ima zbog prema",
    "ja": "てる って たら けど だけ ます まし ませ でし です てい ない なかっ いく くる",
    "lt": """ir iš yra buvo bus būti būtų nėra labai dėl gali jau už jo jos jų to mūsų jūsų savo
        turi jie jis ji tačiau kad kaip tai su apie ar bet kai tik dar nuo iki per po prie į aš mes
        jūs man mano čia kas ką kur kuris kuri kurie kurios taip pat šis ši šio šią tas visi daug
        daugiau nes net nei arba tarp prieš pagal jei""",
    "lv": """kas es nav to tas tā man ko kad tu vēl ļoti savu tev viņš viņa šo šis šī mēs kur jūs
        mums mūsu viņi viss visu kurš kura""",
    "ms": """ada adalah agar akan aku anda antara apa apabila atas atau bagaimana bagi bahawa bahkan
        banyak bawah beberapa begitu beliau belum bersama bila boleh bukan dalam dan dapat dari
        daripada demikian dengan di dia hanya hingga ia iaitu ialah ini itu jadi jika juga kalau
        kami kamu kata katanya ke kemudian kepada kerana ketika kini kita lagi lain lalu lebih maka
        mana manakala masih melalui memang mempunyai mengenai menjadi menurut mereka merupakan
        meskipun mungkin namun oleh pada paling para pernah perlu pula pun sahaja saja sama sambil
        sampai sana sangat satu saya sebagai sebelum sebuah secara sedang sehingga sejak selain
        selama selepas semasa sementara semua sendiri seorang seperti serta setelah setiap siapa
        sini suatu sudah supaya tak tanpa tapi telah tentang terhadap termasuk tersebut tetapi tiada
        tidak turut untuk walaupun yang""",
    "ro": "și își ești aș niște totuși deși același aceeași ți îți toți",
    "sk": "veľmi",
    "sl": "še tem ter zaradi",
    "tl": "si mo pag lang naman rin upang mas po nang ba kay",
    "uk": """на не за його то по ще які вже якщо або мене щоб мені тут буде і й у в з із до що це як
        а та але від для про при він вона воно вони ми ви ти я її їх їм йому нас вас нам вам був
        була було були бути є цей ця ці цього цьому той так також тому коли де чи ж же би б який яка
        яке якого лише тільки дуже після через під над між без все всі свій свої своїх може ні""",
    "ur": """کا کی کے کو نے سے میں پر تک اور یا لیکن مگر کہ اگر تو بھی ہی نہ نہیں یہ وہ اس ان اسے
        انہیں انہوں جو جس جن جب تب اب کب کیا کیوں کیسے کہاں یہاں وہاں ہے ہیں ہوں ہو تھا تھی تھے
        ہوا ہوئی ہوئے ہوتا ہوتی ہوتے ہونے گا گی گے گیا گئی گئے کر کرنا کرنے کرتا کرتی کرتے کریں کیے
        رہا رہی رہے دیا دی لیے لئے ساتھ بعد پہلے ایک کوئی کچھ کسی سب ہر بہت زیادہ ہم تم آپ مجھے
        ہمیں میرا میری میرے ہمارا ہماری ہمارے اپنا اپنی اپنے والا والی والے سکتا سکتی سکتے جا جاتا
        جاتی جائے پھر صرف طرح طرف ایسا ایسے کہا بلکہ جبکہ تاکہ کیونکہ""",
}

# The usual English lists also remove words such as "state", "work" and "research".
_ENGLISH = """
a an the this that these those such same other others another each every either neither both all
any some none no several few fewer many much more most less least enough own
i me my mine myself we us our ours ourselves you your yours yourself yourselves he him his himself
she her hers herself it its itself they them their theirs themselves oneself thou thee thy thine ye
who whom whose which what whoever whichever whatever whatsoever anybody anyone anything everybody
everyone everything nobody nothing somebody someone something else
am is are was were be been being have has had having hath do does did doing done doth
can cannot could may might must shall should will would ought let
isn't aren't wasn't weren't ain't haven't hasn't hadn't don't doesn't didn't can't couldn't won't
wouldn't shan't shouldn't mustn't needn't dont doesnt didnt isnt cant im ive thats youre
ll ve re st nd rd th
get gets got getting gotten go goes going gone went gonna make makes made making say says said
saying
about above across after against along alongside amid among amongst around as at before behind
below beneath beside besides between beyond by despite down during except for from in inside into
like near of off on onto out outside over per since than through throughout till to toward towards
under underneath unlike until unto up upon versus vs via with within without regarding concerning
including according
and but or nor so yet because although though while whilst whereas whether if unless lest once
when whenever where wherever why how however therefore thus hence moreover furthermore nevertheless
nonetheless otherwise meanwhile accordingly consequently instead indeed namely respectively
here there then now ago again already always never ever often sometimes usually still soon
hereby herein hereafter heretofore herewith hitherto thereby therein thereof thereon thereto
thereafter therefrom therewith thereupon whereby wherein whereof whence thence
anywhere everywhere nowhere somewhere elsewhere away
not also too very quite rather just only even almost nearly really perhaps maybe somewhat well
especially particularly merely simply actually together further yes oh ok okay
one ones two three four five six seven eight nine ten eleven twelve twenty thirty forty fifty
mr mrs ms etc e.g. i.e. eg ie et al viz a.m. p.m. rt
"""

_MALAY_OR_INDONESIAN = (
    ("kerana", "bahawa", "iaitu", "sahaja", "daripada", "selepas", "kerajaan", "parlimen"),
    ("karena", "bahwa", "yaitu", "saja", "bisa", "setelah", "pemerintah", "parlemen"),
)
_SAMPLED_TEXTS = 400
_SAMPLED_CHARACTERS = 1000
_WORD = re.compile(r"[^\s\d!-@\[-`{-¿\u2000-\u206f।،]{2,}")


def language_of(texts: Sequence[str], setting: str, notes: list[str]) -> str:
    """The language that the setting names, or else the one whose words or script fill the texts."""
    if setting.lower() not in ("auto", ""):
        return language_named(setting)
    step = max(1, len(texts) // _SAMPLED_TEXTS)
    sample = [_start_of(text) for text in texts[::step]]
    joined = " ".join(sample)
    letters = len(re.findall(r"[^\W\d_]", joined))
    if len(re.findall(f"[{UNSPACED}]", joined)) > 0.3 * letters:
        return _unspaced_language(joined)
    documents = [Counter(_WORD.findall(text)) for text in sample]
    language = _by_words(Counter(_WORD.findall(joined)))
    if language is None:
        latin = len(re.findall("[a-z]", joined)) > letters / 2
        language = "english" if latin else "none"
        notes.append(
            "The text has too few common words to tell its language, so "
            + ("English was assumed." if latin else "it gets no stemming and no stop words.")
            + f" Name it with {option('language')}."
        )
        return language
    others = Counter(_by_words(words, favourite=language) for words in documents)
    for other, count in others.most_common(3):
        if other not in (None, language) and count >= max(3, len(documents) / 10):
            notes.append(
                f"About {count / len(documents):.0%} of the documents seem to be in "
                f"{str(other).capitalize()}, not {language.capitalize()}. They will form topics of "
                "their own, so consider one corpus for each language."
            )
    return language


def language_named(name: str) -> str:
    """A language's own name here, from a name or a code in any letter case."""
    wanted = name.strip().lower()
    for language, code in (*LANGUAGES.items(), ("none", "none")):
        if wanted in (language, code):
            return language
    raise InputError(
        f"There is no language {name!r}.{suggestion(name, LANGUAGES)} "
        f"Choose auto, none or one of {', '.join(LANGUAGES)}."
    )


def _start_of(text: str) -> str:
    start = decoded_again(text[: 2 * _SAMPLED_CHARACTERS])[:_SAMPLED_CHARACTERS]
    start = unescaped(spoken_words(start) if is_subtitles(start) else start).replace(FILLER, "")
    return respelt(unicodedata.normalize("NFKC", start).lower())


def _by_words(words: Counter[str], favourite: str = "english") -> str | None:
    """Short words belong to many languages, so another must clearly beat the favourite."""
    scores = {}
    for language, code in LANGUAGES.items():
        found = _telltale_words(code).intersection(words)
        if language not in ("chinese", "japanese") and len(found) >= 3:
            score = sum(words[word] for word in found)
            scores[language] = score * (1.5 if language == favourite else 1)
    best = max(scores, key=scores.__getitem__, default=None)
    if best in ("indonesian", "malay"):  # They share most of their common words.
        malay, indonesian = (sum(words[word] for word in own) for own in _MALAY_OR_INDONESIAN)
        scores[best := "malay" if malay > indonesian else "indonesian"] = max(scores.values())
    return best if best and scores[best] >= 0.1 * words.total() else None


def _unspaced_language(text: str) -> str:
    han, kana = (len(re.findall(f"[{script}]", text)) for script in (HAN, KANA))
    runs = re.findall(f"[{SOUTHEAST_ASIAN}]+", text)
    if sum(map(len, runs)) < han + kana:
        return "japanese" if kana > han / 10 else "chinese"
    if sum(map(len, runs)) > 9 * len(runs):
        raise InputError(
            "The text is in Thai, Lao, Khmer or Burmese, which put no spaces between words. "
            "Put spaces between them first, with a segmenter such as PyThaiNLP."
        )
    return "thai" if re.search("[\u0e01-\u0e4e]", text) else "none"


@cache
def stop_words(code: str) -> frozenset[str]:
    """A language's stop words, by its two-letter code; none if there is no list."""
    if code == "en":
        return frozenset(_ENGLISH.split())
    words = _listed(code) - set(SPARED.get(code, "").split())
    spelt = {folded(respelt(word, code), code) for word in words}
    if code == "ar":  # Many writers leave the hamza off an alef.
        spelt |= {word.translate(str.maketrans("أإآ", "ااا")) for word in spelt}
    return frozenset(spelt | set(map(spelling_key, spelt)))


@cache
def _telltale_words(code: str) -> frozenset[str]:
    """The words that show a text to be in this language."""
    if code == "en":
        return stop_words(code)
    words = _listed(code)
    # Persian is often typed with the Arabic forms of kaf and yeh.
    return words | {respelt(word, "ar") for word in words} if code == "fa" else words


@cache
def _listed(code: str) -> frozenset[str]:
    """The stopwords-iso list with our additions, spelt as words are after normalising."""
    import stopwordsiso

    words = set() if code in REPLACED else stopwordsiso.stopwords(code)
    if code == "tr":  # This list also has its words as two wrong code pages garble them.
        words = {word for word in words if set(word).isdisjoint("ýþđţ")}
    normal = {unicodedata.normalize("NFKC", word) for word in words}
    return frozenset(normal.union(ADDED.get(code, "").split()))


def folded(word: str, code: str | None) -> str:
    """One spelling where a language has two: ș and ş in Romanian, and Greek without its accents."""
    return word.translate(_FOLDS[code]) if code in _FOLDS else word


def respelt(word: str, code: str = "") -> str:
    """Without optional marks, and with the language's own forms of kaf and yeh."""
    return word.translate(_LETTER_FORMS.get(code, _BARE)).strip("\u200c") or word


def spelling_key(word: str) -> str:
    """The same for spellings that are all right, such as those with and without a half space."""
    return word.translate(_ONE_KEY)


def stemmer(language: str) -> Callable[[str], str] | None:
    """Snowball's stemmer for a language, if it has one."""
    from nltk.stem.snowball import SnowballStemmer

    if language not in SnowballStemmer.languages:
        return None
    if language == "arabic":  # It keeps flags from one word to the next, so each gets a new one.
        return lambda word: str(SnowballStemmer(language).stem(word))
    stem: Callable[[str], str] = SnowballStemmer(language).stem
    if language == "romanian":  # It knows its endings only in the older spelling.
        return lambda word: stem(word.replace("ș", "ş").replace("ț", "ţ"))
    return stem


def segmenter(language: str) -> Callable[[str], Iterable[str]] | None:
    """The function that cuts a run of characters into words, for a language that needs one."""
    if language not in ("chinese", "japanese"):
        return None
    try:
        if language == "japanese":
            import janome  # noqa: F401

            return _japanese()
        import rjieba
    except ImportError as error:
        raise InputError(
            f"{language.capitalize()} puts no spaces between words, so it needs a segmenter. "
            f'Install it with: pip install "dltm-explorer[{language}]". For both Chinese and '
            "Japanese, install dltm-explorer[cjk]. If your text already has spaces between its "
            'words, set the language to "none".'
        ) from error
    return rjieba.cut


@cache
def _japanese() -> Callable[[str], Iterable[str]]:
    from janome.tokenizer import Tokenizer

    tokenizer = Tokenizer(wakati=True)
    return lambda run: map(str, tokenizer.tokenize(run))
