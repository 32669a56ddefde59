"""Everything that a report prints, as plain data. In a confidential round, no lab's name gets in."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

from django.utils import timezone

from ptportal.accounts.models import Lab
from ptportal.core.models import Provider
from ptportal.core.ordering import in_order
from ptportal.evaluations.information import as_printed, information_tables, runs_for_information, scored_runs
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Row, Scoreboard, lab_status, public_run
from ptportal.reports.models import Order, Report
from ptportal.reports.trends import verdict_shares
from ptportal.reports.withholding import WITHHELD, confidential_names, number_stem, quotable, withholding
from scoring.changes import changes

Content = dict[str, Any]
# A report says which codes measured what. Of two such labs, each knows its own instrument, and so the other's.
FEWEST_LABS_FOR_INSTRUMENTS = 3
COMPARED = (
    "mean",
    "score_kind",
    "score",
    "score_verdict",
    "en",
    "en_verdict",
    "zeta",
    "zeta_verdict",
    "not_scored_reason",
)


def withholder(evaluation: Evaluation) -> Callable[[str], str]:
    """Takes labs' names, past and present, out of free text."""
    return withholding(_names(evaluation))


def _names(evaluation: Evaluation) -> set[str]:
    return confidential_names(evaluation.round, (lab["id"] for lab in evaluation.labs))


def has_renamed_labs(evaluation: Evaluation) -> bool:
    """A new name changes no score, but a certificate has to bear it."""
    today = Lab.objects.filter(participations__round=evaluation.round).values_list("id", "acronym", "name")
    return set(today) != {(lab["id"], lab["acronym"], lab["name"]) for lab in evaluation.labs}


def report_content(order: Order, evaluation: Evaluation, previous: Report | None, issued_at: datetime) -> Content:
    round, provider, names = evaluation.round, Provider.get(), _names(evaluation)
    hide = withholding(names)
    hide_beside_a_code = withholding(names if round.labs_named else names | _instruments_and_methods(evaluation))
    board = Scoreboard(evaluation, None, coded=not round.labs_named)
    scores = [s | {"excluded": s["excluded"] and hide_beside_a_code(s["excluded"])} for s in board.scores()]
    readings = board.scores(informational=True)
    few = set() if round.labs_named else _measured_by_few(board, [*scores, *readings])
    revision = previous.revision + 1 if previous else 1
    return {
        "provider": provider.details(),
        "report": {
            "number": f"{number_stem(round, names)}-R{revision}",
            "revision": revision,
            "status": order.status,
            "issued_at": issued_at.astimezone(timezone.get_default_timezone()).isoformat(timespec="seconds"),
            "authoriser": order.authoriser,
            "authoriser_role": order.authoriser_role,
            "replaces": previous and quotable(previous.number, names),
            "reason": hide(order.reason),
            "changes": _changes(previous.evaluation, board, scores) if previous else [],
        },
        "round": {
            "name": hide(round.name),
            "scheme": hide(round.scheme.name),
            "named": round.labs_named,
            **{
                name: when.isoformat() if (when := getattr(round, name)) else None
                for name in ("starts_on", "ends_on", "deadline")
            },
            "protocol": hide(round.instructions),
        },
        "narrative": {key: hide(text) for key, text in order.sections.items()},
        "labs": sorted(
            (_lab(lab, board, round.labs_named) for lab in evaluation.labs), key=lambda lab: lab["label"].casefold()
        ),
        "instrument_counts": _instrument_counts(evaluation, few, hide),
        "programme": evaluation.programme,
        "runs": [public_run(run) for run in board.runs],
        "scores": scores,
        "repeats": board.repeats,
        "information": _information(board, readings, few, hide),
        "bench": [
            {"item": hide(r["item"]), "reading": r["values"][0], "difference": r["difference"]}
            for r in evaluation.measurements.get("bench", ())
        ],
        "history": [row | {"label": hide(row["label"])} for row in verdict_shares(round.scheme, before=round)],
        "software_version": evaluation.software_version,
    }


def _instruments_and_methods(evaluation: Evaluation) -> set[str]:
    return {text for lab in evaluation.labs for used in lab["instruments"].values() for text in used.values()}


def _measured_by_few(board: Scoreboard, results: list[Row]) -> set[str]:
    codes = defaultdict(set)
    for result in results:
        codes[result["measurand"]].add(result["code"])
    return {name for name in board.measurands if len(codes[name]) < FEWEST_LABS_FOR_INSTRUMENTS}


def _instrument_counts(evaluation: Evaluation, few: set[str], hide: Callable[[str], str]) -> list[Row]:
    counts = Counter(
        (measurand, WITHHELD if measurand in few else hide(used["instrument"]))
        for lab in evaluation.labs
        for measurand, used in lab["instruments"].items()
        if used["instrument"]
    )
    return [{"measurand": m, "instrument": i, "count": n} for (m, i), n in sorted(counts.items())]


def _information(board: Scoreboard, readings: list[Row], few: set[str], hide: Callable[[str], str]) -> list[Row]:
    evaluation = board.evaluation
    if evaluation.round.labs_named:
        return information_tables(evaluation, readings, dict(board.labels))
    # Where a released evaluation scored one of these runs, the labs know its means by code.
    known_by_code = set()
    for programme in evaluation.round.evaluations.filter(release__isnull=False).values_list("programme", flat=True):
        known_by_code |= {name for name, _ in scored_runs(programme) & runs_for_information(evaluation.programme)}
    tables = information_tables(evaluation, readings, dict.fromkeys(board.labels))
    for table in tables:
        for row in table["rows"]:
            if row["lab"]:  # one of the provider's analysers
                row["lab"] = hide(row["lab"])
            elif table["measurand"] in few | known_by_code:
                row["instrument"] = WITHHELD
            else:
                row["instrument"] = hide(row["instrument"])
        table["rows"].sort(key=as_printed)
    return tables


def lab_contents(content: Content, evaluation: Evaluation) -> Iterator[tuple[Row, Content]]:
    """For each lab, the same with only its own name, results and changes."""
    named = content["round"]["named"]
    board = Scoreboard(evaluation, None, coded=not named)
    own: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for part, rows in (
        ("scores", content["scores"]),
        ("repeats", content["repeats"]),
        ("changes", content["report"]["changes"]),
    ):
        for row in rows:
            own[row["code"], part].append(row)
    for lab in evaluation.labs:
        code = lab["code"]
        parts = {part: own[code, part] for part in ("scores", "repeats")}
        report = content["report"] | {"changes": own[code, "changes"]}
        itself = _lab(lab, board, True) | {"name": lab["name"] or lab["acronym"]}
        yield lab, content | parts | {"labs": [itself], "report": report, "information": [], "instrument_counts": []}


def _lab(lab: Row, board: Scoreboard, named: bool) -> Row:
    instruments = {
        measurand: ", ".join(filter(None, (used["instrument"], used["method"])))
        for measurand, used in in_order(lab["instruments"], board.measurands).items()
    }
    return {
        "label": board.labels[lab["code"]],
        "name": lab["name"] if named else "",
        "country": lab["country"] if named else "",
        "instruments": instruments if named else {},
        "measurands": lab["measurands"] or board.measurands,
        "status": lab_status(lab, board.measurands),
        "withdrawn": lab["withdrawn"],
    }


def pending_changes(earlier: Evaluation, later: Evaluation) -> list[Row]:
    """As the organiser reads them before issuing."""
    board = Scoreboard(later, None)
    return _changes(earlier, board, board.scores()) if later != earlier else []


def _changes(earlier: Evaluation, board: Scoreboard, scores: list[Row]) -> list[Row]:
    """Matched by code, which stays when a lab is renamed."""
    earlier_board, found = Scoreboard(earlier, None), []
    for change in changes(earlier_board.scores(), scores, lab="code"):
        sides = {"before": _compared(change.before, earlier_board), "after": _compared(change.after, board)}
        found.append(asdict(change) | sides | {"lab": board.labels[change.lab], "code": change.lab})
    # By the label that is printed: the earlier scores come in the order of the labs' names.
    return sorted(found, key=lambda change: change["lab"].casefold())


def _compared(score: Mapping[str, Any] | None, board: Scoreboard) -> Row | None:
    if score is None:
        return None
    unit = board.run_by_key[score["measurand"], score["run"]]["unit"]
    return {name: score[name] for name in COMPARED} | {"unit": unit}
