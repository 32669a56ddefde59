"""What a correction makes of a lab's newest version. Nothing here writes."""

from collections.abc import Mapping, Sequence

from ptportal.pipeline.rows import ResultRow
from ptportal.problems import InputError, Problem
from ptportal.schemes.models import Participation
from ptportal.submissions.reading import Reading, read
from ptportal.submissions.tables import stored_results
from ptportal.tables.model import Rows
from scoring.rows import run_key

CORRECTION = "the correction"  # its name in messages
FIRST_ROW = 2  # as the reader counts, after the header


def read_corrections(
    participation: Participation, rows: Sequence[Mapping[str, str]], answers: Mapping[str, str] | None
) -> Reading:
    header = list(dict.fromkeys(column for row in rows for column in row))
    lines = [[row.get(column, "") for column in header] for row in rows]
    reading = read(participation.round, participation, Rows(CORRECTION, [header, *lines]), answers)
    # The reader passes over a row without numbers, which here would leave the doubted result standing.
    if "replicate" not in header and (
        empty := set(range(FIRST_ROW, FIRST_ROW + len(rows))) - {*reading.results["row"]}
    ):
        raise InputError(CORRECTION, [Problem("no_value", "Give a value.", row) for row in sorted(empty)])
    return reading


def with_corrections(participation: Participation, corrected: Reading) -> list[ResultRow]:
    """All the lab's results, with the corrected ones in the place of their former selves."""
    newest = participation.submissions.latest("version")
    earlier = stored_results(participation.round, {newest.pk: participation.lab.acronym})
    rows = {run_key(row): row for frame in (earlier, corrected.results) for row in frame.to_dict("records")}
    return list(rows.values())
