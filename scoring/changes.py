"""What differs between two evaluations of a round."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isclose

from scoring.rows import COMPARED, ScoreRow

SCORES = {"score": "z or z′", "en": "En", "zeta": "ζ"}
# These explain a change, but are none by themselves: the lab's performance stands.
ONLY_EXPLAINING = ("mean", "not_scored_reason")
ROUNDING_ERROR = 1e-9  # scores that differ by less, absolutely or relatively, are the same


@dataclass(frozen=True)
class Change:
    lab: str
    measurand: str
    run: str
    before: ScoreRow | None
    after: ScoreRow | None
    verdicts: tuple[str, ...]  # those that changed, in words


def changes(before: Iterable[ScoreRow], after: Iterable[ScoreRow], lab: str = "lab") -> list[Change]:
    """Every result whose scores or verdicts differ, or that only one side has. `lab` is the field that names it."""
    old, new = _by_result(before, lab), _by_result(after, lab)
    deciding = [name for name in COMPARED if name not in ONLY_EXPLAINING]
    found = []
    for key in new | old:
        one, other = old.get(key), new.get(key)
        if one is None or other is None or any(_differ(one.get(name), other.get(name)) for name in deciding):
            found.append(Change(*key, one, other, _changed_verdicts(one or {}, other or {})))
    return found


def _by_result(rows: Iterable[ScoreRow], lab_field: str) -> dict[tuple[str, str, str], ScoreRow]:
    return {(_text(row, lab_field), row["measurand"], row["run"]): row for row in rows}


def _text(row: Mapping[str, object], name: str) -> str:
    return str(row[name])


def _changed_verdicts(before: Mapping[str, object], after: Mapping[str, object]) -> tuple[str, ...]:
    changed = []
    for name, label in SCORES.items():
        was = before.get(f"{name}_verdict") or "none"
        now = after.get(f"{name}_verdict") or "none"
        if was != now:
            changed.append(f"{label}: {was} → {now}")
    return tuple(changed)


def _differ(one: object, other: object) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return not isclose(one, other, rel_tol=ROUNDING_ERROR, abs_tol=ROUNDING_ERROR)
    return one != other
