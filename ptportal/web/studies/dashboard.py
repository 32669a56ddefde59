from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from ptportal.core.downloads import XLSX, as_download, table_download
from ptportal.sections.studies import sections
from ptportal.studies.models import StudyEvaluation
from ptportal.tables.export.writing import write_xlsx
from ptportal.web.access import Request

ROWS_SHOWN = 200


def _evaluation(request: Request, study: str, number: int) -> StudyEvaluation:
    return get_object_or_404(
        StudyEvaluation.objects.visible_to(request.user).select_related("study"), study__slug=study, number=number
    )


def evaluation_page(request: Request, study: str, number: int) -> HttpResponseBase:
    """`measurand` picks a tab. With `download`, `table` picks one of its tables; without one, xlsx has them all."""
    evaluation = _evaluation(request, study, number)
    every = sections(evaluation.result)
    measurand = request.GET.get("measurand")
    shown = [section for section in every if section.measurand == measurand]
    extension = request.GET.get("download")
    if extension == "xlsx" and "table" not in request.GET:
        sheets = {
            f"{section.measurand or ''} {table.key}".strip(): (table.header, table.rows)
            for section in every
            for table in section.tables
        }
        return as_download(write_xlsx(sheets), f"{study}-{number}.xlsx", XLSX)
    for table in (table for section in shown for table in section.tables):
        if extension in ("csv", "xlsx") and table.key == request.GET.get("table"):
            return table_download(f"{study}-{number}-{table.key}", (table.header, table.rows), str(extension))
    if not shown or extension:
        raise Http404
    context = {
        "study": evaluation.study,
        "evaluation": evaluation,
        "sections": shown,
        "measurand": measurand,
        "measurands": list(dict.fromkeys(section.measurand for section in every if section.measurand is not None)),
        "limit": ROWS_SHOWN,
    }
    return render(request, "studies/evaluation.html", context)


def summary_file(request: Request, study: str, number: int) -> HttpResponseBase:
    return _evaluation(request, study, number).download()
