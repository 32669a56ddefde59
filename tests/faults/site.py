"""A round of its own for each test, and its people's requests to the running portal."""

import hashlib
import re
import uuid
from datetime import timedelta

from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.utils import timezone

from ptportal.accounts.services import add_organiser, create_token
from ptportal.core.models import Job
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import State
from ptportal.schemes.services import rounds, runs
from ptportal.submissions.models import Submission
from tests.faults.stack import browser
from tests.processes import wait_for
from tests.world import ALPHA, PLAN, REFERENCES, RUNS, World, file

PASSWORD = "a long enough password"


class Site(World):
    def __init__(self, stack):
        self.stack, name = stack, uuid.uuid4().hex[:8]
        self.organiser, self.colleague = (add_organiser(None, f"{who}-{name}@example.org") for who in "ab")
        scheme = rounds.create_scheme(self.organiser, name, read_plan("plan", PLAN))
        self.round = rounds.create_round(self.organiser, scheme, name=name, deadline=timezone.now() + timedelta(days=7))
        runs.import_runs(self.organiser, self.round, file(RUNS))
        runs.import_references(self.organiser, self.round, file(REFERENCES))
        self.alpha, self.alpha_user = self.add_lab(f"A{name}")
        self.beta, self.beta_user = self.add_lab(f"B{name}")
        rounds.move(self.organiser, self.round, State.OPEN)
        users = (self.organiser, self.colleague, self.alpha_user, self.beta_user)
        self.tokens = {user: create_token(user, "test") for user in users}
        self.api = f"{stack.address}/api/v1/rounds/{self.round.slug}/"

    def call(self, user, method, path, key=None, **body):
        headers = {"Authorization": f"Bearer {self.tokens[user]}", "Idempotency-Key": key}
        return browser().request(method, self.api + path, headers=headers, timeout=90, **body)

    def send_results(self, user, key=None):
        return self.call(user, "POST", "submissions/", key, files={"file": ("results.csv", ALPHA)})

    def ask_for(self, path, **body):
        response = self.call(self.organiser, "POST", path, json=body)
        assert response.status_code == 202, response.text
        return Job.objects.get(pk=response.json()["id"])

    def sign_in(self, user):
        hasher = PBKDF2PasswordHasher()
        user.password = hasher.encode(PASSWORD, hasher.salt())
        user.save()
        session, page = browser(), f"{self.stack.address}/account/sign-in/"
        session.get(page, timeout=90)
        assert post(session, page, {"login": user.email, "password": PASSWORD}).url == f"{self.stack.address}/"
        return session

    def upload(self, session):
        page = self.stack.address + self.url("upload_new", self.alpha.code)
        return post(session, page, {}, files={"file": ("results.csv", ALPHA)})

    def receipts(self):
        """Of the round's submissions, oldest first, having checked that each has all its results and its file."""
        found = Submission.objects.filter(participation__round=self.round).order_by("pk")
        for submission in found:
            with submission.file.open("rb") as stored:
                assert hashlib.sha256(stored.read()).hexdigest() == submission.sha256
            assert submission.results.count() == 3
        return [str(submission.receipt) for submission in found]


def post(session, page, fields, **options):
    return session.post(page, fields | {"csrfmiddlewaretoken": session.cookies["csrftoken"]}, timeout=90, **options)


def receipt_of(response):
    if response.status_code == 201:
        return response.json()["receipt"]
    assert response.status_code == 200, response.text
    return re.fullmatch(r".*/receipts/(.+)/", response.url)[1]


def skip_the_wait():
    """As if the unfinished jobs had been quiet for long enough, which saves each test some seconds."""
    Job.objects.unfinished().update(touched_at=timezone.now() - timedelta(hours=1))


def finished(job):
    wait_for(lambda: not Job.objects.unfinished().filter(pk=job.pk).exists(), "the job")
    job.refresh_from_db()
    return job
