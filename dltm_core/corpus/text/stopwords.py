"""Stop words: those that carry grammar rather than a subject."""

from __future__ import annotations

import unicodedata
from functools import cache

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
below
beneath beside besides between beyond by despite down during except for from in inside into like
near of off on onto out outside over per since than through throughout till to toward towards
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

# Words on the stopwords-iso lists that name a subject.
_SPARED = {
    "de": """gott mann mensch menschen mittel ordnung recht rechte rechten rechter rechtes zeit
        suche wissen dasein""",
    "es": """acuerdo empleo estado estados general informe mayor pais poder trabajo trabajar valor
        verdad tiempo""",
    "fr": """avions droite essai état exterieur force mine naturel naturelle naturelles parole
        pièce retour valeur voie""",
    "it": """citta città consiglio forza futuro generale gente gruppo mondo paese persone scopo
        stati stato tempo titolo uomo vita lavoro governo ministro""",
    "pt": """apoio área caminho conselho corrente direita estado grupo local maioria obra pessoas
        poder povo sistema tempo trabalhar trabalho valor verdade viagem""",
    "ru": """вода война вопрос глаз голова голос город дверь деньги дом дорога душа жена женщина
        жизнь земля книга комната люди мать машина мир мира москва народ ночь окно отец правда
        работа работать ребенок россия рука русский свет сила слово советский стол страна товарищ
        улица человек""",
}
_ADDED = {
    "de": "unserem unseren unseres nämlich eigentlich bzw usw dr nr ca",
    "ja": "ます まし ませ でし です てい ない なかっ いく くる",
}


@cache
def stop_words(code: str) -> frozenset[str]:
    """A language's stop words, by its two-letter code; none if there is no list."""
    if code == "en":
        return frozenset(_ENGLISH.split())
    return common_words(code).union(_ADDED.get(code, "").split()) - set(
        _SPARED.get(code, "").split()
    )


@cache
def common_words(code: str) -> frozenset[str]:
    """The whole stopwords-iso list, spelt as words are after normalising."""
    import stopwordsiso

    words = stopwordsiso.stopwords(code)
    if code == "tr":  # This list also has its words as two wrong code pages garble them.
        words = {word for word in words if set(word).isdisjoint("ýþđţ")}
    return frozenset(unicodedata.normalize("NFKC", word) for word in words)
