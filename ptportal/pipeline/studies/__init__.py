"""Evaluates a field trial from its tables and its plan."""
