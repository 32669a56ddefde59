"""A result as the lab typed it, before it was brought into its run's unit."""

from collections.abc import Iterator
from math import isfinite
from statistics import fmean
from typing import NamedTuple

import numpy as np

from scoring.finding_sentences import with_unit
from scoring.results import Flags, Results, number

MOST_QUOTED = 3  # replicates


class Typed(NamedTuple):
    text: str  # such as "7.05 g/mL"
    unit: str
    size: float  # of that unit, in the run's


def as_typed(results: Results, where: Flags) -> Iterator[tuple[int, Typed]]:
    """For the numeric results in `where`. Without the columns `typed_values` and `typed_unit`, none was converted."""
    table = results.table
    is_known = "typed_values" in table and "typed_unit" in table
    values = table["typed_values" if is_known else "values"].to_numpy()
    units = table["typed_unit"].to_numpy() if is_known else None
    for i in np.flatnonzero(where).tolist():
        run = results.runs[results.run[i]]
        texts = [text for text in values[i] if text and (run.rules.zeros == "counted" or number(text) != 0)]
        unit = run.unit
        if units is not None and units[i]:
            unit = units[i]
        mean = fmean(map(number, texts))
        size = float(results.mean[i]) / mean if mean else 1.0
        if isfinite(size) and size > 0:
            quoted = texts if len(texts) <= MOST_QUOTED else [*texts[:MOST_QUOTED], "…"]
            yield i, Typed(with_unit("; ".join(quoted), unit), unit, size)
