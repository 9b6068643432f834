"""What a program wrote among people's words, known by recurring in one place.

A label such as "Chair:" recurs where a turn begins, and a chat's notice recurs as a whole message.
Both are kept in one list, in which a label ends with a colon.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence

import regex

from dltm_core.corpus.text.cleaning import FRONT_MATTER, decoded_again, unescaped
from dltm_core.support.messages import IN_PYTHON, listed

SPEAKER = "speaker"
NOTICE = "a program's notice"

_SAMPLE, _SAMPLED_CHARACTERS = 100, 1_000_000
_FEWEST_NOTICES, _NOTICE_WORDS = 3, range(3, 11)
_FIRST = r"\p{Lu}[\w'’.-]{0,24}"
_NAME = rf"{_FIRST}(?:,? (?:{_FIRST}|\d{{1,3}}|\p{{Ll}}{{2,3}}(?= \p{{Lu}}))){{0,4}}?"
_TIME = r"[\[(]?\d\d?:\d\d(?::\d\d)?(?:[.,]\d+)?[\])]?"
_LABEL = regex.compile(
    # At a line's start it may be a user's name, stand before its time, or be "CHAIR LEE."
    rf"^[ \t>*-]*(?:{_TIME}[ \t-]*)?\K(?:(?<name>{_NAME}|[\p{{Ll}}\p{{Lo}}][\w.-]{{1,24}})"
    rf"(?: ?\([^()\n]{{1,40}}\)| {_TIME})?(?:\** ?:(?![^\s*])|：|[ \t]+{_TIME}[ \t]*$)"
    rf"|\[(?<name>{_NAME})\] {_TIME}"
    rf"|(?<name>(?:{_FIRST} ){{1,3}}\p{{Lu}}{{3,}})\.(?= |$))"
    rf"|(?<=[.!?>] )(?<name>{_NAME}):(?=\s)",
    regex.MULTILINE,
)
_NO_WORDS = re.compile(r"<[^<>]*>|\S*[\d@/]\S*")


def find_labels(texts: Sequence[str]) -> list[str]:
    """The labels that recur in texts of several turns, or the few that head nearly all texts."""
    sample = _sampled_labels(texts)
    heads = Counter(own[0] for own in sample if own).most_common(12)
    are_headed = sum(uses for _, uses in heads if uses > 1) >= 0.9 * len(sample)
    if not are_headed and sum(len(own) > 1 for own in sample) < 0.1 * len(sample):
        return []
    turns = (own for own in map(_labels_in, texts) if are_headed or len(own) > 1)
    uses = Counter(label for own in turns for label in own)
    return [label for label, count in uses.most_common() if count > 1]


def find_speakers(texts: Sequence[str]) -> frozenset[str]:
    """The labels, if they are of speakers. An abstract's headings do not return within a text."""
    sample = _sampled_labels(texts)
    returning = sum(len(set(own)) < len(own) for own in sample)
    labels = find_labels(texts) if returning >= len(sample) / 3 else []
    return frozenset(labels if len(labels) > 1 else ())


def main_speakers(passages: Iterable[str], labels: Container[str]) -> list[str]:
    """Who says most in each passage of one text. A turn goes on from one passage into the next."""
    speaker, found = "", []
    for passage in passages:
        said, done = Counter[str](), 0
        for label, match in _turns(passage):
            if label in labels:
                said[speaker] += match.start() - done
                speaker, done = label[:-1], match.end()
        said[speaker] += len(passage) - done
        found.append(max(said.keys() - {""}, key=lambda own: (said[own], own), default=""))
    return found


def without_labels(text: str, labels: Container[str]) -> str:
    return str(_LABEL.sub(lambda m: "|".ljust(len(m[0])) if _key(m) in labels else m[0], text))


def notice_keys(texts: Iterable[str], senders: Iterable[str]) -> list[str]:
    """Each short message without its names, numbers and signs; for a longer one, nothing."""
    names = {word for name in senders for word in re.findall(r"\w+", name.lower())}

    def key(text: str) -> str:
        words = re.findall(r"[^\W\d_]+", _NO_WORDS.sub(" ", decoded_again(text)))
        words = [own.lower() for n, own in enumerate(words) if not (n and own[0].isupper())]
        words = [word for word in words if word not in names]
        return " ".join(words) if len(words) in _NOTICE_WORDS else ""

    return [key(text) if len(text) < 120 else "" for text in texts]


def find_notices(keys: Sequence[str]) -> list[str]:
    fewest = max(_FEWEST_NOTICES, len(keys) / 1000)
    uses = Counter(filter(None, keys))
    notices = [key for key, count in uses.most_common() if count >= fewest]
    return notices if sum(uses[key] for key in notices) < 0.8 * len(keys) else []


def boilerplate_notes(found: Sequence[str]) -> list[str]:
    if not found:
        return []
    return [
        f"Recurring labels and notices are no terms: {listed((f'“{own}”' for own in found), 5)}. "
        f"The Prepare page can restore each, under What was removed. {IN_PYTHON} the preparation's "
        "boilerplate lists those that go."
    ]


def _sampled_labels(texts: Sequence[str]) -> list[list[str]]:
    sample = texts[:: len(texts) // _SAMPLE + 1]
    return [_labels_in(text[: _SAMPLED_CHARACTERS // len(sample)]) for text in sample]


def _labels_in(text: str) -> list[str]:
    return [label for label, _ in _turns(FRONT_MATTER.sub("", unescaped(text), 1))]


def _turns(text: str) -> Iterator[tuple[str, regex.Match[str]]]:
    return ((_key(match), match) for match in _LABEL.finditer(text))


def _key(match: regex.Match[str]) -> str:
    return f"{match['name']}:"
