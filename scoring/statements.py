"""A code with its numbers, from which a sentence is made.

Whatever needs a fact of an origin, a reason or a finding reads the code and the numbers. No sentence is ever parsed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypedDict

# Mostly unrounded numbers, but also a name, such as a method's key or a unit. All of it must fit in JSON.
Numbers = Mapping[str, float | int | str | None]

# For each code, the function that takes its numbers by name and gives its sentence.
Wording = Mapping[str, Callable[..., str]]


class StatementRow(TypedDict):
    """A statement as it is stored, which is what `dataclasses.asdict` makes of it. `Statement(**row)` reads it."""

    code: str
    numbers: Numbers


@dataclass(frozen=True)
class Statement:
    """Something that an evaluation says. A released code and the names of its numbers never change.

    >>> wording = {"few_results": lambda n: f"{n} results are few for a consensus."}
    >>> Statement("few_results", {"n": 7}).sentence(wording)
    '7 results are few for a consensus.'
    """

    code: str
    numbers: Numbers = field(default_factory=dict)

    def sentence(self, wording: Wording) -> str:
        return wording[self.code](**self.numbers)
