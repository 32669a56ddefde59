"""Read the public reference cases. Their licences keep them out of this repository, so tests skip without them."""

import csv
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "reference"
ABSENT = "the public reference cases are not at ../shared/reference"

needs_reference_cases = pytest.mark.skipif(not FOLDER.is_dir(), reason=ABSENT)


@dataclass(frozen=True)
class Figure:
    """An entry of a case's expected.json, whose name is measurand/run[/variant]/figure[/participant]."""

    case: str
    name: str
    value: float
    tolerance: float

    @property
    def parts(self) -> list[str]:
        """The parts of the name. The full-precision twin of a published figure has the same parts as it."""
        return self.name.replace("@computed", "").split("/")

    def is_met_by(self, computed: float) -> bool:
        # A figure may lie exactly on the edge of its tolerance in decimal.
        return abs(computed - self.value) <= self.tolerance + 4 * math.ulp(self.value)


@cache
def expected(case: str) -> dict[str, dict]:
    """A case's expected.json as it stands, with its inputs under `given`."""
    return json.loads((FOLDER / case / "expected.json").read_text(encoding="utf-8"))


def figures(wanted: Callable[[Figure], bool]) -> list:
    """Parameters for a test of each wanted figure, leaving out inputs and figures that are marked as disagreeing."""
    if not FOLDER.is_dir():
        return [pytest.param(None, marks=needs_reference_cases, id="absent")]
    every = [
        Figure(case, name, entry["value"], entry.get("tolerance", 0.0))
        for case in sorted(path.parent.name for path in FOLDER.glob("*/expected.json"))
        for name, entry in expected(case).items()
        if entry.get("agrees", True) and "given" not in name.split("/")
    ]
    return [pytest.param(figure, id=f"{figure.case}:{figure.name}") for figure in every if wanted(figure)]


def rows(case: str, measurand: str, run: str) -> list[dict[str, str]]:
    """A run's rows of data.csv, as text."""
    with (FOLDER / case / "data.csv").open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if (row["measurand"], row["run"]) == (measurand, run)]


def replicates(case: str, measurand: str, run: str, variant: str | None = None) -> dict[str, list[float]]:
    """Each participant's values. Excluded rows and "<" values are left out unless the variant says otherwise."""
    share_of_limit = {"sign_ignored": 1.0, "half_limit": 0.5}
    values: dict[str, list[float]] = {}
    for row in rows(case, measurand, run):
        if row.get("excluded") == "yes" and variant != "before_exclusion":
            continue
        if not row["value"].startswith("<"):
            values.setdefault(row["participant"], []).append(float(row["value"]))
        elif variant in share_of_limit:
            values.setdefault(row["participant"], []).append(float(row["value"][1:]) * share_of_limit[variant])
    return values
