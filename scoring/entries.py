"""A lab's several results in one run, of which one is nominated."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Ints = NDArray[np.intp]


def marks_of(table: pd.DataFrame) -> Flags:
    """Which rows say that they are nominated."""
    if "nominated" not in table:
        return np.zeros(len(table), dtype=bool)
    return table["nominated"].isin([True, "yes"]).to_numpy()


def sets_of_entries(table: pd.DataFrame, allowed: Sequence[int], run: Ints, lab: Ints) -> Ints:
    """One number for all of a lab's entries in a run. `allowed` is each run's rule `entries`.

    A table that names and nominates entries is believed, whatever the rule. Other rows stand alone where only one is
    allowed.
    """
    has_entries = np.array(allowed, dtype=int)[run] > 1
    if "entry" in table and "nominated" in table:
        has_entries[:] = True
    alone = -1 - np.arange(len(run))
    return pd.factorize(np.where(has_entries, lab * len(allowed) + run, alone))[0]


def nominate(sets: Ints, marked: Flags) -> tuple[Flags, Flags]:
    """Which entries are nominated, and which of them only for being the first of several with none marked."""
    is_first = ~pd.Series(sets).duplicated().to_numpy()
    is_default = is_first & (np.bincount(sets, marked)[sets] == 0)
    return marked | is_default, is_default & (np.bincount(sets)[sets] > 1)
