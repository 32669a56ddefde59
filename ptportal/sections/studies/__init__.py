"""A study's result as sections of text, tables and charts, which pages, the command and the PDF all show.

The chapters, in `across`, have all measurands side by side. Each measurand also has sections with all its figures.
"""

from ptportal.pipeline.studies.results import StudyResult
from ptportal.sections.studies import parallel_samplers, shared_filter
from ptportal.sections.studies.chapters import chapters_of
from ptportal.sections.studies.common import changed_values
from ptportal.sections.studies.parts import ResultTable, Section

__all__ = ["ResultTable", "Section", "measurands_of", "of_measurand", "sections"]


def sections(result: StudyResult) -> list[Section]:
    """The chapters' first, and then each measurand's together."""
    found = [section for chapter in chapters_of(result["design"]) for section in chapter.sections(result)]
    return found + [section for name in measurands_of(result) for section in of_measurand(result, name)]


def measurands_of(result: StudyResult) -> list[str]:
    names = [entry["measurand"] for entry in result["measurands"]]
    return list(dict.fromkeys(names + [entry["measurand"] for entry in result["recovery"]]))


def of_measurand(result: StudyResult, name: str) -> list[Section]:
    if result["design"] == "shared-filter":
        return [*shared_filter.measurand(result, name), changed_values(result, name)]
    return [*parallel_samplers.measurand(result, name), changed_values(result, name)]
