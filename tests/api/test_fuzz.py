"""schemathesis sends every route valid and invalid requests. Set FUZZ_EXAMPLES for a longer search."""

import io
import os

import hypothesis
import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, transaction
from hypothesis import strategies
from PIL import Image
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from ptportal.accounts.services import create_token
from ptportal.cases.models import Kind
from ptportal.cases.services import open_case
from ptportal.core.pictures import add_picture
from ptportal.reports.models import Status
from ptportal.studies.services import update_study
from ptportal.submissions.exclusions import exclude
from ptportal.tables.model import File
from tests.budgets.routes import make_budget, make_report

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "6"))


@pytest.fixture
def application():
    """In this process and in the test's transaction, which the end of a request would otherwise close."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield WSGIHandler()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def real_objects(world, user):
    """Addresses of things that exist, without which nearly every answer would be a 404."""
    entry, run = world.alpha, world.round.runs.first()
    exclude(world.organiser, world.submit(entry, "measurand,run,value\nNO2,1,50\n").participation, run, "A reason")
    job = world.submit_and_evaluate().job
    case = open_case(world.organiser, Kind.QUERY, entry, run, "Right?")
    world.issue(Status.PROVISIONAL)
    by_prefix = {"jobs": job.pk, "cases": case.pk, "documents": entry.documents.get().pk}
    by_prefix["exclusions"] = entry.exclusions.get().pk
    study = world.study()
    update_study(world.organiser, study, shared=True)
    names = {"slug": "spring", "scheme_slug": "gases", "study": study.slug, "code": entry.code}
    names |= {"number": 1, "revision": 1, "kind": "homogeneity", "member": entry.lab.memberships.get().pk}
    names |= {"receipt": entry.submissions.first().receipt}
    owner = None if user.is_organiser else entry.lab
    drawn = io.BytesIO()
    Image.new("RGB", (20, 20)).save(drawn, "PNG")
    by_prefix["pictures"] = add_picture(user, File("a.png", drawn.getvalue()), lab=owner).pk
    names["budget"], names["budget_report"] = (
        make_budget(user, owner).pk,
        make_report(user, make_budget(user, owner)).pk,
    )
    return lambda path: names | {"id": next((pk for part, pk in by_prefix.items() if part in path), entry.lab_id)}


@pytest.mark.parametrize("who", ["alpha_user", "organiser"])
@pytest.mark.long
def test_no_server_error_and_no_departure_from_the_schema(world, application, settings, who):
    settings.API_REQUESTS_A_MINUTE = 10**9
    user = getattr(world, who)
    real, headers = real_objects(world, user), {"Authorization": f"Bearer {create_token(user, 'fuzz')}"}
    operations = [
        each.ok() for each in schemathesis.openapi.from_wsgi("/api/v1/schema/", application).get_all_operations()
    ]
    answered = set()

    def fuzz(operation):
        @hypothesis.seed(13528)
        @hypothesis.settings(
            max_examples=EXAMPLES,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(strategies.one_of(*(operation.as_strategy(mode) for mode in schemathesis.GenerationMode)))
        def send(case):
            case.path_parameters = {name: str(real(operation.path)[name]) for name in case.path_parameters or ()}
            with transaction.atomic():
                response = case.call_and_validate(headers=headers, checks=CHECKS)
                transaction.set_rollback(True)
            if response.status_code < 300:
                answered.add(operation.label)

        send()

    for operation in operations:
        fuzz(operation)
    assert len(answered) > len(operations) / 3  # or the requests never got past the door
