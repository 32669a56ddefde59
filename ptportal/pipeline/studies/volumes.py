"""Gives each measurement its filter's volume, from the site operators' table."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from ptportal.pipeline.studies.remarks import GatheredRow, Remarks, filter_name
from ptportal.problems import listed
from ptportal.quantities.names import NameIndex
from ptportal.tables.readers.designs import PARALLEL_SAMPLERS
from ptportal.tables.readers.volumes import in_cubic_metres
from scoring.limits import exceeds
from scoring.studies.outliers import last_digit

Filter = tuple[str, str, str, str]  # site, day, sampler, and the lab or ""


def fill_volumes(data: Sequence[GatheredRow], volumes: Sequence[GatheredRow], design: str, remarks: Remarks) -> None:
    """Their names must have one spelling, and their samplers must be filled in."""
    table = _by_filter(volumes, NameIndex({row["lab"] for row in data}), remarks)
    takers: dict[Filter, set[str]] = defaultdict(set)
    for row in data:
        key = _filter(row, row["lab"])
        if key not in table:
            key = _filter(row, "")
        if key in table:
            takers[key].add(row["lab"])
            _fill(row, in_cubic_metres(table[key]["volume"], table[key]["unit"]), remarks)
    if unused := [filter_name(row) for key, row in table.items() if key not in takers]:
        remarks.note(f"Volumes that belong to no measurement were not used: {listed(unused)}.")
    if design == PARALLEL_SAMPLERS:
        for (site, _, sampler, _), labs in takers.items():
            if len(labs) > 1:
                remarks.note_of(
                    "Several labs took the same volumes, for sampler {}. "
                    'If each has its own sampler of that name, add a column "lab" to the volumes.',
                    f"{sampler} at {site}",
                )


def _filter(row: GatheredRow, acronym: str) -> Filter:
    return row["site"], row["day"], row["sampler"], acronym


def _by_filter(volumes: Sequence[GatheredRow], labs: NameIndex, remarks: Remarks) -> dict[Filter, GatheredRow]:
    table: dict[Filter, GatheredRow] = {}
    for row in volumes:
        if (other := table.setdefault(_filter(row, labs.match(row["lab"]) or row["lab"]), row)) is not row:
            where = f" (also in row {other['row']})" if other["row"] else ""
            remarks.refuse(row, "repeated_row", f"the volume of {filter_name(row)} is given twice{where}.")
    return table


def _fill(row: GatheredRow, volume: str, remarks: Remarks) -> None:
    own = row["volume"]
    if own and Decimal(own) != Decimal(volume):
        rounding = max(last_digit(own), last_digit(volume)) / 2
        if exceeds(abs(float(own) - float(volume)), rounding, float(volume)):
            message = (
                f"the volume of {filter_name(row)} is {own} m³ in this row, but {volume} m³ among the volumes. "
                "Correct one, or leave this one out."
            )
            remarks.refuse(row, "volume_conflict", message, "volume", once_for=(*_filter(row, row["lab"]), own))
        remarks.note("Where a row's volume and that among the volumes differ only by rounding, the latter was taken.")
    row["volume"] = volume
