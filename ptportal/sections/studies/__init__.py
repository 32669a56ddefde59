"""A study's result as sections of text, tables and charts, which pages, the command and the PDF all show."""

from collections.abc import Mapping
from typing import Any

from ptportal.sections.studies import parallel_samplers, shared_filter
from ptportal.sections.studies.common import change_sections
from ptportal.sections.studies.parts import ResultTable, Section

__all__ = ["ResultTable", "Section", "sections"]


def sections(result: Mapping[str, Any]) -> list[Section]:
    """The overview first, and then each measurand's sections together."""
    design = shared_filter if result["design"] == "shared-filter" else parallel_samplers
    found = design.overview(result)
    for name in dict.fromkeys(each["measurand"] for each in (*result["measurands"], *result["recovery"])):
        found += design.measurand(result, name) + change_sections(result, name)
    return found
