"""A small open, confidential round, built through the services."""

import io
from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from ptportal.accounts.services import add_member, add_organiser, save_lab, update_provider
from ptportal.evaluations.services import release, request_evaluation
from ptportal.plans.rounds import read_plan
from ptportal.reports.models import Status
from ptportal.reports.narrative import SECTIONS, save_narrative
from ptportal.reports.services import request_report
from ptportal.schemes.models import State
from ptportal.schemes.services import participations, rounds, runs
from ptportal.studies import services as studies
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from ptportal.tables.model import File

PLAN = """
assigned_value = "reference"
sigma_pt = 1
reproducibility = "boxplot"
[measurands.NO2]
unit = "nmol/mol"
[measurands.CO]
unit = "µmol/mol"
"""
RUNS = "measurand,run,nominal,replicates\nNO2,1,50,2\nNO2,2,100,2\nCO,1,9,1\n"
REFERENCES = "measurand,run,value,standard_uncertainty\nNO2,1,51.7319,0.1\nNO2,2,100,0.75\nCO,1,9,0.1\n"
HEADER = "measurand,run,value_1,value_2,expanded_uncertainty,coverage_factor,method\n"
ALPHA = HEADER + "NO2,1,55.1234,55.5678,0.8642,2,Hush-hush\nNO2,2,97,98,2,2,\nCO,1,9.5,,1,2,\n"
BETA = HEADER + "NO2,1,51,52,1,2,\nNO2,2,100,101,2,2,\n"
TRIAL = "site,day,sampler,lab,measurand,value,unit\n" + "".join(
    f"S1,2025-03-0{day},A,{lab},NO3,{value},µg/m3\n"
    for day, values in enumerate([(0.9, 1.1), (1.9, 2.1), (3.6, 4.4)], 1)
    for lab, value in zip(("ALPHA", "BETA"), values, strict=True)
)


def file(text, name="results.csv"):
    return File(name, text.encode())


def upload(text, name="results.csv"):
    return SimpleUploadedFile(name, text if isinstance(text, bytes) else text.encode())


def content(response):
    return b"".join(response.streaming_content)


def pdf_text(data):
    """The pages' words and the metadata."""
    pdf = PdfReader(io.BytesIO(data))
    metadata = pdf.root_object["/Metadata"].get_data().decode()
    return " ".join(" ".join([*(page.extract_text() for page in pdf.pages), metadata, str(pdf.metadata)]).split())


class World:
    def __init__(self):
        self.organiser = add_organiser(None, "organiser@example.org")
        self.scheme = rounds.create_scheme(self.organiser, "Gases", read_plan("plan", PLAN))
        deadline = timezone.now() + timedelta(days=7)
        self.round = rounds.create_round(self.organiser, self.scheme, name="Spring", deadline=deadline)
        runs.import_runs(self.organiser, self.round, file(RUNS))
        runs.import_references(self.organiser, self.round, file(REFERENCES))
        self.alpha, self.alpha_user = self.add_lab("ALPHA")
        self.beta, self.beta_user = self.add_lab("BETA")
        self.outsider = add_member(None, save_lab(None, None, acronym="GAMMA"), "gamma@example.org")
        rounds.move(self.organiser, self.round, State.OPEN)

    def add_lab(self, acronym, email=None):
        lab = save_lab(None, None, acronym=acronym, name=f"{acronym} Institute")
        user = add_member(None, lab, email or f"{acronym}@example.org")
        return participations.add_labs(self.organiser, self.round, [lab])[0], user

    def submit(self, entry, text):
        user = entry.lab.memberships.get().user
        return submit(user, self.round, entry, Origin.FILE, file(text))[0]

    def evaluate(self):
        job = request_evaluation(self.organiser, self.round)
        job.refresh_from_db()
        assert job.state == "done", job.message
        return job.evaluation

    def submit_and_evaluate(self):
        self.submit(self.alpha, ALPHA)
        self.submit(self.beta, BETA)
        return self.evaluate()

    def released(self):
        evaluation = self.submit_and_evaluate()
        release(self.organiser, evaluation)
        self.round.refresh_from_db()
        return evaluation

    def study(self):
        """A small shared-filter trial of both labs, uploaded by the organiser and evaluated."""
        labs = [self.alpha.lab, self.beta.lab]
        study = studies.create_study(self.organiser, name="Trial", design="shared-filter", labs=labs)
        studies.submit(self.organiser, study, "data", file(TRIAL))
        studies.request_evaluation(self.organiser, study)
        return study

    def write_the_report(self):
        update_provider(self.organiser, name="Test provider", address="1 Road", contact="The coordinator")
        save_narrative(self.organiser, self.round, dict.fromkeys(SECTIONS, "Some words."))

    def issue(self, status=Status.FINAL, **options):
        options = {"authoriser": "A. Signer", "authoriser_role": "Head"} | options
        job = request_report(self.organiser, self.round, status, **options)
        job.refresh_from_db()
        assert job.state == "done", job.message
        self.round.refresh_from_db()
        return self.round.reports.first()

    def url(self, name, *arguments):
        return reverse(name, args=[self.round.slug, *arguments])
