"""Checks that report findings and never change a value. docs/findings.md states their rules for the user.

No standard gives these rules. Each threshold is a judgement of where an honest error ends and a mistake begins, and
stands with its reason at the top of its module. No score depends on any of them.

A check works on all results at once. A name such as `is_poor` is an array with one truth value a result, and `&`, `|`
and `~` are "and", "or" and "not". A comparison with NaN is false, so a result that lacks a number is not flagged.
"""

from scoring.screening.entry import screen_entry
from scoring.screening.round import screen_round

__all__ = ["screen_entry", "screen_round"]
