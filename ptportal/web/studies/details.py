"""A study's sites and labs, which its plan holds."""

from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import capfirst

from ptportal.accounts.permissions import Permission
from ptportal.core.stale import Facts, facts_of
from ptportal.plans.keys import labels_of, read_table
from ptportal.plans.kinds import MAX_NAME
from ptportal.plans.studies import checked_study_plan
from ptportal.plans.study_keys import DETAIL_KEYS
from ptportal.plans.study_kinds import SITE_TYPES
from ptportal.quantities.names import NameIndex
from ptportal.studies.models import Study
from ptportal.studies.services import set_plan, tables_of
from ptportal.web.access import Request, staff_page
from ptportal.web.key_forms import KeyForm
from ptportal.web.rendering import errors_into, posted
from ptportal.web.seen import Seen
from ptportal.web.studies.plan import with_found
from ptportal.web.studies.study import get_study

WORDS = {"sites": "Site", "labs": "Lab"}
SPARE_ROWS = 3  # for sites and labs that have no data yet
MOST_ROWS = 1000  # that a posted form is searched for


class Row(NamedTuple):
    suffix: str
    is_named_by_data: bool  # its name is then not edited here


class Grid(NamedTuple):
    title: str
    word: str
    headings: list[tuple[str, str]]  # each with its help
    rows: list[tuple[Row, forms.BoundField, list[forms.BoundField]]]  # each with its name and its other fields


class DetailsForm(KeyForm):
    """A row for each site and each lab that the plan or the data name, and some spare ones."""

    def __init__(self, data: Any, study: Study) -> None:
        super().__init__(data)
        tables = tables_of(study.submissions.current().select_related("lab"))
        rows = [*tables.get("data", ()), *tables.get("volumes", ())]
        found = {
            "sites": sorted({row["site"] for row in rows}),
            "labs": sorted({row["lab"] for row in tables.get("data", ())} | {lab.acronym for lab in study.labs.all()}),
        }
        self.rows: dict[str, list[Row]] = {}
        for subject in DETAIL_KEYS:
            stored = study.plan.settings.get(subject, {})
            if data:  # the rows that it showed, whatever has been uploaded since
                names = [data[key] for n in range(MOST_ROWS) if (key := f"name-{subject}-{n}") in data]
            else:
                names = [*with_found(stored, found[subject]), *[""] * SPARE_ROWS]
            known = NameIndex(found[subject])
            self.rows[subject] = [
                Row(f"-{subject}-{position}", bool(known.candidates(name))) for position, name in enumerate(names)
            ]
            for row, name in zip(self.rows[subject], names, strict=True):
                self._add_row(subject, row, name, stored.get(name, {}))

    def _add_row(self, subject: str, row: Row, name: str, stored: dict[str, object]) -> None:
        field = self.fields[f"name{row.suffix}"] = forms.CharField(required=False, initial=name, max_length=MAX_NAME)
        field.widget.attrs |= {"aria-label": f"Name of a {WORDS[subject].lower()}", "placeholder": "Another"}
        for key in DETAIL_KEYS[subject].values():
            self.add_key(key, stored.get(key.name), suffix=row.suffix)
            attributes = self.fields[key.name + row.suffix].widget.attrs
            attributes["aria-label"] = f"{key.label} of {name or 'another ' + WORDS[subject].lower()}"
            if key.name == "type":
                attributes["list"] = "site-types"

    def clean(self) -> None:
        """Puts each fault beside its field."""
        for subject, keys in DETAIL_KEYS.items():
            seen = NameIndex()
            for row in self.rows[subject]:
                if any(name + row.suffix in self.errors for name in ("name", *keys)):
                    continue
                name, values = self.cleaned_data[f"name{row.suffix}"], self.values_of(keys.values(), row.suffix)
                for key, fault in read_table(values, keys).faults.items():
                    self.add_error(key + row.suffix, capfirst(fault))
                if values and not name:
                    self.add_error(f"name{row.suffix}", "Give it a name, or empty its row.")
                elif name and (twin := seen.match(name)):
                    self.add_error(f"name{row.suffix}", f"{twin} has a row above.")
                seen.add(name)

    def grids(self) -> list[Grid]:
        return [
            Grid(
                subject.capitalize(),
                WORDS[subject],
                [(key.label, key.help) for key in keys.values()],
                [
                    (row, self[f"name{row.suffix}"], [self[name + row.suffix] for name in keys])
                    for row in self.rows[subject]
                ],
            )
            for subject, keys in DETAIL_KEYS.items()
        ]

    def written_into_plan(self, settings: dict[str, Any]) -> dict[str, Any]:
        settings = {name: value for name, value in settings.items() if name not in DETAIL_KEYS}
        for subject, keys in DETAIL_KEYS.items():
            for row in self.rows[subject]:
                name, values = self.cleaned_data[f"name{row.suffix}"], self.values_of(keys.values(), row.suffix)
                if values or (name and not row.is_named_by_data):
                    settings.setdefault(subject, {})[name] = values
        return settings


def _facts(study: Study) -> Facts:
    facts: Facts = {}
    for subject, keys in DETAIL_KEYS.items():
        for name, details in study.plan.settings.get(subject, {}).items():
            facts[f"{WORDS[subject]} {name}"] = facts_of(details, labels_of(keys))
    return facts


@staff_page(to_post=Permission.EDIT)
def details_page(request: Request, study: str) -> HttpResponse:
    found = get_study(request, study)
    seen = Seen(request, lambda: _facts(found))
    form = DetailsForm(posted(request), found)
    if form.is_valid():
        with errors_into(form), seen.unchanged(found):
            set_plan(request.user, found, checked_study_plan("plan", form.written_into_plan(found.plan.settings)))
            messages.success(request, "The sites and labs are saved.")
            return redirect("study_details", study)
    context = {"study": found, "tab": "details", "form": form, "seen": seen, "site_types": SITE_TYPES}
    return render(request, "studies/details.html", context)
