"""Plotly figures, as plain dicts from plain data. No models.

A figure is the one definition of a chart: the pages hand it to Plotly, and `documents.figures` draws it for print.
"""
