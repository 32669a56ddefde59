"""What a result has many times over, counted so that a report can say it once."""

from collections.abc import Iterable

from ptportal.pipeline.studies.results import ChangeCount, ParallelSamplersEntry, SharedWarning
from scoring.studies.rows import ChangedValue
from scoring.studies.values import grouped

_COUNTED_BY = ("measurand", "technique", "table", "site", "lab", "action", "code")


def change_counts(changes: Iterable[ChangedValue]) -> list[ChangeCount]:
    alike = grouped(changes, lambda change: tuple(str(change.get(name) or "") for name in _COUNTED_BY))
    return [
        {
            "measurand": first["measurand"],
            "technique": first["technique"],
            "table": first["table"],
            "site": first["site"],
            "lab": first["lab"],
            "action": first["action"],
            "code": first["code"],
            "n": 1 + len(others),
        }
        for first, *others in alike.values()
    ]


def shared_warnings(entries: Iterable[ParallelSamplersEntry]) -> list[SharedWarning]:
    found: dict[str, SharedWarning] = {}
    for entry in entries:
        for text, statement in zip(entry["warnings"], entry.get("warning_statements", []), strict=True):
            warning = found.setdefault(text, {"warning": text, "warning_statement": statement, "n": 0, "subjects": []})
            warning["n"] += 1
            warning["subjects"].append(
                {"measurand": entry["measurand"], "unit": entry["unit"], "technique": entry["technique"]}
            )
    return list(found.values())
