"""Immutable snapshots of a scored round, and their release."""
