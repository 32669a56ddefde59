import os
import secrets
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.accounts.services import add_member, add_organiser, import_labs
from ptportal.core import jobs
from ptportal.core.models import Job
from ptportal.evaluations.services import make_final, release
from ptportal.schemes.models import Round, Scheme, State
from ptportal.schemes.presets import GAS
from ptportal.schemes.services import participations, rounds, runs
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from ptportal.tables.labs import read_labs
from ptportal.tables.model import File

ORGANISER, LAB_USER = "organiser@example.org", "gios@example.org"
PASSWORDS_FILE = "demo-passwords.txt"
PROVIDER = "ERLAP"
CREDIT = (
    "The March 2024 round of the European Commission's Joint Research Centre at Ispra. Figures from Barbiere, "
    "Tarricone and Borowiak, EUR 40125, doi:10.2760/1771834; © European Union, CC BY 4.0. "
    "They are rounded as in that report, so a few scores near a limit differ from the published ones."
)
PRACTICE = (
    "A round to try things in, with the runs of the JRC's March 2024 round. "
    "Report three half-hour means for each run, and one for zero air."
)


def demo_file(name: str) -> File:
    return File(name, (Path(__file__).parent / "jrc-2024" / name).read_bytes())


def demo_passwords() -> dict[str, str]:
    path = settings.DATA_DIR / PASSWORDS_FILE
    return dict(line.split() for line in path.read_text().splitlines()) if path.exists() else {}


@transaction.atomic
def load_demo() -> None:
    """Adds the demo, unless it is there."""
    if Round.objects.filter(slug__in=["jrc-2024", "practice"]).exists():
        return
    organiser = add_organiser(None, ORGANISER)
    rows = read_labs(demo_file("labs.csv")).frame.to_dict("records")
    labs = import_labs(organiser, [row for row in rows if row["lab"] != PROVIDER])
    users = [organiser, *(add_member(organiser, lab, f"{lab.acronym}@example.org") for lab in labs)]

    scheme = rounds.create_scheme(organiser, "Gases in ambient air", GAS, "SO₂, CO, O₃, NO and NO₂ in filtered air.")
    _past_round(organiser, scheme, labs)
    _open_round(organiser, scheme, labs, slug="practice", name="Practice round", instructions=PRACTICE, named=False)
    _set_passwords(users)


def _open_round(
    organiser: User, scheme: Scheme, labs: list[Lab], *, slug: str, name: str, instructions: str, named: bool
) -> Round:
    deadline = (timezone.now() + timedelta(days=365)).replace(hour=12, minute=0, second=0, microsecond=0)
    round = rounds.create_round(
        organiser, scheme, slug=slug, name=name, deadline=deadline, labs_named=named, instructions=instructions
    )
    runs.import_runs(organiser, round, demo_file("runs.csv"))
    runs.import_references(organiser, round, demo_file("reference.csv"))
    runs.import_provider_table(organiser, round, "bench", demo_file("homogeneity.csv"))
    participations.add_labs(organiser, round, labs)
    rounds.move(organiser, round, State.OPEN)
    return round


def _past_round(organiser: User, scheme: Scheme, labs: list[Lab]) -> None:
    name = "JRC gas round, March 2024"
    round = _open_round(organiser, scheme, labs, slug="jrc-2024", name=name, instructions=CREDIT, named=True)
    for submission in submit(organiser, round, None, Origin.IMPORT, demo_file("results.csv")):
        participations.set_measurands(organiser, submission.participation, list(submission.counts))
    ended = datetime(2024, 3, 21, 8, tzinfo=UTC)  # the end of the measurements; the report gives no deadline
    rounds.update_round(organiser, round, name=name, deadline=ended, labs_named=True, instructions=CREDIT)
    # Run here and now: no worker is up yet, and the demo must be whole or absent.
    job = Job.objects.create(kind="evaluate", subject_id=round.pk, created_by=organiser)
    jobs.run_job(str(job.pk))
    release(organiser, job.evaluation)
    make_final(organiser, round)


def _set_passwords(users: list[User]) -> None:
    lines = []
    for user in users:
        if not user.has_usable_password():
            password = "-".join(secrets.token_hex(3) for _ in range(3))
            user.set_password(password)
            user.save()
            lines.append(f"{user.email} {password}\n")
    descriptor = os.open(settings.DATA_DIR / PASSWORDS_FILE, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with os.fdopen(descriptor, "w") as file:
        file.writelines(lines)
