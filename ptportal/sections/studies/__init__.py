"""A study's result as sections of text, tables and charts, which pages, the command and the PDF all show."""

from ptportal.pipeline.studies.results import StudyResult
from ptportal.sections.studies import parallel_samplers, shared_filter
from ptportal.sections.studies.common import changed_values
from ptportal.sections.studies.parts import ResultTable, Section

__all__ = ["ResultTable", "Section", "sections"]


def sections(result: StudyResult) -> list[Section]:
    """The overview first, and then each measurand's sections together."""
    names = [entry["measurand"] for entry in result["measurands"]]
    names += [entry["measurand"] for entry in result["recovery"]]
    if result["design"] == "shared-filter":
        found = shared_filter.overview(result)
        for name in dict.fromkeys(names):
            found += [*shared_filter.measurand(result, name), changed_values(result, name)]
    else:
        found = parallel_samplers.overview(result)
        for name in dict.fromkeys(names):
            found += [*parallel_samplers.measurand(result, name), changed_values(result, name)]
    return found
