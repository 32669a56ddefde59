"""What differs between two evaluations of a round."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isclose
from typing import Any

Row = Mapping[str, Any]
SCORES = {"score": "z or z′", "en": "En", "zeta": "ζ"}


@dataclass(frozen=True)
class Change:
    lab: str
    measurand: str
    run: str
    before: Row | None
    after: Row | None
    verdicts: tuple[str, ...]  # those that changed, in words


def changes(before: Iterable[Row], after: Iterable[Row], lab: str = "lab") -> list[Change]:
    """Every result whose scores or verdicts differ, or that only one side has. `lab` is the field that names it."""
    old, new = ({(row[lab], row["measurand"], row["run"]): row for row in rows} for rows in (before, after))
    found = []
    for key in {**new, **old}:
        one, other = old.get(key, {}), new.get(key, {})
        pairs = {
            label: [side.get(f"{name}_verdict") or "none" for side in (one, other)] for name, label in SCORES.items()
        }
        verdicts = tuple(f"{label}: {was} → {now}" for label, (was, now) in pairs.items() if was != now)
        scores = any(_differ(one.get(name), other.get(name)) for name in SCORES)
        if verdicts or scores or not (one and other) or one["score_kind"] != other["score_kind"]:
            found.append(Change(*key, one or None, other or None, verdicts))
    return found


def _differ(a: float | None, b: float | None) -> bool:
    return a != b and (a is None or b is None or not isclose(a, b, rel_tol=1e-9, abs_tol=1e-9))
