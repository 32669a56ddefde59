"""Everything that a report prints, as plain data. In a confidential round, no lab's name gets in."""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from typing import Final, TypeVar, cast

from django.utils import timezone

from ptportal.accounts.models import Lab
from ptportal.core.models import Provider
from ptportal.core.ordering import in_order
from ptportal.core.pictures import fetch_pictures, image_of
from ptportal.documents.content import (
    BenchPort,
    ChangeRow,
    InformationTable,
    InstrumentCount,
    ProviderDetails,
    ReportContent,
    ReportDetails,
    ReportLab,
    RoundDetails,
)
from ptportal.documents.view import grouped
from ptportal.evaluations.information import as_printed, information_tables
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.rows import LabRow
from ptportal.evaluations.scoreboard import Scoreboard, lab_status, public_run
from ptportal.pipeline.rows import runs_for_information, scored_runs
from ptportal.reports.changes import changes_since, pass_changes_since
from ptportal.reports.manuscript import Manuscript
from ptportal.reports.models import Attested, Order, Report
from ptportal.reports.parts import IN_LABS_REPORTS
from ptportal.reports.peers import Peers, method_summaries
from ptportal.reports.presentation import choices_of, layout_of
from ptportal.reports.remarks import doubtful_precision, limit_rules, outlying_runs, reference_labs
from ptportal.reports.trends import last_rounds, verdict_shares
from ptportal.reports.typed import add_typed, with_typed_references
from ptportal.reports.withholding import WITHHELD, confidential_names, number_stem, quotable, withholding
from ptportal.schemes.models import Round
from ptportal.text.model import Text
from scoring.rows import CodedRepeatRow, CodedScoreRow, PublicRunRow, takes_answers

Coded = TypeVar("Coded", CodedScoreRow, CodedRepeatRow, ChangeRow)
# A report says which codes measured what. Of two such labs, each knows its own instrument, and so the other's.
FEWEST_LABS_FOR_INSTRUMENTS = 3
OTHER = "Other"
LABS_READ_AT_ONCE = 25
REPEATED_TEXTS: Final = ("code", "measurand", "run", "verdict", "score_verdict", "zeta_verdict", "en_verdict")


def withheld_names(evaluation: Evaluation) -> set[str]:
    return confidential_names(evaluation.round, (lab["id"] for lab in evaluation.labs))


def has_renamed_labs(evaluation: Evaluation) -> bool:
    """A new name changes no score, but a certificate has to bear it."""
    today = Lab.objects.filter(participations__round=evaluation.round).values_list("id", "acronym", "name")
    return set(today) != {(lab["id"], lab["acronym"], lab["name"]) for lab in evaluation.labs}


def report_content(order: Order, evaluation: Evaluation, previous: Report | None, issued_at: datetime) -> ReportContent:
    round, names = evaluation.round, withheld_names(evaluation)
    hide = withholding(names)
    board = Scoreboard(evaluation, None, coded=not round.labs_named)
    entries = _all_entries(board)
    scores = [score for score in entries if score["nominated"]]
    methods = {name for score in entries for name in (score["method"], score["group"]) if name}
    hide_beside_a_code = withholding(
        names if round.labs_named else names | methods | _instruments_and_methods(evaluation)
    )
    for score in entries:
        if score["excluded"]:
            score["excluded"] = hide_beside_a_code(score["excluded"])
    add_typed(entries, evaluation)
    readings = board.scores(informational=True)
    few = set() if round.labs_named else _measured_by_few(board, [*scores, *readings])
    labs = [_report_lab(lab, board, named=round.labs_named) for lab in evaluation.labs]
    revision = previous.revision + 1 if previous else 1
    manuscript = Manuscript.of_order(order)
    return ReportContent(
        provider=_provider_details(Provider.get()),
        report=ReportDetails(
            number=f"{number_stem(round, names)}-R{revision}",
            revision=revision,
            status=order.status,
            issued_at=issued_at.astimezone(timezone.get_default_timezone()).isoformat(timespec="seconds"),
            authoriser=order.authoriser,
            authoriser_role=order.authoriser_role,
            replaces=quotable(previous.number, names) if previous else None,
            reason=hide(order.reason),
            changes=changes_since(previous.evaluation, board, scores) if previous else [],
            pass_changes=pass_changes_since(previous.evaluation, board) if previous else [],
        ),
        round=_round_details(round, hide),
        narrative=_narrative(manuscript, round, names),
        outline=[{**entry, "title": hide(entry["title"])} for entry in manuscript.outline if entry["printed"]],
        labs=sorted(labs, key=lambda lab: lab["label"].casefold()),
        reference_labs=reference_labs(board, hide),
        instrument_counts=_instrument_counts(board, few, hide),
        programme=evaluation.programme,
        runs=with_typed_references((_public(run, board, hide) for run in board.runs), evaluation),
        scores=entries,
        repeats=board.repeats,
        summaries=list(board.summaries()),
        corrected=[(board.labels[code], measurand, run) for code, measurand, run in sorted(board.corrected)],
        veiled=sorted(_veiled(board, previous)),
        group_names={group["name"]: hide(group["name"]) for run in board.runs for group in board.public_groups(run)},
        limit_rules=limit_rules(board),
        outlying=outlying_runs(board),
        doubtful_precision=doubtful_precision(board),
        information=_information(board, readings, few, hide),
        bench=[
            BenchPort(item=hide(port["item"]), reading=port["values"][0], difference=port["difference"])
            for port in evaluation.measurements.get("bench", ())
        ],
        history=[{**row, "label": hide(row["label"])} for row in verdict_shares(round.scheme, before=round)],
        software_version=evaluation.software_version,
        layout=layout_of(round),
        certifies_performance=choices_of(round)["certificate"] == Attested.PERFORMANCE,
        methods=method_summaries(board, hide),
    )


def _public(run: PublicRunRow, board: Scoreboard, hide: Callable[[str], str]) -> PublicRunRow:
    public = public_run(run)
    if takes_answers(run):
        public["answers_by_method"] = [{**each, "method": hide(each["method"])} for each in board.public_methods(run)]
    return public


def _narrative(manuscript: Manuscript, round: Round, names: set[str]) -> dict[str, Text]:
    texts = {part.key: manuscript.for_print(manuscript.read(part.key), names) for part in manuscript.parts(round)}
    fetch_pictures([block for text in texts.values() for block in text])
    return {key: text for key, text in texts.items() if text}


def _all_entries(board: Scoreboard) -> list[CodedScoreRow]:
    """As `board.scores` gives them, in less memory: they are read in parts, and share the texts that repeat."""
    codes = sorted(board.labels, key=lambda code: board.labels[code].casefold())
    entries = []
    for start in range(0, len(codes), LABS_READ_AT_ONCE):
        for entry in board.scores(entries=True, code__in=codes[start : start + LABS_READ_AT_ONCE]):
            shared = {name: sys.intern(text) for name in REPEATED_TEXTS if (text := entry[name])}
            entries.append(cast(CodedScoreRow, {**entry, **shared}))
    return entries


def _provider_details(provider: Provider) -> ProviderDetails:
    return ProviderDetails(
        name=provider.name,
        address=provider.address,
        contact=provider.contact,
        accreditation=provider.accreditation,
        logo=image_of(provider.logo) if provider.logo else None,
    )


def _round_details(round: Round, hide: Callable[[str], str]) -> RoundDetails:
    return RoundDetails(
        name=hide(round.name),
        scheme=hide(round.scheme.name),
        named=round.labs_named,
        starts_on=_iso(round.starts_on),
        ends_on=_iso(round.ends_on),
        deadline=_iso(round.deadline),
        protocol=hide(round.instructions),
        run_word=round.run_word,
    )


def _iso(when: date | None) -> str | None:
    return when.isoformat() if when else None


def _local(instant: str) -> str:
    return datetime.fromisoformat(instant).astimezone(timezone.get_default_timezone()).isoformat(timespec="seconds")


def _veiled(board: Scoreboard, previous: Report | None) -> set[str]:
    """An amendment prints the replaced scores too, so what they veiled stays veiled."""
    earlier = Scoreboard(previous.evaluation, None).veiled if previous else {}
    return {*board.veiled, *earlier}


def _instruments_and_methods(evaluation: Evaluation) -> set[str]:
    in_use = [used for lab in evaluation.labs for used in lab["instruments"].values()]
    return {text for used in in_use for text in (used["instrument"], used["method"])}


def _measured_by_few(board: Scoreboard, results: list[CodedScoreRow]) -> set[str]:
    codes = defaultdict(set)
    for result in results:
        codes[result["measurand"]].add(result["code"])
    return {name for name in board.measurands if len(codes[name]) < FEWEST_LABS_FOR_INSTRUMENTS}


def _instrument_counts(board: Scoreboard, few: set[str], hide: Callable[[str], str]) -> list[InstrumentCount]:
    counts = Counter(
        (measurand, WITHHELD if measurand in few else hide(used["instrument"]))
        for lab in board.evaluation.labs
        for measurand, used in lab["instruments"].items()
        if used["instrument"]
    )
    # Beside the peer group of each code, a rare instrument could be told by elimination.
    with_groups = {run["measurand"] for run in board.runs if run.get("groups")}
    for (measurand, instrument), count in list(counts.items()):
        if measurand in with_groups and count < FEWEST_LABS_FOR_INSTRUMENTS and instrument not in (WITHHELD, OTHER):
            counts[measurand, OTHER] += counts.pop((measurand, instrument))
    return [
        InstrumentCount(measurand=measurand, instrument=instrument, count=count)
        for (measurand, instrument), count in sorted(counts.items())
    ]


def _information(
    board: Scoreboard, readings: list[CodedScoreRow], few: set[str], hide: Callable[[str], str]
) -> list[InformationTable]:
    evaluation = board.evaluation
    if evaluation.round.labs_named:
        return information_tables(evaluation, readings, board.labels)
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


def lab_contents(content: ReportContent, evaluation: Evaluation) -> Iterator[tuple[LabRow, ReportContent]]:
    """For each lab, the same with only its own name, results and changes."""
    board = Scoreboard(evaluation, None, coded=not content["round"]["named"])
    scores = _by_code(content["scores"])
    repeats = _by_code(content["repeats"])
    readings = _by_code(board.scores(informational=True) if content["information"] else ())
    changes = _by_code(content["report"]["changes"])
    summaries = grouped(content["summaries"], lambda summary: summary["lab"])
    comments = {key: text for key, text in content["narrative"].items() if key in IN_LABS_REPORTS}
    peers, earlier = Peers(content["scores"]), last_rounds(evaluation.round)
    for lab in evaluation.labs:
        itself = _report_lab(lab, board, named=True)
        itself["name"] = lab["name"] or lab["acronym"]
        own: ReportContent = {
            **content,
            "report": {**content["report"], "changes": changes[lab["code"]]},
            "narrative": comments,
            "labs": [itself],
            "scores": scores[lab["code"]],
            "repeats": repeats[lab["code"]],
            "summaries": summaries.get(itself["label"], []),
            "information": _own_information(evaluation, readings[lab["code"]], itself["label"]),
            "instrument_counts": [],
            "methods": {},
            "places": peers.places(scores[lab["code"]]),
            "last_rounds": earlier.get(lab["id"], []),
        }
        yield lab, own


def _own_information(evaluation: Evaluation, readings: list[CodedScoreRow], label: str) -> list[InformationTable]:
    if not readings:
        return []
    tables = information_tables(evaluation, readings, {readings[0]["code"]: label}, with_analysers=False)
    return [table for table in tables if table["rows"]]


def _by_code(rows: Iterable[Coded]) -> defaultdict[str, list[Coded]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["code"]].append(row)
    return groups


def _report_lab(lab: LabRow, board: Scoreboard, *, named: bool) -> ReportLab:
    instruments = {
        measurand: ", ".join(filter(None, (used["instrument"], used["method"])))
        for measurand, used in in_order(lab["instruments"], board.measurands).items()
    }
    return ReportLab(
        label=board.labels[lab["code"]],
        name=lab["name"] if named else "",
        country=lab["country"] if named else "",
        instruments=instruments if named else {},
        measurands=lab["measurands"] or board.measurands,
        status=lab_status(lab, board.measurands),
        withdrawn=lab["withdrawn"],
        arrived_at=_local(arrived) if lab["late"] and (arrived := lab.get("arrived_at")) else None,
    )


def pending_changes(earlier: Evaluation, later: Evaluation) -> list[ChangeRow]:
    """As the organiser reads them before issuing."""
    board = Scoreboard(later, None)
    return changes_since(earlier, board, board.scores()) if later != earlier else []
