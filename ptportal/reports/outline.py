"""Which sections a scheme's reports have, and in which order."""

import hashlib
from collections.abc import Sequence

from django.db import transaction
from django.utils.text import slugify

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.revisions import lock
from ptportal.core.stale import Facts
from ptportal.documents.content import OutlineEntry
from ptportal.documents.for_round import SECTIONS
from ptportal.problems import InputError, Problem, quoted
from ptportal.reports.models import Outline
from ptportal.schemes.models import Scheme

OWN = "own-"  # how the key of a provider's own section begins
MAX_OWN_SECTIONS = 30
MAX_KEY, MAX_TITLE = 60, 120  # characters
KINDS = {"chapter": "Chapter", "unnumbered": "Chapter without a number", "annex": "Annex"}
REQUIRED = {section.key for section in SECTIONS if section.is_required}
STANDARD = {
    section.key: OutlineEntry(
        key=section.key, title=section.title, kind="annex" if section.is_annex else "chapter", printed=True
    )
    for section in SECTIONS
}


def is_own(key: str) -> bool:
    return key.startswith(OWN)


def completed(stored: Sequence[OutlineEntry]) -> list[OutlineEntry]:
    """With the annexes last, and each standard section that it does not name after its usual predecessor."""
    entries = [
        STANDARD[entry["key"]] | {"printed": entry["printed"]} if entry["key"] in STANDARD else entry
        for entry in stored
    ]
    place = 0
    for key, standard in STANDARD.items():
        keys = [entry["key"] for entry in entries]
        if key in keys:
            place = keys.index(key) + 1
        else:
            entries.insert(place, standard.copy())
            place += 1
    return sorted(entries, key=lambda entry: entry["kind"] == "annex")


def outline_of(scheme: Scheme) -> list[OutlineEntry]:
    return completed(Outline.objects.filter(scheme=scheme).values_list("entries", flat=True).first() or [])


def outline_facts(outline: Sequence[OutlineEntry]) -> Facts:
    def named(entry: OutlineEntry) -> str:
        return entry["title"] if entry["kind"] == "chapter" else f"{entry['title']} ({entry['kind']})"

    facts: Facts = {"Sections": "; ".join(named(entry) for entry in outline if entry["printed"])}
    if left_out := [named(entry) for entry in outline if not entry["printed"]]:
        facts["Sections left out"] = "; ".join(left_out)
    return facts


def required_but_left_out(outline: Sequence[OutlineEntry]) -> list[str]:
    return [entry["title"] for entry in outline if entry["key"] in REQUIRED and not entry["printed"]]


@transaction.atomic
def save_outline(actor: User | None, scheme: Scheme, entries: Sequence[OutlineEntry]) -> None:
    """An entry without a key is a new section of the provider's own. A standard one keeps its title and kind."""
    lock(scheme)
    before, after = outline_of(scheme), completed(_checked(entries))
    if after == before:
        return
    outline, _ = Outline.objects.update_or_create(scheme=scheme, defaults={"entries": after})
    audit.record(actor, "scheme.sections", outline, before=outline_facts(before), after=outline_facts(after))


def _checked(entries: Sequence[OutlineEntry]) -> list[OutlineEntry]:
    checked: dict[str, OutlineEntry] = {}
    taken = {entry["key"] for entry in entries}
    titles = {entry["title"].casefold() for entry in STANDARD.values()}
    problems = []
    for row, entry in enumerate(entries, 1):
        title = " ".join(entry["title"].split())
        key = entry["key"] or _free_key(title, taken | set(checked))
        if key in checked:
            problems.append(Problem("duplicate", f"The section {quoted(key)} is listed twice.", row))
        elif is_own(key) and key == _slug(key):
            if not title:
                problems.append(Problem("required", "A section of your own needs a title.", row))
            elif title.casefold() in titles:
                problems.append(Problem("duplicate", f"There is already a section {quoted(title)}.", row))
            titles.add(title.casefold())
        elif key not in STANDARD:
            problems.append(Problem("unknown", f"There is no section {quoted(key)}. A new one needs no key.", row))
        checked[key] = OutlineEntry(key=key, title=title, kind=entry["kind"], printed=entry["printed"])
    if sum(map(is_own, checked)) > MAX_OWN_SECTIONS:
        problems.append(Problem("too_many", f"A report may have up to {MAX_OWN_SECTIONS} sections of your own."))
    if problems:
        raise InputError("sections", problems)
    return list(checked.values())


def _free_key(title: str, taken: set[str]) -> str:
    """Made from the title, so that a section which is removed and added again gets its texts back."""
    stem = OWN + (
        _slug(_slug(title)[:40]) or hashlib.sha256(title.encode()).hexdigest()[:8]
    )  # it may have no Latin letters
    key, number = stem, 1
    while key in taken:
        number += 1
        key = f"{stem}-{number}"
    return key


def _slug(text: str) -> str:
    return slugify(slugify(text).replace("_", "-"))
