"""A table of a budget, as page, command and PDF show it."""

from typing import NamedTuple


class ShownTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1  # how many of its first columns are words
