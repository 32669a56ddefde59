"""Finds the parts of an xlsx or xlsb archive by their relationships (ECMA-376 part 2), since their names are free."""

import posixpath
import zipfile
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree


class Part(NamedTuple):
    kind: str  # "worksheet", "styles", "sharedStrings" and so on
    name: str  # in the archive


def names_in(archive: zipfile.ZipFile) -> dict[str, str]:
    """The archive's own spelling of each name, by that name in lower case and with forward slashes."""
    return {name.lower().replace("\\", "/"): name for name in archive.namelist()}


def related_parts(archive: zipfile.ZipFile, source: str = "") -> dict[str, Part]:
    """The parts to which `source`, or else the archive as a whole, refers, by the id of the reference."""
    names = names_in(archive)
    folder, file = posixpath.split(source.lower().replace("\\", "/"))
    listing = names.get(posixpath.join(folder, "_rels", f"{file}.rels"))
    if listing is None:
        return {}
    parts = {}
    for link in ElementTree.fromstring(archive.read(listing)):
        target = posixpath.normpath(posixpath.join("/", folder, unquote(link.get("Target", "")).lower())).lstrip("/")
        if target in names:
            parts[link.get("Id", "")] = Part(link.get("Type", "").rpartition("/")[2], names[target])
    return parts


def part_of_kind(parts: dict[str, Part], kind: str) -> str | None:
    return next((part.name for part in parts.values() if part.kind == kind), None)


def main_part(archive: zipfile.ZipFile) -> str | None:
    """The workbook; or in another kind of document, whatever stands in its place."""
    names = names_in(archive)
    usual = names.get("xl/workbook.xml") or names.get("xl/workbook.bin")
    return usual or part_of_kind(related_parts(archive), "officeDocument")
