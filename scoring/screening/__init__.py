"""Checks that report findings and never change a value."""

from scoring.screening.entry import screen_entry

__all__ = ["screen_entry"]
