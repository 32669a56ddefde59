"""What only a comparison asks of its organiser: the pilot's readings, and who is inside the reference."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from ptportal.accounts.models import User
from ptportal.accounts.permissions import Permission
from ptportal.core.errors import Refused
from ptportal.core.stale import Facts
from ptportal.pipeline.asked import readings_needed
from ptportal.quantities.run_words import run_label
from ptportal.schemes.models import Round
from ptportal.schemes.services.runs import import_provider_table
from ptportal.submissions.exclusions import Standing, set_inside, standings
from ptportal.submissions.tables import value_columns
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.tables.model import Rows, Source
from ptportal.tables.readers.provider import read_provider_table
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.grids import Column, Grid, posted_cells
from ptportal.web.organiser.provider import table_facts
from ptportal.web.organiser.runs import SPARE_ROWS, edit_table
from ptportal.web.pointing.marks import names_in
from ptportal.web.pointing.page import FileImport
from ptportal.web.seen import Seen

USUAL_READINGS = 2  # before and after the journey


@staff_page(to_post=Permission.EDIT)
def pilot_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    seen = Seen(request, lambda: table_facts(round, "pilot"))
    readings = round.measurement_rows().get("pilot", [])
    values = value_columns(max((len(row["values"]) for row in readings), default=1))
    rows = [
        {"measurand": row["measurand"], "run": row["run"], "date": row["item"], "unit": row["unit"]}
        | {"standard_uncertainty": str(row.get("standard_uncertainty"))}
        | dict(zip(values, row["values"], strict=False))
        for row in readings
    ]
    units = round.programme().runs
    for key, needed in readings_needed(round.plan, list(units)).items():
        lacking = max(needed, USUAL_READINGS) - sum((row["measurand"], row["run"]) == key for row in readings)
        rows += [{"measurand": key[0], "run": key[1], "unit": units[key]} for _ in range(lacking)]
    place = {key: position for position, key in enumerate(units)}
    rows.sort(key=lambda row: place.get((row["measurand"], row["run"]), len(place)))
    columns = [
        Column("measurand", "Measurand", "wide"),
        Column("run", round.run_word.capitalize(), "text"),
        Column("date", "Date", "wide", "like 2026-03-19"),
        *(Column(key, f"Value {n}" if len(values) > 1 else "Value") for n, key in enumerate(values, 1)),
        Column("standard_uncertainty", "u", hint="standard"),
        Column("unit", "Unit", "text"),
    ]
    stored = {str(number): row for number, row in enumerate(rows + [{} for _ in range(SPARE_ROWS)])}
    cells = posted_cells(request.POST) or stored
    grid = Grid(columns, cells, grows=True, replicates_asked=defaultdict(lambda: len(values)), run_word=round.run_word)
    file = FileImport(
        request,
        f"{round}: The pilot's readings",
        LAB_UPLOAD,
        lambda file, answers: read_provider_table("pilot", file, round.programme(), answers=answers),
        round.run_word,
        lambda: names_in(round),
    )
    context = {"has_runs": bool(units), "lacking": round.lacking_readings()}
    return edit_table(request, round, "pilot", grid, seen, _save_readings, file, **context)


def _save_readings(actor: User, round: Round, source: Source, *, replace: bool, **options: Any) -> Sequence[str]:
    """A grid and a file both replace the readings. A grid with only its names left removes them."""
    if isinstance(source, Rows):
        header, *rows = source.rows
        names = ("measurand", "run", "unit")
        if not any(cell for row in rows for key, cell in zip(header, row, strict=True) if key not in names):
            return import_provider_table(actor, round, "pilot", None, **options)
    return import_provider_table(actor, round, "pilot", source, **options)


@staff_page(to_post=Permission.EDIT)
def inside_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    seen = Seen(request, lambda: _outside_facts(round), advice="The table shows what is stored. Choose again.")
    found, error = standings(round), ""
    if request.method == "POST":
        try:
            with seen.unchanged(round):
                set_inside(request.user, round, _chosen(request, found))
            messages.success(request, "Saved. Evaluate the round again to see the effect.")
            return redirect("round_inside", slug)
        except Refused as refused:
            error = str(refused)
            seen = Seen(request, lambda: _outside_facts(round), may_be_sent=False)
    runs = list({each.run_id: {"measurand": each.measurand, "run": each.run} for each in found}.items())
    by_lab: dict[tuple[str, str], dict[int, Standing]] = defaultdict(dict)
    for each in found:
        by_lab[each.acronym, each.code][each.run_id] = each
    rows = [(*lab, [own.get(run_id) for run_id, _ in runs]) for lab, own in sorted(by_lab.items())]
    context = {"round": round, "tab": "inside", "seen": seen, "error": error, "rows": rows}
    return render(request, "organiser/inside.html", context | {"runs": [run for _, run in runs]})


def _outside_facts(round: Round) -> Facts:
    return {
        f"{each.acronym}, {run_label(each.measurand, each.run, round.run_word)}": "outside"
        for each in standings(round)
        if not each.inside
    }


def _chosen(request: Request, found: Sequence[Standing]) -> dict[Standing, bool]:
    """A result that arrived after the page was opened had no box, and stays as it is."""
    shown, ticked = set(request.POST.get("shown", "").split()), set(request.POST.getlist("inside"))
    chosen = {}
    for each in found:
        if request.POST.get("all_inside") == each.code:
            chosen[each] = True
        elif request.POST.get("all_outside") == each.code:
            chosen[each] = False
        elif each.key in shown:
            chosen[each] = each.key in ticked
    return chosen
