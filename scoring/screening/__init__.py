"""Checks that report findings and never change a value. docs/file-format.md lists their codes and thresholds."""

from scoring.screening.entry import screen_entry
from scoring.screening.round import screen_round

__all__ = ["screen_entry", "screen_round"]
