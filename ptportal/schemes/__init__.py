"""Schemes, rounds, runs and participations."""
