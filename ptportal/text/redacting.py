"""Takes words out of a text, however they are formatted."""

import re
from bisect import bisect_right
from itertools import accumulate
from urllib.parse import unquote

from ptportal.text.model import Span, Text, lines


def redact(text: Text, in_words: re.Pattern[str], in_addresses: re.Pattern[str], stand_in: str) -> bool:
    """Changes the text, and says whether anything was found. A link to such an address keeps only its words."""
    spans: list[Span] = []
    for line in lines(text):
        spans += [*line, Span(text="\n")]
    before = [dict(span) for span in spans]
    for span in spans:
        if in_addresses.search(unquote(span.get("link", ""))):
            if span["text"] == span["link"]:
                span["text"] = stand_in
            del span["link"]
    apart: list[Span] = []  # a superscript may be a name's footnote, and a subscript a part of the name
    for span in spans:
        apart += [Span(text=" "), span, Span(text=" ")] if "script" in span else [span]
    _replace(apart, in_words, stand_in)
    _replace(spans, in_words, stand_in)
    return spans != before


def _replace(spans: list[Span], pattern: re.Pattern[str], stand_in: str) -> None:
    """The stand-in goes into the span in which the words begin."""
    starts = [0, *accumulate(len(span["text"]) for span in spans)]
    for found in reversed(list(pattern.finditer("".join(span["text"] for span in spans)))):
        first, last = (bisect_right(starts, at) - 1 for at in (found.start(), found.end() - 1))
        for at in range(first, last + 1):
            typed = spans[at]["text"]
            kept = typed[: found.start() - starts[at]] + stand_in if at == first else ""
            spans[at]["text"] = kept + typed[found.end() - starts[at] :]
