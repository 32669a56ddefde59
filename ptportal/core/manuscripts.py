"""Checks what an organiser writes and chooses for a report, and says it as facts for forms and the audit trail."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from django.utils.text import slugify

from ptportal.core.pictures import faults_of
from ptportal.core.stale import Facts, facts_of
from ptportal.problems import InputError, Problem, quoted
from ptportal.text.manuscript import OWN, OutlineEntry, Part, Writing, is_own, with_standard
from ptportal.text.model import Text, pictures
from ptportal.text.parsing import parse

MAX_OWN_SECTIONS = 30
MAX_KEY, MAX_TITLE = 60, 120  # characters
KINDS = {"chapter": "Chapter", "unnumbered": "Chapter without a number", "annex": "Annex"}
MAX_PEOPLE = 500  # characters for the authors, or for whoever edited, reviewed or approved
MAX_PICTURES = 30  # in one report, since Typst holds them all in memory


def text_facts(writing: Writing, parts: Iterable[Part]) -> Facts:
    return facts_of({f"“{part.label}”" if is_own(part.key) else part.label: writing.source(part) for part in parts})


def changed_texts(before: Writing, parts: Mapping[str, Part], typed: Mapping[str, str]) -> dict[str, str]:
    """Those that did not come back as the editor showed them, checked."""
    if unknown := [key for key in typed if key not in parts]:
        raise InputError("text", [Problem("unknown", f"This report has no part {quoted(key)}.") for key in unknown])
    changed = {
        key: _trimmed(text) for key, text in typed.items() if _trimmed(text) != _trimmed(before.source(parts[key]))
    }
    if problems := [problem for key, text in changed.items() for problem in _faults(parts[key], text)]:
        raise InputError("text", problems)
    return changed


def _trimmed(text: str) -> str:
    """A tab at the start is a table's empty corner."""
    return text.replace("\r\n", "\n").rstrip().lstrip(" \n")


def _faults(part: Part, typed: str) -> list[Problem]:
    if part.is_formatted:
        return [replace(fault, message=f"{part.label}: {fault.message}") for fault in faults_of(parse(typed))]
    if part.kind == "day" and typed and not _is_a_day(typed):
        return [Problem("invalid", f"{part.label}: {quoted(typed)} is no date. Write it as 2026-03-31.")]
    if len(typed) > MAX_PEOPLE:
        return [Problem("max_length", f"{part.label}: This may have up to {MAX_PEOPLE} characters.")]
    return []


def _is_a_day(typed: str) -> bool:
    try:
        return date.fromisoformat(typed).isoformat() == typed
    except ValueError:
        return False


def check_picture_count(texts: Iterable[Text]) -> None:
    if sum(len(pictures(text)) for text in texts) > MAX_PICTURES:
        raise InputError("text", [Problem("too_many", f"A report may have up to {MAX_PICTURES} pictures.")])


def reading_notes(writing: Writing, text: Text) -> list[str]:
    """What a preview says would go wrong in print."""
    notes = [fault.message for fault in faults_of(text)]
    return notes + [
        f"{each} refers to a section that is left out, or has no text yet." for each in writing.astray(text)
    ]


def outline_facts(outline: Sequence[OutlineEntry]) -> Facts:
    def named(entry: OutlineEntry) -> str:
        return entry["title"] if entry["kind"] == "chapter" else f"{entry['title']} ({entry['kind']})"

    facts: Facts = {"Sections": "; ".join(named(entry) for entry in outline if entry["printed"])}
    if left_out := [named(entry) for entry in outline if not entry["printed"]]:
        facts["Sections left out"] = "; ".join(left_out)
    return facts


def checked_outline(entries: Sequence[OutlineEntry], usual: Mapping[str, OutlineEntry]) -> list[OutlineEntry]:
    """An entry without a key is a new section of the provider's own. A standard one keeps its title and kind."""
    checked: dict[str, OutlineEntry] = {}
    taken = {entry["key"] for entry in entries}
    titles = {entry["title"].casefold() for entry in usual.values()}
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
        elif key not in usual:
            problems.append(Problem("unknown", f"There is no section {quoted(key)}. A new one needs no key.", row))
        checked[key] = OutlineEntry(key=key, title=title, kind=entry["kind"], printed=entry["printed"])
    if sum(map(is_own, checked)) > MAX_OWN_SECTIONS:
        problems.append(Problem("too_many", f"A report may have up to {MAX_OWN_SECTIONS} sections of your own."))
    if problems:
        raise InputError("sections", problems)
    return with_standard(list(checked.values()), usual)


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
