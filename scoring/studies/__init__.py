"""Field trials of a measurement method.

Relative figures are fractions. What cannot be computed is None, and the `reasons` beside it say why, by field.
"""
