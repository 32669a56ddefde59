"""What a correction makes of a lab's newest version. Nothing here writes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ptportal.pipeline.asked import within_entries
from ptportal.pipeline.rows import ResultRow
from ptportal.problems import InputError, Problem
from ptportal.schemes.models import Participation
from ptportal.submissions.models import ENTRY_FIELDS, REMARK_FIELDS
from ptportal.submissions.reading import Reading, read
from ptportal.submissions.tables import as_cells, stored_results
from ptportal.tables.model import Rows
from ptportal.tables.parsing.cells import YES
from scoring.rows import run_key

CORRECTION = "the correction"  # its name in messages
FIRST_ROW = 2  # as the reader counts, after the header


def read_corrections(
    participation: Participation, rows: Sequence[Mapping[str, str]], answers: Mapping[str, str] | None
) -> Reading:
    """Reads `rows` together with the other entries of their runs, since only one of all these is nominated."""
    whole = _with_other_entries(rows, list(as_cells(_newest(participation))))
    header = list(dict.fromkeys(column for row in whole for column in row))
    lines = [[row.get(column, "") for column in header] for row in whole]
    reading = read(participation.round, participation, Rows(CORRECTION, [header, *lines]), answers)
    # The reader passes over a row without numbers, which here would leave the doubted result standing.
    empty = set(range(FIRST_ROW, FIRST_ROW + len(rows))) - set(reading.results["row"])
    if empty and "replicate" not in header:
        raise InputError(CORRECTION, [Problem("no_value", "Give a value.", row) for row in sorted(empty)])
    return reading


def with_corrections(participation: Participation, corrected: Reading) -> list[ResultRow]:
    """All the lab's results, with the corrected ones in the place of their former selves."""
    return [row for rows in (_by_run(_newest(participation)) | _by_run(corrected.rows)).values() for row in rows]


def _newest(participation: Participation) -> list[ResultRow]:
    round, newest = participation.round, participation.submissions.latest("version")
    return within_entries(stored_results(round, {newest.pk: participation.lab.acronym}), round.plan).to_dict("records")


def _by_run(results: Iterable[ResultRow]) -> dict[tuple[str, str], list[ResultRow]]:
    grouped = defaultdict(list)
    for row in results:
        grouped[run_key(row)].append(row)
    return grouped


def _with_other_entries(rows: Sequence[Mapping[str, str]], stored: Sequence[dict[str, str]]) -> list[dict[str, str]]:
    """A row that names no entry corrects the nominated one. Its date and comment stay unless it has cells for them."""
    others = defaultdict(list)
    for cells in stored:
        others[cells["measurand"], cells["run"]].append({name: cells[name] for name in cells if name != "lab"})
    given = Counter((row["measurand"], row["run"]) for row in rows)
    # Where every entry of a run is given, their names may have changed too.
    replaced_whole = {key for key, count in given.items() if count >= len(others[key])}

    whole, marked = [], set()
    for row in rows:
        key = row["measurand"], row["run"]
        former = _take(others[key], row.get("entry"))
        cells = {name: former.get(name, "") for name in (*ENTRY_FIELDS, *REMARK_FIELDS)}
        cells |= {"value_1" if name == "value" else name: text for name, text in row.items()}
        whole.append(cells)
        if row.get("nominated", "").lower() in YES:
            marked.add(key)
    for key in (key for key in given if key not in replaced_whole):
        whole += [cells | {"nominated": ""} if key in marked else cells for cells in others[key]]
    return whole


def _take(entries: list[dict[str, str]], name: str | None) -> dict[str, str]:
    """Takes out the entry of this name, or with no name the one that counts."""
    for cells in entries:
        if name is None:
            is_meant = len(entries) == 1 or bool(cells["nominated"])
        else:
            is_meant = cells["entry"].casefold() == name.strip().casefold()
        if is_meant:
            entries.remove(cells)
            return cells
    return {}
