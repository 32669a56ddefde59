from collections.abc import Iterable

from django.http import Http404, HttpResponseBase

from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import as_download, table_download
from ptportal.evaluations.bundle import bundle
from ptportal.evaluations.models import FINDING_FIELDS, SUMMARY_FIELDS
from ptportal.evaluations.pairs import pairs
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.sections.comparisons import PAIR_COLUMNS
from ptportal.tables.export.scores import ExportTable, plain_table, reproducibility_table, runs_table, scores_table
from ptportal.web.access import Request, get_board, staff_page
from ptportal.web.dashboard.answers import spreads_table, without_numbers
from ptportal.web.dashboard.statistics import statistics_table
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY, VERDICTS
from scoring.rows import PublicRunRow, RunRow, run_key

OUTLIER_COLUMNS = ("measurand", "run", "test", "labs", "statistic", "critical_5_percent", "critical_1_percent", "grade")
GROUP_COLUMNS = ("measurand", "run", "unit", "method", "n", "median", "made", "mean", "sd")
PEER_GROUP_COLUMNS = (
    *("measurand", "run", "unit", "group", "n", "assigned_value", "standard_uncertainty", "sigma_pt", "delta_e"),
    *("median", "robust_sd", "minimum", "maximum"),
)
SUMMARY_COLUMNS = ("lab", "code", *SUMMARY_FIELDS)
POOR = (QUESTIONABLE, UNSATISFACTORY)


def download(request: Request, slug: str, number: int, table: str, extension: str) -> HttpResponseBase:
    """`measurand` narrows any table but the verdicts; `lab` narrows the scores and the summaries."""
    board = get_board(request, slug, number)
    measurand = request.GET.get("measurand")
    if measurand is not None and measurand not in board.measurands:
        raise Http404
    filters = {"measurand": measurand} if measurand else {}
    labs = {"code__in": board.codes_of(request.GET["lab"])} if "lab" in request.GET else {}
    runs = [run for run in board.runs if measurand in (None, run["measurand"])]
    match table:
        case "scores":
            scores = board.scores(informational=None, entries=True, **filters, **labs)
            export = scores_table(board.run_by_key.values(), scores)
        case "poor":
            export = scores_table(runs, board.scores(verdict__in=POOR, **filters))
        case "summaries":
            export = plain_table(SUMMARY_COLUMNS, board.summaries(**filters, **labs))
        case "peer-groups":
            export = _peer_groups(runs)
        case "poor-z":
            export = scores_table(runs, board.scores(score_verdict__in=POOR, **filters))
        case "poor-en":
            export = scores_table(runs, board.scores(en_verdict__in=POOR, **filters))
        case "runs":
            export = runs_table(runs)
        case "statistics":
            export = statistics_table(board, runs)
        case "answers":
            export = spreads_table(runs)
        case "reproducibility":
            export = reproducibility_table(runs)
        case "pairs" if board.has_pairs:
            export = plain_table(PAIR_COLUMNS, pairs(board, **filters))
        case "pilot":
            export = _readings(runs)
        case "repeats":
            repeats = [repeat for repeat in board.repeats if measurand in (None, repeat["measurand"])]
            export = plain_table(("lab", "measurand", "unsatisfactory", "questionable"), repeats)
        case "verdicts-by-lab":
            export = _verdicts(board, "code", "lab", {code: board.labels[code] for code in board.codes})
        case "verdicts-by-measurand":
            export = _verdicts(board, "measurand", "measurand", {name: name for name in board.measurands})
        case "findings" if request.user.may_see_all:
            export = plain_table(FINDING_FIELDS, board.evaluation.findings.filter(**filters).values())
        case "outlier-tests" if request.user.may_see_all:
            export = _outlier_tests(board.whole_runs[run_key(run)] for run in runs)
        case "groups" if request.user.may_see_all:
            export = _groups(board.whole_runs[run_key(run)] for run in runs)
        case _:
            raise Http404
    if not board.has_numbers and table in ("scores", "poor", "runs", "statistics"):
        export = without_numbers(export)
    return table_download(f"{slug}-evaluation-{number}-{table}", export, extension)


def _verdicts(board: Scoreboard, by: str, heading: str, names: dict[str, str]) -> ExportTable:
    verdicts, en = board.tally(by), board.tally(by, "en_verdict")
    header = [heading, *VERDICTS, "not_scored", "en_satisfactory", "en_unsatisfactory"]
    rows = []
    for key, name in names.items():
        judged = [verdicts[key][verdict] for verdict in VERDICTS]
        rows.append([name, *judged, verdicts[key][None], en[key][SATISFACTORY], en[key][UNSATISFACTORY]])
    return header, rows


def _outlier_tests(runs: Iterable[RunRow]) -> ExportTable:
    return OUTLIER_COLUMNS, [
        [*run_key(run), test["test"], "; ".join(test["labs"]), test["statistic"], *test["critical"], test["grade"]]
        for run in runs
        for test in run["distribution"]["tests"]
    ]


def _peer_groups(runs: Iterable[PublicRunRow]) -> ExportTable:
    rows = [{**run, **group, "group": group["name"]} for run in runs for group in run["groups"]]
    return plain_table(PEER_GROUP_COLUMNS, rows)


def _readings(runs: Iterable[PublicRunRow]) -> ExportTable:
    rows = [{**run, **reading} for run in runs if (pilot := run.get("pilot")) for reading in pilot["readings"]]
    return plain_table(("measurand", "run", "date", "value", "standard_uncertainty", "unit"), rows)


def _groups(runs: Iterable[RunRow]) -> ExportTable:
    return plain_table(GROUP_COLUMNS, [{**run, **group} for run in runs for group in run["distribution"]["groups"]])


@staff_page(to_post=Permission.EDIT)
def bundle_file(request: Request, slug: str, number: int) -> HttpResponseBase:
    return as_download(
        bundle(get_board(request, slug, number).evaluation), f"{slug}-evaluation-{number}.zip", "application/zip"
    )
