from collections.abc import Iterable

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from ptportal.core.downloads import XLSX, as_download, table_download
from ptportal.pipeline.studies.results import StudyResult
from ptportal.sections.studies import ResultTable, Section, measurands_of, of_measurand, sections
from ptportal.sections.studies.chapters import TABS, chapters_of
from ptportal.sections.studies.readings import typeset, typeset_names
from ptportal.studies import writing
from ptportal.studies.models import StudyEvaluation
from ptportal.tables.export.writing import write_xlsx
from ptportal.web.access import Request

ROWS_SHOWN = 200


def _evaluation(request: Request, study: str, number: int) -> StudyEvaluation:
    return get_object_or_404(
        StudyEvaluation.objects.visible_to(request.user).select_related("study"), study__slug=study, number=number
    )


def evaluation_page(request: Request, study: str, number: int) -> HttpResponseBase:
    """`tab` or `measurand` picks a tab. With `download`, `table` picks one table; without one, xlsx has them all."""
    evaluation = _evaluation(request, study, number)
    result, measurand = writing.result_for(request.user, evaluation), request.GET.get("measurand")
    if measurand is not None and measurand not in measurands_of(result):
        raise Http404
    if request.GET.get("download"):
        return _download(request, result, measurand, f"{study}-{number}")
    tab, names = request.GET.get("tab", ""), typeset_names(result)
    tabs = {key: TABS[key] for key in TABS if any(chapter.tab == key for chapter in chapters_of(result["design"]))}
    if tab not in tabs:
        raise Http404
    result = typeset(result)
    context = {
        "study": evaluation.study,
        "evaluation": evaluation,
        "sections": _on_tab(result, tab) if measurand is None else of_measurand(result, names[measurand]),
        "tabs": tabs.items(),
        "current": tab if measurand is None else None,
        "measurand": measurand,
        "measurands": names.items(),
        "limit": ROWS_SHOWN,
        "is_text_newer": request.user.may_see_all and writing.is_text_newer(evaluation),
    }
    return render(request, "studies/evaluation.html", context)


def _on_tab(result: StudyResult, *tabs: str) -> list[Section]:
    chapters = [chapter for chapter in chapters_of(result["design"]) if chapter.tab in tabs]
    return [section for chapter in chapters for section in chapter.sections(result)]


def _download(request: Request, result: StudyResult, measurand: str | None, name: str) -> HttpResponseBase:
    extension, key = request.GET["download"], request.GET.get("table")
    if extension == "xlsx" and key is None:
        sheets = {
            f"{section.measurand or ''} {table.key}".strip(): (table.header, table.rows)
            for section in sections(result)
            for table in section.tables
        }
        return as_download(write_xlsx(sheets), f"{name}.xlsx", XLSX)
    found = _on_tab(result, *TABS) if measurand is None else of_measurand(result, measurand)
    for table in _tables(found):
        if extension in ("csv", "xlsx") and table.key == key:
            return table_download(f"{name}-{key}", (table.header, table.rows), str(extension))
    raise Http404


def _tables(found: Iterable[Section]) -> list[ResultTable]:
    return [table for section in found for table in section.tables]


def summary_file(request: Request, study: str, number: int) -> HttpResponseBase:
    """The newest edition of the report. Organisers can ask for an earlier `edition`."""
    edition = request.GET.get("edition") if request.user.may_see_all else None
    return _evaluation(request, study, number).download(edition)
