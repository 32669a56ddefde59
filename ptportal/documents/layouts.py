"""The ways in which a report can lay out its results, and which of them suits a round."""

from collections import Counter
from collections.abc import Iterable

AUTOMATIC, LEVELS, ANALYTES, COMPARISON = "automatic", "levels", "analytes", "comparison"
LAYOUTS = {LEVELS: "Levels of a few measurands", ANALYTES: "Samples × analytes", COMPARISON: "Calibration comparison"}
# A matrix pays where a few measurands each have a series of levels.
MOST_MEASURANDS, FEWEST_LEVELS = 6, 3


def suited_layout(run_word: str, measurands: Iterable[str]) -> str:
    """`measurands` has the measurand of each scored run."""
    levels = Counter(measurands)
    if run_word == "sample":
        return ANALYTES
    if run_word == "point" or len(levels) <= 1:
        return LEVELS
    if len(levels) > MOST_MEASURANDS or max(levels.values()) < FEWEST_LEVELS:
        return ANALYTES
    return LEVELS
