"""The page on which a measurand's answers in words are listed, with the rules by which they are judged."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from ptportal.accounts.models import Lab
from ptportal.accounts.permissions import Permission
from ptportal.core.errors import Refused
from ptportal.core.stale import Facts
from ptportal.plans import answer_rows
from ptportal.plans.answers import ANSWER_RULES, merged_levels
from ptportal.plans.keys import Level
from ptportal.plans.kinds import MAX_NAME, Choice
from ptportal.plans.round_keys import KEYS, METHOD_GROUPS, METHODS, rule_in_words
from ptportal.problems import InputError
from ptportal.quantities.names import formula
from ptportal.schemes.services.samples import set_plan_with_runs
from ptportal.web.access import Request, staff_page
from ptportal.web.grids import Column, Grid, whole_cells
from ptportal.web.key_forms import KeyForm
from ptportal.web.organiser.plans import Part, PlanOwner
from ptportal.web.rendering import as_input_error, posted
from ptportal.web.seen import Seen

SPARE_ROWS = 3
COLUMNS = (
    Column("answer", "Answer", "words", "as labs pick it"),
    Column("synonyms", "Also written as", "words", "pos; positive; +"),
    Column("near", "Near misses", "words", "questionable, if this is the right one"),
)
RIGHT_ANSWERS = {
    "reference": "Your own, under Reference values",
    "certified": "A certified one, under Reference values",
    "mode": "The labs' commonest answer",
    "median": "The labs' median grade",
    "experts": "The expert labs' commonest answer",
}
RIGHT_ANSWER = replace(
    KEYS["assigned_value"],
    label="The right answer",
    kind=Choice(RIGHT_ANSWERS),
    unset="Yours if given, else the commonest",
)
KITS = replace(METHODS, label="Methods or kits", help='Labs pick from these, or write their own: "Culture; PCR".')
MERGED_KITS = replace(METHOD_GROUPS, help='Those that count as one peer group: "PCR = Kit A + Kit B".')
RULES = (
    *(KEYS["ordered"], KEYS["steps"], RIGHT_ANSWER, KEYS["experts"], KEYS["agreement"], KEYS["pass_mark"]),
    *(KITS, KEYS["peer_groups"], MERGED_KITS, KEYS["entries"]),
)


class AnswersForm(KeyForm):
    labs_widget = forms.SelectMultiple

    def __init__(self, data: Any, part: Part) -> None:
        super().__init__(data)
        if part.is_new:
            hint = "As labs will write it, such as Salmonella or Blood group."
            self.fields["name"] = forms.CharField(label="Measurand", max_length=MAX_NAME, help_text=hint)
        self.keys = [key for key in RULES if key.may_stand_at(part.level)]
        labs = [(acronym, acronym) for acronym in Lab.objects.values_list("acronym", flat=True)]
        own, inherited = (_for_answers(table) for table in (part.own, part.inherited))
        if not inherited.get("ordered") and inherited.get("assigned_value") == "median":
            del inherited["assigned_value"]
        for key in self.keys:
            self.add_key(key, own.get(key.name), blank=f"Default: {rule_in_words(key, inherited)}", offered=labs)
        if inherited.get("ordered"):
            del self.fields["steps"].widget.attrs["data-shown-for"]

    def rules(self) -> list[forms.BoundField]:
        return [self[name] for name in self.field_keys]


def _for_answers(table: Mapping[str, Any]) -> dict[str, Any]:
    """Without a way to the assigned value that needs numbers."""
    return {name: value for name, value in table.items() if name != "assigned_value" or value in RIGHT_ANSWERS}


def _settings(part: Part) -> dict[str, Any]:
    return merged_levels([part.inherited, part.own])


def _facts(part: Part) -> Facts:
    """Every row, since a description names only the first answers."""
    rows = answer_rows.rows_of(_settings(part))
    by_answer = {f"Answer {row['answer']}": f"{row['synonyms']} / {row['near']}" for row in rows}
    return {**part.facts(), **by_answer, "The order of the answers": [row["answer"] for row in rows]}


def _table(part: Part, form: AnswersForm, grid: Grid) -> dict[str, Any]:
    """This level's table. It says that it has no answers, synonyms or near misses only if it would inherit some."""
    listed = answer_rows.edited(_settings(part), list(grid.cells.values()))
    table = form.written_into(part.own, form.keys) | listed
    if not listed["answers"]:
        if not _settings(part).get("answers"):
            raise Refused("Give at least two answers.")
        table = {name: value for name, value in table.items() if name not in ANSWER_RULES} | {"answers": []}
    elif not table.get("ordered", part.inherited.get("ordered")):
        table.pop("steps", None)  # whose field is hidden
    return {name: value for name, value in table.items() if value or name not in listed or part.inherited.get(name)}


@staff_page(to_post=Permission.EDIT)
def answers_page(request: Request, **address: str) -> HttpResponse:
    owner = PlanOwner(request, **address)
    word = owner.object.run_word
    seen = Seen(request, lambda: _facts(Part(owner.object.plan, request.GET)))
    part = Part(owner.plan, request.GET, word)
    if "measurand" in request.GET and part.measurand not in owner.units and not seen.sent:
        raise Http404
    form = AnswersForm(posted(request), part)
    rows = answer_rows.rows_of(_settings(part)) + [{} for _ in range(SPARE_ROWS)]
    grid = Grid(COLUMNS, whole_cells(request.POST) or {str(n): row for n, row in enumerate(rows)}, grows=True)
    if form.is_valid():
        try:
            with seen.unchanged(owner.object):
                owner.read()  # the other levels may have changed before the lock was taken
                part = Part(owner.plan, request.GET, word)
                name = form.cleaned_data.get("name", part.key)
                if part.is_new and name in owner.units:
                    raise Refused(f"The plan already has {name}.")
                notes = set_plan_with_runs(request.user, owner.object, part.plan_with(name, _table(part, form, grid)))
            messages.success(request, " ".join(["The answers are saved.", *notes]))
            return redirect(owner.url("plan"))
        except (InputError, Refused) as refused:
            grid.error = as_input_error(refused)
    runs = [row["run"] for row in owner.runs if row["measurand"] == part.measurand and part.level == Level.MEASURAND]
    title = f"Answers for {formula(part.measurand) or 'all measurands'}" + (f", {word} {part.run}" if part.run else "")
    context = {
        "form": form,
        "grid": grid,
        "seen": seen,
        "title": "A measurand with answers in words" if part.is_new else title,
        "back": owner.url("plan"),
        "runs": [(name, owner.url("answers", measurand=part.measurand, run=name)) for name in runs],
    }
    return render(request, "organiser/answers.html", owner.context() | context)
