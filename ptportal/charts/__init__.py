"""Plotly figures, as plain dicts from plain data. No models."""
