"""A study's result as a certain reader gets it."""

from collections import Counter
from typing import Any

from ptportal.pipeline.studies.results import StudyResult
from ptportal.quantities.names import formula
from ptportal.sections.studies import measurands_of

_WITHOUT_NAMES = ("daily", "points")  # long lists, which need no copy


def typeset_names(result: StudyResult) -> dict[str, str]:
    """Two measurands that would look alike, such as Ca++ and Ca2+, stay as they were typed."""
    names = measurands_of(result)
    uses = Counter(map(formula, names))
    return {name: formula(name) if uses[formula(name)] == 1 else name for name in names}


def typeset(result: StudyResult) -> StudyResult:
    """For a page or a PDF. Downloads and the command keep the names as they were typed, for programs to match."""
    names = typeset_names(result)

    def renamed(item: Any, field: str = "") -> Any:
        if isinstance(item, dict):
            return {name: each if name in _WITHOUT_NAMES else renamed(each, name) for name, each in item.items()}
        if isinstance(item, list):
            return [renamed(each, field) for each in item]
        return names.get(item, item) if field in ("measurand", "measurands") else item

    return renamed(result)


def without_lab_details(result: StudyResult) -> StudyResult:
    """Without what tells who stands behind a lab's code: its description, its site and, for shared filters, techniques.

    Parallel samplers are evaluated by technique, so their results cannot do without it.
    """
    kept: Any = {**result, "lab_details": []}
    if "sites" in result:
        kept["sites"] = [site | {"operator": None} for site in result["sites"]]
    if result["design"] == "shared-filter":
        kept["notes"] = [note for note in result["notes"] if "technique" not in note]
        kept["measurands"] = [
            entry | {"groups": [group for group in entry.get("groups", ()) if group["factor"] != "technique"]}
            for entry in result["measurands"]
        ]
        for name in ("changes", "change_counts"):
            if name in kept:
                kept[name] = [change | {"technique": None} for change in kept[name]]
    return kept
