"""Each named permission guards its own actions, on pages and in the API."""

import json

import pytest
from django.urls import reverse

from ptportal.accounts.models import User
from ptportal.accounts.permissions import Permission
from ptportal.core.models import AuditEntry

SIGNED = {"authoriser": "A. Signer", "authoriser_role": "Head"}


def actions(world, pages, rest):
    def send(url, body=None):
        return rest.post(url, json.dumps(body or {}), "application/json")

    return {
        Permission.EDIT: [
            lambda: pages.post(world.url("evaluate")),
            lambda: pages.post(world.url("report_action")),
            lambda: send(world.url("api:evaluations")),
            lambda: send(world.url("api:references"), {"rows": [{"measurand": "CO", "run": "1", "value": 9}]}),
        ],
        Permission.RELEASE: [
            lambda: pages.post(world.url("release", 1)),
            lambda: pages.post(world.url("report_issue") + "?status=provisional"),
            lambda: send(world.url("api:release", 1)),
            lambda: send(world.url("api:reports"), {"status": "provisional"}),
        ],
        Permission.AUTHORISE: [
            lambda: pages.post(world.url("report_issue"), SIGNED),
            lambda: pages.post(world.url("report_action"), {"amend": "", "reason": "A slip."}),
            lambda: send(world.url("api:reports"), {"status": "final", **SIGNED}),
            lambda: send(world.url("api:amendment"), {"reason": "A slip."}),
        ],
        Permission.MANAGE_PEOPLE: [
            lambda: pages.post(reverse("provider"), {"add": "", "email": "new@example.org"}),
            lambda: pages.get(reverse("outbox")),
        ],
    }


@pytest.mark.parametrize("permission", [each for each in Permission if each != Permission.SEE_ALL])
def test_an_action_takes_its_own_permission_and_no_other(world, browse, api, monkeypatch, permission):
    world.submit_and_evaluate()
    pages, rest = browse(world.organiser), api(world.organiser)
    guarded, before = actions(world, pages, rest)[permission], AuditEntry.objects.count()

    monkeypatch.setattr(User, "permissions", frozenset(Permission) - {permission})
    assert [action().status_code for action in guarded] == [403] * len(guarded)
    assert AuditEntry.objects.count() == before
    assert pages.get(world.url("evaluation", 1)).status_code == 200

    monkeypatch.setattr(User, "permissions", frozenset({Permission.SEE_ALL, permission}))
    assert 403 not in [action().status_code for action in guarded]
