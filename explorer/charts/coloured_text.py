"""Documents as HTML, with their words coloured by topic. All text is escaped here."""

from collections.abc import Container, Mapping
from html import escape

import numpy as np

from dltm_core.posterior import Posterior
from explorer.charts.theme import GREY, topic_colour, topic_names

_MOST_TOPICS, _LEAST_SHARE = 4, 0.05
Pieces = list[tuple[str, int | None]]


def coloured_document(
    posterior: Posterior, document: int, longest: int, labels: Mapping[int, str], topic: int
) -> str:
    """A document's first characters. One that has no text shows its top terms."""
    corpus, (mixture,) = posterior.corpus, posterior.document_topics(documents=[document])
    period = corpus.periods.labels[corpus.slices[document]]
    if corpus.has_text:
        text = corpus.documents["text"].iloc[document]
        if len(text) > longest:
            text = text[:longest].rsplit(" ", 1)[0] + " […]"
        return coloured(text_pieces(posterior, text, mixture, period), mixture, labels, topic)
    row, pieces = corpus.counts[[document]], Pieces()
    order = np.argsort(-row.data, kind="stable")[: min(longest // 12, 60)]
    topics = posterior.likeliest_topics(row.indices[order], mixture, period)
    for term, count, own in zip(row.indices[order], row.data[order], topics, strict=True):
        pieces += [(corpus.vocabulary[term], own), (f"\N{NO-BREAK SPACE}×{count}  ", None)]
    return coloured(pieces, mixture, labels, topic)


def text_pieces(posterior: Posterior, text: str, mixture: np.ndarray, period: str | None) -> Pieces:
    """`text` cut into pieces, each with its likeliest topic, or None if it is not a term."""
    spans, pieces, done = posterior.corpus.spans(text), Pieces(), 0
    topics = posterior.likeliest_topics([term for _, _, term in spans], mixture, period)
    for (start, end, _), topic in zip(spans, topics, strict=True):
        pieces += [(text[done:start], None), (text[max(start, done) : end], topic)]
        done = max(done, end)
    return [piece for piece in [*pieces, (text[done:], None)] if piece[0]]


def coloured(pieces: Pieces, mixture: np.ndarray, labels: Mapping[int, str], topic: int) -> str:
    """The mixture as a bar with its key, over the text.

    The words of `topic` are highlighted, and those of the next largest topics underlined. A topic
    without a label is hidden, and counts among the others.
    """
    names = topic_names(labels)
    marked = _marked_topics(mixture, topic, labels)

    def mark(text: str, own: int | None) -> str:
        if own is None or own not in names:
            return escape(text)
        style = ""
        if own == topic:
            style = f"background:{topic_colour(own)}55;border-radius:3px;padding:0 2px"
        elif own in marked:
            style = f"border-bottom:2px solid {topic_colour(own)}"
        return f'<span title="{escape(names[own])}" style="{style}">{escape(text)}</span>'

    shares = [(topic_colour(k), names[k], mixture[k]) for k in marked]
    key = [f"{mark(names[k], k)} <b>{mixture[k]:.0%}</b>" for k in marked]
    if (rest := 1 - mixture[marked].sum()) >= 0.005:
        shares.append((f"{GREY}55", "Other topics", rest))
        key.append(f"other topics <b>{rest:.0%}</b>")
    bar = "".join(
        f'<div title="{escape(name)}" style="flex:{100 * share:.2f};background:{colour}"></div>'
        for colour, name, share in shares
    )
    entries = "".join(f"<span>{entry}</span>" for entry in key)
    return (
        f'<div style="display:flex;gap:2px;height:8px;margin-bottom:6px">{bar}</div>'
        f'<div style="display:flex;flex-wrap:wrap;gap:2px 18px;font-size:0.85em">{entries}</div>'
        '<div dir="auto" style="white-space:pre-line;overflow-wrap:anywhere;line-height:1.7;'
        'max-height:22em;overflow-y:auto;margin-top:10px">'
        f"{''.join(mark(*piece) for piece in pieces)}</div>"
    )


def _marked_topics(mixture: np.ndarray, topic: int, shown: Container[int]) -> list[int]:
    """`topic` and the largest others, leaving out any whose colour is taken."""
    by_colour = {topic_colour(topic): topic} if topic in shown else {}
    for other in np.argsort(-mixture)[:_MOST_TOPICS].tolist():
        if mixture[other] >= _LEAST_SHARE and other in shown:
            by_colour.setdefault(topic_colour(other), other)
    return list(by_colour.values())[:_MOST_TOPICS]
