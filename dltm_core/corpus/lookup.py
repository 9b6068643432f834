"""From words that a user types to the corpus's terms, and why a word is not among them."""

import difflib
import re

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.prepare.vocabulary import term_finder
from dltm_core.corpus.text.analyser import fitting, is_pattern
from dltm_core.support.messages import counted, listed, series, shortened

_MOST_SIMILAR = 6


def terms_of(corpus: Corpus, entry: str) -> list[int]:
    """The terms that the corpus's preparation makes of a word, a phrase or a pattern."""
    entry, vocabulary = " ".join(entry.split()), corpus.vocabulary
    if entry in vocabulary:
        return [vocabulary.index(entry)]
    if is_pattern(entry):
        # A pattern may fit the word that is shown, or the stem.
        terms = fitting(entry, zip(vocabulary, corpus.origin.stems or vocabulary, strict=True))
        # "industry*" holds the word "industry", whose term may be shown as "industries".
        if "*" not in (bare := entry.strip("*")) and len(own := terms_of(corpus, bare)) == 1:
            terms += own
        return sorted(set(terms))
    folded = [term.casefold() for term in vocabulary]
    if entry.casefold() in folded:
        return [folded.index(entry.casefold())]
    return list(dict.fromkeys(term for _, _, term in corpus.spans(entry)))


def broken_phrase(corpus: Corpus, entry: str) -> str:
    """A message if `entry` is a phrase that the corpus counts only word by word; else nothing."""
    terms = terms_of(corpus, entry)
    if not terms or is_pattern(entry):
        return ""
    if len(terms) == 1 and not missing_words(corpus, entry):
        return ""
    words = series(repr(corpus.vocabulary[term]) for term in terms)
    return f"{shortened(entry)!r} is not a term of this corpus, which counts only {words}."


def missing_words(corpus: Corpus, entry: str) -> list[str]:
    """For each word of `entry` that gives no term, a message with the reason and near matches.

    A stop word inside a phrase is no loss.
    """
    terms, spans = terms_of(corpus, entry), corpus.spans(entry)
    if is_pattern(entry):
        return [] if terms else [f"{shortened(entry)!r} fits no term of the vocabulary."]
    if not terms:
        return [_explained(corpus, entry)]
    lost = [
        word[0]
        for word in re.finditer(r"\S+", entry)
        if spans and not any(start < word.end() and word.start() < end for start, end, _ in spans)
    ]
    return [_explained(corpus, word) for word in lost if not _removal(corpus, word)]


def similar_words(corpus: Corpus, word: str) -> list[str]:
    """Terms that hold `word` or are spelt much like it."""
    word = word.casefold()[:100]
    holding = [term for term in corpus.vocabulary if word and word in term.casefold()]
    close = difflib.get_close_matches(word, corpus.vocabulary, _MOST_SIMILAR, cutoff=0.75)
    return list(dict.fromkeys([*close, *holding]))[:_MOST_SIMILAR]


def related_terms(corpus: Corpus, word: str) -> list[int]:
    """Other terms that hold this word whole, as "covid-19" and "long covid" hold "covid"."""
    own, stems = terms_of(corpus, word), corpus.origin.stems
    spellings = {word, *(corpus.vocabulary[term] for term in own if len(own) == 1)}
    pattern = re.compile("|".join(map(whole_word, spellings)), re.IGNORECASE)
    stem = stems[own[0]] if stems and len(own) == 1 else None
    return [
        term
        for term, spelt in enumerate(corpus.vocabulary)
        if term not in own and (pattern.search(spelt) or (stem and stem in stems[term].split()))
    ]


def whole_word(word: str) -> str:
    """A pattern for this very text, where it is not part of a longer word."""
    return rf"(?<!\w){re.escape(word.strip())}(?!\w)"


def _explained(corpus: Corpus, word: str) -> str:
    close = similar_words(corpus, word)
    near = f" Near matches: {listed(close)}." if close else ""
    return f"{shortened(word)!r} {_reason(corpus, word)}.{near}"


def _reason(corpus: Corpus, word: str) -> str:
    if not corpus.origin.stems:
        return "is not in the vocabulary"
    if removal := _removal(corpus, word):
        return f"was removed as a {removal}; to spare it, add it to the words to keep"
    stems, applied = term_finder(corpus.origin, corpus.vocabulary).stems, corpus.origin.applied
    key = stems.of_entry(word)
    excluded = list(map(stems.of_entry, applied.exclude))
    if key in excluded or any(fitting(own, [[word]]) for own in filter(is_pattern, excluded)):
        return "is among the excluded words; take it off that list"
    if any(key in phrase.split() for phrase in corpus.origin.stems):
        return "is counted only as a part of phrases"
    if not corpus.has_text:
        return "is not in the vocabulary"
    texts = corpus.documents["text"].astype(object)
    if not (uses := int(texts.str.contains(whole_word(word), case=False).sum())):
        return "does not occur in the documents"
    common = uses > float(applied.max_share) * corpus.n_documents
    return (
        f"was filtered out as too {'common' if common else 'rare'}, being in "
        f"{counted(uses, 'document')}; to spare it, add it to the words to keep"
    )


def _removal(corpus: Corpus, word: str) -> str:
    """Why the preparation never counts this word, or nothing."""
    stems = term_finder(corpus.origin, corpus.vocabulary).stems
    return stems.removal_of_entry(word) if corpus.origin.stems else ""
