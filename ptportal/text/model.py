"""A text is a list of blocks. They are plain data, in which nothing is markup any more."""

from collections.abc import Iterator
from typing import Literal, TypedDict


class Span(TypedDict, total=False):
    """Characters that look alike. Only `text` is always there."""

    text: str
    bold: bool
    italic: bool
    script: Literal["sub", "super"]
    link: str  # an http, https or mailto address
    place: str  # the key of the section that it refers to


Line = list[Span]


class Image(TypedDict):
    """A stored picture, as a document takes it."""

    name: str  # unlike any other picture's
    media_type: str
    data: bytes
    width: int  # in pixels
    height: int


class Plain(TypedDict):
    """Text without any formatting, with blank lines between its paragraphs."""

    kind: Literal["plain"]
    spans: Line


class Paragraph(TypedDict):
    kind: Literal["paragraph"]
    spans: Line


class Heading(TypedDict):
    kind: Literal["heading"]
    level: int  # 1 or 2
    spans: Line


class Item(TypedDict):
    """Of a list."""

    kind: Literal["item"]
    depth: int  # from 0
    marker: str  # "•" or "3."; empty for an item's further paragraph
    spans: Line


class Table(TypedDict):
    kind: Literal["table"]
    spans: Line  # its caption
    rows: list[list[Line]]  # of one length; the first holds the headings
    numeric: list[bool]  # for each column


class Picture(TypedDict):
    kind: Literal["picture"]
    spans: Line  # its caption
    id: int
    image: Image | None  # until a document needs it


Block = Plain | Paragraph | Heading | Item | Table | Picture
Text = list[Block]


def plain(typed: str) -> Text:
    return [Plain(kind="plain", spans=[Span(text=typed)])] if typed.strip() else []


def words(line: Line) -> str:
    return "".join(span["text"] for span in line)


def lines(text: Text) -> Iterator[Line]:
    """Every paragraph, heading, item, caption and cell, in the order of reading."""
    for block in text:
        yield block["spans"]
        if block["kind"] == "table":
            for row in block["rows"]:
                yield from row


def pictures(text: Text) -> list[Picture]:
    return [block for block in text if block["kind"] == "picture"]


def references(text: Text) -> list[Span]:
    return [span for line in lines(text) for span in line if "place" in span]
