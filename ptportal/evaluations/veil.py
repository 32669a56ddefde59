"""Keeps peer groups from telling which code uses a rare method.

A score gives its group away even without the group's name: x − D is the group's X, and z has its σpt. Having no group
tells as much where hardly anybody else has none. Hiding only the telling results would single them out, so all other
labs' scores of such a measurand are veiled.
"""

from collections import defaultdict
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from scoring.rows import MethodAnswersRow, PublicRunRow

# Of two labs that use a method, each would know the other.
FEWEST_LABS = 3
WITHHELD = "withheld"  # the `not_scored_code` of a veiled result
WITHHELD_SENTENCE = "Other labs' scores are withheld here, as their peer groups would tell who uses a rare method."
# What a veiled result keeps. None of it depends on the group.
IDENTIFYING = ("lab", "code", "position", "measurand", "run", "nominated")
MEASURED = ("mean", "h", "answer")


class Veil(StrEnum):
    SCORES = "scores"
    # From the X of a group of two, each member could work out the other's value, and look for its code.
    SCORES_AND_VALUES = "scores_and_values"


class Member(NamedTuple):
    """A nominated result in a run that has peer groups."""

    lab: str
    run: str
    method: str | None
    group: str | None


def veil_for(members: Iterable[Member], group_sizes: Iterable[int]) -> Veil | None:
    """For one measurand. `group_sizes` are how many results count in each group of each of its runs."""
    if any(size < FEWEST_LABS for size in group_sizes):
        return Veil.SCORES_AND_VALUES
    grouped, stating_a_method = set(), set()
    outside: dict[str, set[str]] = defaultdict(set)  # the labs without a group, by run
    for member in members:
        if member.group:
            grouped.add(member.lab)
            continue
        outside[member.run].add(member.lab)
        if member.method:
            stating_a_method.add(member.lab)
    always_outside = set().union(*outside.values()) - grouped
    for labs in (*outside.values(), always_outside):
        if len(labs) < FEWEST_LABS and labs & stating_a_method:
            return Veil.SCORES
    return None


def kept_under(veil: Veil) -> tuple[str, ...]:
    if veil == Veil.SCORES:
        return (*IDENTIFYING, *MEASURED)
    return IDENTIFYING


def common_methods(run: PublicRunRow) -> list[MethodAnswersRow]:
    """The methods whose spread of answers every lab may see.

    The run's own spread, less theirs, is that of all other labs. So those must not be few either.
    """
    methods = run.get("answers_by_method", ())
    shown = sorted((method for method in methods if method["n"] >= FEWEST_LABS), key=lambda method: method["n"])
    if 0 < run["n"] - sum(method["n"] for method in shown) < FEWEST_LABS:
        shown = shown[1:]
    return [method for method in methods if method in shown]
