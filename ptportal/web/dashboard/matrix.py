"""Labs × analytes for a sample, or labs × samples for a panel: which are asked for, their order, and their cells."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal, NamedTuple

from django.core.paginator import Page, Paginator
from django.http import Http404, QueryDict
from django.utils.safestring import SafeString, mark_safe

from ptportal.charts.style import ScoreClass
from ptportal.charts.verdicts import show, show_answer
from ptportal.documents.answer_words import expected
from ptportal.evaluations.rows import Cell, CodedSummaryRow
from ptportal.evaluations.scoreboard import RunKey, Scoreboard
from ptportal.quantities.names import formula
from ptportal.web.dashboard.common import POOR, evaluation_url, lab_url
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY
from scoring.names import name_key

LABS_PER_PAGE = 25
ANALYTES_PER_PAGE = 20  # as many as a desktop screen holds side by side
LONGEST_LEVEL_NAME = 6  # letters; if an analyte's name is longer, all stand upright
LETTERS_ACROSS = 140  # unless the screen is wide, and they have no more letters than this together
NO_RESULT = "<td></td>"


class VerdictFilter(NamedTuple):
    label: str
    lookups: Mapping[str, Any]


VERDICT_FILTERS = {
    "poor": VerdictFilter("Not satisfactory", {"verdict__in": POOR}),
    UNSATISFACTORY: VerdictFilter("Unsatisfactory", {"verdict": UNSATISFACTORY}),
    QUESTIONABLE: VerdictFilter("Questionable", {"verdict": QUESTIONABLE}),
    SATISFACTORY: VerdictFilter("Satisfactory", {"verdict": SATISFACTORY}),
    "none": VerdictFilter("Not judged", {"verdict__isnull": True}),
}


@dataclass(frozen=True)
class Choice:
    """What the form above the matrix asks for. An empty text asks for all."""

    sample: str
    search: str
    method: str
    verdict: str
    worst_first: bool

    @property
    def narrows(self) -> bool:
        return bool(self.search or self.method or self.verdict)


@dataclass(frozen=True)
class Row:
    label: str
    url: str  # of the lab's page; empty if the user may not see that
    is_own: bool
    cells: SafeString
    poor: int  # how many of its results, on all pages of analytes, are not satisfactory
    summary: CodedSummaryRow | None  # of the whole round or the panel, if the user may see it


@dataclass(frozen=True)
class Matrix:
    choice: Choice
    samples: list[str]
    methods: list[str]
    labs: Page
    analytes: Page  # its columns, which in a panel are the samples
    rows: list[Row]
    key: list[ScoreClass]  # those that its cells have
    right_answers: list[str]  # for each column; empty if none has answers

    @property
    def has_upright_names(self) -> bool:
        return not self.right_answers and any(len(name) > LONGEST_LEVEL_NAME for name in self.analytes)

    @property
    def fits_a_wide_screen(self) -> bool:
        return sum(max(len(name), LONGEST_LEVEL_NAME) for name in self.analytes) <= LETTERS_ACROSS

    @property
    def has_summaries(self) -> bool:
        return any(row.summary for row in self.rows)


def sample_matrix(board: Scoreboard, query: QueryDict) -> Matrix:
    samples = list(dict.fromkeys(run for _, run in board.run_keys))
    sample = query.get("sample") or samples[0]
    if sample not in samples:
        raise Http404
    keys = {measurand: (measurand, run) for measurand, run in board.run_keys if run == sample}
    return _matrix(board, query, keys, "measurand", {"run": sample}, samples)


def panel_matrix(board: Scoreboard, query: QueryDict, measurand: str, samples: Sequence[str]) -> Matrix:
    keys = {sample: (measurand, sample) for sample in samples}
    return _matrix(board, query, keys, "run", {"measurand": measurand}, [])


def _matrix(
    board: Scoreboard,
    query: QueryDict,
    keys: Mapping[str, RunKey],
    across: Literal["measurand", "run"],
    shared: Mapping[str, str],
    samples: list[str],
) -> Matrix:
    """`keys` has the run of each column, by its name. The columns differ in `across`, and have `shared` in common."""
    methods = _methods(board)
    choice = _choice(query, shared.get("run", ""), methods)
    codes, analytes = _searched(board, choice.search, list(keys))

    wanted = _wanted(board, choice)
    scope: dict[str, Any] = dict(shared)
    if choice.search:
        scope |= {"code__in": codes, f"{across}__in": analytes}
    if wanted:
        matching = board.select(**scope, **wanted).order_by().values_list("code", across)
        with_lab, with_analyte = {code for code, _ in matching}, {name for _, name in matching}
        codes = [code for code in codes if code in with_lab]
        analytes = [name for name in analytes if name in with_analyte]

    # Counted here, since SQLite would walk through all scores in the order of the groups.
    poor = board.select(**scope, **_of_method(board, choice.method), verdict__in=POOR).order_by()
    poor_by_lab: dict[str, Counter[str]] = defaultdict(Counter)
    poor_by_analyte: dict[str, Counter[str]] = defaultdict(Counter)
    for code, name, verdict in poor.values_list("code", across, "verdict"):
        poor_by_lab[code][verdict] += 1
        poor_by_analyte[name][verdict] += 1
    if choice.worst_first:
        codes, analytes = _worst_first(codes, poor_by_lab), _worst_first(analytes, poor_by_analyte)
    elif not board.sees_all:
        codes.sort(key=lambda code: code not in board.own)

    labs = Paginator(codes, LABS_PER_PAGE, orphans=LABS_PER_PAGE // 3).get_page(query.get("page"))
    columns = Paginator(analytes, ANALYTES_PER_PAGE).get_page(query.get("analytes"))
    cells = board.cells(code__in=list(labs), **shared, **{f"{across}__in": list(columns)}, **wanted)
    drawn, key = _draw(board, cells)
    summaries = {row["code"]: row for row in board.summaries(measurand=shared.get("measurand"), code__in=list(labs))}
    shown = [keys[name] for name in columns.object_list]
    rows = [
        Row(
            label=board.labels[code],
            url=lab_url(board, code),
            is_own=code in board.own and not board.sees_all,
            cells=mark_safe("".join(drawn.get((code, *run), NO_RESULT) for run in shown)),
            poor=poor_by_lab[code].total(),
            summary=summaries.get(code),
        )
        for code in labs
    ]
    right = []
    if board.with_answers.intersection(shown):
        right = [expected(board.run_by_key[run]) if run in board.with_answers else "" for run in shown]
    return Matrix(choice, samples, methods, labs, columns, rows, key, right)


def _methods(board: Scoreboard) -> list[str]:
    """The provider may also filter by a group that merges several."""
    methods = set(board.methods())
    if board.sees_all:
        methods |= {group["name"] for run in board.evaluation.runs for group in run.get("groups", ())}
    return sorted(methods, key=str.casefold)


def _choice(query: QueryDict, sample: str, methods: Sequence[str]) -> Choice:
    choice = Choice(
        sample=sample,
        search=query.get("search", "").strip(),
        method=query.get("method", ""),
        verdict=query.get("verdict", ""),
        worst_first=query.get("sort") == "worst",
    )
    if choice.method not in ("", *methods) or choice.verdict not in ("", *VERDICT_FILTERS):
        raise Http404
    return choice


def _searched(board: Scoreboard, search: str, analytes: list[str]) -> tuple[list[str], list[str]]:
    """The labs' codes and the analytes. Each term between commas names either, by the whole name or a part."""
    if not search:
        return list(board.codes), analytes
    lab_keys = {code: _key(board.labels[code]) for code in board.codes}
    analyte_keys = {name: _key(name) for name in analytes}
    terms = [_key(search)]
    if not any(terms[0] in key for key in analyte_keys.values()):  # 2,4-D has a comma of its own
        terms = [_key(term) for term in search.split(",") if term.strip()]
    codes: set[str] = set()
    names: set[str] = set()
    for term in terms:
        if term in analyte_keys.values():
            names |= {name for name, key in analyte_keys.items() if key == term}
        elif named := {code for code, key in lab_keys.items() if term in (key, code.casefold())}:
            codes |= named
        elif containing := {name for name, key in analyte_keys.items() if term in key}:
            names |= containing
        else:
            codes |= {code for code, key in lab_keys.items() if term in key}
    if not codes and not names:
        return [], []
    return (
        [code for code in board.codes if code in codes or not codes],
        [name for name in analytes if name in names or not names],
    )


def _key(name: str) -> str:
    return name_key(name).casefold()


def _of_method(board: Scoreboard, method: str) -> dict[str, Any]:
    """A lab knows no other's method, but it knows their peer groups."""
    if not method:
        return {}
    if board.sees_all and method in board.methods():
        return {"method": method}
    return {"group": method}


def _wanted(board: Scoreboard, choice: Choice) -> dict[str, Any]:
    lookups = _of_method(board, choice.method)
    if choice.verdict:
        lookups |= VERDICT_FILTERS[choice.verdict].lookups
    return lookups


def _worst_first(names: list[str], counts: Mapping[str, Counter[str]]) -> list[str]:
    return sorted(names, key=lambda name: (-counts[name][UNSATISFACTORY], -counts[name][QUESTIONABLE]))


def _draw(board: Scoreboard, cells: Sequence[Cell]) -> tuple[dict[tuple[str, str, str], str], list[ScoreClass]]:
    """Each cell's HTML, by code and run, and their classes. A template's loop takes several times as long."""
    base = evaluation_url(board)
    names = {name: formula(name) for name in {cell.measurand for cell in cells}}
    drawn, classes = {}, set()
    for cell in cells:
        shown = show_answer(cell.verdict, cell.answer) if cell.answer else show(cell.verdict, cell.basis, cell.value)
        classes.add(shown.kind)
        title = f"{board.labels[cell.code]}, {names[cell.measurand]}: {shown.outcome}"
        if cell.group:
            title += f", in the group {cell.group}"
        kind, text = shown.kind.key, shown.text
        if shown.is_answer:
            kind, text = f"{kind} answer", f"{text}&nbsp;{escape(shown.remark)}"
        attributes = f'class="score score-{kind}" title="{escape(title)}"'
        if cell.code in board.own:
            content = f'<a {attributes} href="{base}scores/{cell.position}/">{text}</a>'
        else:
            content = f"<span {attributes}>{text}</span>"
        drawn[cell.code, cell.measurand, cell.run] = f"<td>{content}</td>"
    return drawn, sorted(classes, key=lambda kind: (kind.label, kind.mark))
