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
    entry: str | None = None  # of a further entry; None for the lab's nominated result


def changes(before: Iterable[ScoreRow], after: Iterable[ScoreRow], lab: str = "lab") -> list[Change]:
    """Every result whose scores or verdicts differ, or that only one side has. `lab` is the field that names it."""
    old, new = _by_result(before, lab), _by_result(after, lab)
    deciding = [name for name in COMPARED if name not in (*ONLY_EXPLAINING, "verdict")]
    found = []
    for key in new | old:
        one, other = old.get(key), new.get(key)
        verdicts = _changed_verdicts(one or {}, other or {})
        if one and other and not verdicts and not any(_differ(one.get(name), other.get(name)) for name in deciding):
            continue
        label, measurand, run, entry = key
        found.append(Change(label, measurand, run, one, other, verdicts, entry))
    return found


def _by_result(rows: Iterable[ScoreRow], lab_field: str) -> dict[tuple[str, str, str, str | None], ScoreRow]:
    return {(_text(row, lab_field), row["measurand"], row["run"], _further_entry(row)): row for row in rows}


def _further_entry(row: ScoreRow) -> str | None:
    """A nominated result is compared with the nominated one, whatever each is called."""
    if row.get("nominated") is False:
        return row["entry"] or ""
    return None


def _text(row: Mapping[str, object], name: str) -> str:
    return str(row[name])


def _changed_verdicts(before: Mapping[str, object], after: Mapping[str, object]) -> tuple[str, ...]:
    """The one verdict comes first, unless the line of its score says the same."""
    changed = []
    said = []
    for name, label in SCORES.items():
        was = before.get(f"{name}_verdict") or "none"
        now = after.get(f"{name}_verdict") or "none"
        if was != now:
            changed.append(f"{label}: {was} → {now}")
            said.append((name, was, now))
    was, now = _verdict(before), _verdict(after)
    deciding = {_deciding_score(row) for row in (before, after) if _verdict(row) != "none"}
    if was != now and not all((name, was, now) in said for name in deciding):
        changed.insert(0, f"Verdict: {was} → {now}")
    return tuple(changed)


def _verdict(row: Mapping[str, object]) -> object:
    """In a row of release 0.1.0, it is that of z or z′."""
    return row.get("verdict", row.get("score_verdict")) or "none"


def _deciding_score(row: Mapping[str, object]) -> object:
    basis = row.get("verdict_basis")
    return "score" if basis in ("z", "z'", None) else basis


def _differ(one: object, other: object) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return not isclose(one, other, rel_tol=ROUNDING_ERROR, abs_tol=ROUNDING_ERROR)
    return one != other
