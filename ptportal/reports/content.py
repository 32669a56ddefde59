"""Everything that a report prints, as plain data. In a confidential round, no lab's name gets in."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.utils import timezone

from ptportal.accounts.models import Lab
from ptportal.core.models import Provider
from ptportal.evaluations.information import information_tables
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Row, Scoreboard, lab_status, public_run
from ptportal.reports.models import Order, Report
from ptportal.reports.trends import verdict_shares
from scoring.changes import changes

Content = dict[str, Any]
WITHHELD = "[withheld]"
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
    """Takes labs' names, past and present, out of free text. One or two letters could be any word, so they stay."""
    if evaluation.round.labs_named:
        return str
    labs = Lab.objects.filter(
        Q(participations__round=evaluation.round) | Q(pk__in=[lab["id"] for lab in evaluation.labs])
    )
    names = {
        name for lab in labs.distinct() for name in (lab.acronym, lab.name, *lab.former_names) if len(name.strip()) > 2
    }
    spellings = (r"\s+".join(map(re.escape, name.split())) for name in sorted(names, key=len, reverse=True))
    # Only Latin script sets words apart by spaces for certain.
    pattern = "|".join(rf"(?<![a-z0-9]){spelling}(?![a-z0-9])" for spelling in spellings)
    return lambda text: re.sub(pattern, WITHHELD, text, flags=re.IGNORECASE) if names else text


def has_renamed_labs(evaluation: Evaluation) -> bool:
    """A new name changes no score, but a certificate has to bear it."""
    today = Lab.objects.filter(participations__round=evaluation.round).values_list("id", "acronym", "name")
    return set(today) != {(lab["id"], lab["acronym"], lab["name"]) for lab in evaluation.labs}


def report_content(order: Order, evaluation: Evaluation, previous: Report | None, issued_at: datetime) -> Content:
    round, provider, hide = evaluation.round, Provider.get(), withholder(evaluation)
    board = Scoreboard(evaluation, None, coded=not round.labs_named)
    scores = [s | {"excluded": s["excluded"] and hide(s["excluded"])} for s in board.scores()]
    information = information_tables(
        evaluation,
        board.scores(informational=True),
        {code: label if round.labs_named else None for code, label in board.labels.items()},
    )
    for row in (row for table in information for row in table["rows"]):
        row["instrument"] = hide(row["instrument"])
    instruments = Counter(
        (measurand, hide(used["instrument"]))
        for lab in evaluation.labs
        for measurand, used in lab["instruments"].items()
        if used["instrument"]
    )
    revision = previous.revision + 1 if previous else 1
    return {
        "provider": provider.details(),
        "report": {
            "number": f"{round.slug}-R{revision}",
            "revision": revision,
            "status": order.status,
            "issued_at": issued_at.astimezone(timezone.get_default_timezone()).isoformat(timespec="seconds"),
            "authoriser": order.authoriser,
            "authoriser_role": order.authoriser_role,
            "replaces": previous and previous.number,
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
        "instrument_counts": [
            {"measurand": m, "instrument": i, "count": n} for (m, i), n in sorted(instruments.items())
        ],
        "programme": evaluation.programme,
        "runs": [public_run(run) for run in board.runs],
        "scores": scores,
        "repeats": board.repeats,
        "information": information,
        "bench": [
            {"item": r["item"], "reading": r["values"][0], "difference": r["difference"]}
            for r in evaluation.measurements.get("bench", ())
        ],
        "history": [row | {"label": hide(row["label"])} for row in verdict_shares(round.scheme, before=round)],
        "software_version": evaluation.software_version,
    }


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
        for measurand, used in lab["instruments"].items()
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
    found = []
    for change in changes(Scoreboard(earlier, None).scores(), scores, lab="code"):
        sides = {
            side: row and {name: row[name] for name in COMPARED}
            for side, row in (("before", change.before), ("after", change.after))
        }
        found.append(asdict(change) | sides | {"lab": board.labels[change.lab], "code": change.lab})
    return found
