import csv
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.accounts.services import add_member, add_organiser, import_labs, update_provider
from ptportal.core import jobs, mail
from ptportal.core.models import Provider
from ptportal.demo import narrative
from ptportal.demo.budgets import load_budgets
from ptportal.demo.document import make_own
from ptportal.demo.passwords import give_passwords
from ptportal.demo.trials import load_studies
from ptportal.evaluations.services import evaluate_now
from ptportal.pipeline.rows import InstrumentRow
from ptportal.plans.rounds import Plan
from ptportal.reports.models import Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.past_rounds import replay
from ptportal.reports.services import request_report
from ptportal.reports.trends import import_history
from ptportal.schemes.models import Round, Scheme, State
from ptportal.schemes.presets import GAS
from ptportal.schemes.services import participations, rounds, runs
from ptportal.tables.export.writing import write_csv
from ptportal.tables.model import File, Rows

ORGANISER, LAB_USER = "organiser@example.org", "gios@example.org"
PROVIDER = "ERLAP"


def demo_file(name: str) -> File:
    return File(name, (Path(__file__).parent / "jrc-2024" / name).read_bytes())


@transaction.atomic
@mail.muted()
def load_demo() -> None:
    """Adds the gas rounds, the studies and the budgets, unless they are there."""
    if Round.objects.filter(slug__in=["jrc-2024", "practice"]).exists():
        return
    organiser = add_organiser(None, ORGANISER)
    provider = Provider.get()
    update_provider(organiser, **{name: getattr(provider, name) or text for name, text in narrative.PROVIDER.items()})
    labs = import_labs(organiser, [row | {"email": ""} for row in _records("labs.csv") if row["lab"] != PROVIDER])
    users = [organiser, *(add_member(organiser, lab, f"{lab.acronym}@example.org") for lab in labs)]

    scheme = rounds.create_scheme(organiser, "Gases in ambient air", GAS, "SO₂, CO, O₃, NO and NO₂ in filtered air.")
    # The last row is this round's own, with a headline that the report's tables contradict.
    import_history(organiser, scheme, _rows(_records("history.csv")[:-1]))
    _past_round(organiser, scheme, labs)
    deadline = (timezone.now() + timedelta(days=365)).replace(hour=12, minute=0, second=0, microsecond=0)
    practice = _prepare(
        organiser,
        scheme,
        labs,
        slug="practice",
        name="Practice round",
        instructions=narrative.PRACTICE,
        deadline=deadline,
    )
    rounds.move(organiser, practice, State.OPEN)
    load_studies(organiser)
    load_budgets(organiser)
    give_passwords(users)


def _records(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(demo_file(name).data.decode().splitlines()))


def _rows(records: list[dict[str, str]]) -> Rows:
    return Rows("demo", [list(records[0]), *(list(record.values()) for record in records)])


def _prepare(organiser: User, scheme: Scheme, labs: list[Lab], **fields: Any) -> Round:
    round = rounds.create_round(organiser, scheme, **fields)
    runs.import_runs(organiser, round, demo_file("runs.csv"))
    runs.import_references(organiser, round, demo_file("reference.csv"))
    runs.import_provider_table(organiser, round, "bench", demo_file("homogeneity.csv"))
    participations.add_labs(organiser, round, labs)
    return round


def _with_reference_lab(plan: Plan, instruments: list[dict[str, str]]) -> Plan:
    [lab] = [row for row in _records("labs.csv") if row["lab"] == PROVIDER]
    plan = plan.overriding({"reference_lab": f"{lab['name']} ({PROVIDER}), {lab['country']}"})
    for row in instruments:
        if row["lab"] == PROVIDER:
            plan = plan.overriding({"reference_instrument": row["instrument"]}, row["measurand"])
    return plan


def _past_round(organiser: User, scheme: Scheme, labs: list[Lab]) -> None:
    about = {"name": "JRC gas round, March 2024", "instructions": narrative.CREDIT, "labs_named": True}
    round = _prepare(
        organiser, scheme, labs, slug="jrc-2024", starts_on=date(2024, 3, 18), ends_on=date(2024, 3, 21), **about
    )
    instruments = _records("instruments.csv")
    rounds.set_plan(organiser, round, _with_reference_lab(round.plan, instruments))
    for entry in round.participations.select_related("lab"):
        used = {
            row["measurand"]: InstrumentRow(instrument=row["instrument"], method="")
            for row in instruments
            if row["lab"] == entry.lab.acronym
        }
        participations.set_instruments(organiser, entry, used)

    interference = _records("interference.csv")
    levels = [["SO2", name, 3, "yes", 5] for name in dict.fromkeys(row["run"] for row in interference)]
    runs.import_runs(
        organiser, round, Rows("demo", [["measurand", "run", "replicates", "informational", "limit"], *levels])
    )
    own = [
        {"analyser" if key == "lab" else key: cell for key, cell in row.items()}
        for row in interference
        if row["lab"].startswith(PROVIDER)
    ]
    runs.import_provider_table(organiser, round, "analysers", _rows(own))
    results = _records("results.csv") + [row for row in interference if not row["lab"].startswith(PROVIDER)]
    file = File(
        "results.csv", write_csv(list(results[0]), [[row.get(key, "") for key in results[0]] for row in results])
    )
    last_run_ends = datetime(2024, 3, 21, 8, tzinfo=UTC)  # the report has no deadline
    replay(organiser, round, file, last_run_ends)

    # Built here and now: no worker is up yet, and the demo must be whole or absent.
    evaluate_now(organiser, round)
    save_narrative(organiser, round, narrative.SECTIONS)
    make_own(organiser, round)
    name, role = narrative.AUTHORISER
    jobs.run_now(request_report(organiser, round, Status.FINAL, authoriser=name, authoriser_role=role))
