"""Tables with one row for each run, under its measurand."""

from collections.abc import Callable

from ptportal.documents.base.tables import Cells
from ptportal.documents.view import View
from scoring.rows import PublicRunRow


def by_run(view: View, cells: Callable[[PublicRunRow], Cells | None]) -> list[Cells]:
    """A run for which `cells` gives None is left out, and so is a measurand that has no other."""
    rows: list[Cells] = []
    for measurand, runs in view.runs_of.items():
        if found := [[view.run_name(run), *row] for run in runs if (row := cells(run))]:
            rows += [view.titled(measurand), *found]
    return rows
