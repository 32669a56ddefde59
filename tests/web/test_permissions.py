"""Walks every route as every kind of visitor, before and after release."""

import io
import re
import zipfile

import pytest
from django.test import Client
from django.urls import reverse

from ptportal.core.models import AuditEntry
from ptportal.reports.models import Status
from ptportal.reports.services import request_report
from ptportal.submissions.models import Draft, Upload
from tests.budgets.routes import EXPECTED as BUDGET_ROUTES
from tests.budgets.routes import NO_GET as BUDGET_POSTS
from tests.web.routes import addresses_of, routes
from tests.world import pdf_text

ORGANISER = {"organiser"}
OWNER = ORGANISER | {"owner"}  # the lab whose objects the addresses name
ROUND = OWNER | {"other"}  # another lab in the same round
SIGNED_IN = ROUND | {"outsider"}  # a lab that is not in the round
EVERYONE = SIGNED_IN | {"anonymous"}


def always(who, names):
    return dict.fromkeys(names.split(), (who, who))


def once_released(who, names):
    return dict.fromkeys(names.split(), (ORGANISER, who))


# Who gets in, before and after release.
EXPECTED = {
    **always(EVERYONE, "healthz verify api:schema api:docs account_login account_logout account_inactive"),
    **always(EVERYONE, "account_reset_password account_reset_password_done account_reset_password_from_key"),
    **always(EVERYONE, "account_reset_password_from_key_done mfa_authenticate invitation"),
    **always(SIGNED_IN, "home account account_change_password account_set_password account_reauthenticate api:rounds"),
    **always(SIGNED_IN, "mfa_index mfa_reauthenticate mfa_activate_totp mfa_deactivate_totp"),
    **always(SIGNED_IN, "mfa_view_recovery_codes mfa_generate_recovery_codes mfa_download_recovery_codes"),
    **always(
        ROUND, "round register cases reports api:round api:runs api:scores api:submissions api:evaluations api:reports"
    ),
    **always(OWNER, "participation grid upload_new template upload receipt submission_file api:submission api:file"),
    **always(ORGANISER, "arrival api:arrival"),
    **always(OWNER, "logger"),
    **always(ROUND, "api:logger"),
    **always(OWNER, "lab lab_trends withdraw case case_new"),
    **always(
        ORGANISER, "schemes scheme_new scheme_plan scheme_edit scheme_rules scheme_plan_file scheme_trends past_round"
    ),
    **always(ORGANISER, "round_new round_settings round_state round_plan round_rules round_plan_file round_runs"),
    **always(ORGANISER, "runs_file round_references references_file round_labs participation_edit round_import"),
    **always(ORGANISER, "evaluate job findings release bundle api:job labs provider outbox audit validation"),
    **always(ORGANISER, "round_measurements measurements_file round_exclusions what_if"),
    **always(ORGANISER, "scheme_measurands round_measurands scheme_answers round_answers api:samples api:accept"),
    **always(ROUND, "api:methods"),
    # test_comparisons.py says who gets the pairs where a round names its labs.
    **always(ORGANISER, "round_pilot round_inside api:inside api:pairs"),
    **always(ORGANISER, "report_narrative report_layout report_issue report_action report_draft"),
    **always(ORGANISER, "report_preview scheme_sections picture_new picture"),
    **always(ORGANISER, "api:text api:preview api:sections api:pictures api:picture api:provider api:logo"),
    **once_released(ROUND, "evaluation measurand not_satisfactory download run youden"),
    **once_released(OWNER, "lab_scores explanation"),
    **dict.fromkeys(["report_file", "api:report_file"], (set(), ROUND)),
    "document_file": (set(), OWNER),
    # A small round has none. tests/reports/test_annex.py says who gets those of a large one.
    **always(set(), "report_annex api:report_annex report_draft_annex api:report_draft_annex"),
    **always(SIGNED_IN, "studies api:studies"),
    **always(ROUND, "study study_template api:study api:study_submissions api:study_evaluations"),
    **always(OWNER, "study_file"),
    **always(ORGANISER, "study_new study_settings study_plan study_details study_evaluate"),
    **always(ORGANISER, "study_text study_preview study_sections"),
    **always(ORGANISER, "api:study_text api:study_preview api:study_sections api:study_print"),
    **always(ORGANISER, "study_evaluation study_summary api:study_result api:study_summary"),
    **always(SIGNED_IN, "api:labs"),
    **always(ROUND, "api:registrations api:participations api:cases api:documents api:summaries"),
    **always(OWNER, "api:lab api:members api:member api:lab_trend api:participation api:case_messages"),
    **always(ORGANISER, "api:schemes api:scheme api:shares api:repeats api:plan api:references api:measurements"),
    **always(ORGANISER, "api:decision api:exclusions api:exclusion api:findings api:bundle api:release api:audit"),
    **always(ORGANISER, "api:study_withdrawal api:narrative api:amendment api:report_draft api:past_rounds"),
    "api:document_file": (set(), OWNER),
    **{
        name: (who, who)
        for name, kind in BUDGET_ROUTES.items()
        for who in [SIGNED_IN if kind == "SIGNED_IN" else {"owner"}]
    },
}
# A user's own pages that need a password or a second factor, which these users have not set.
NEED_A_FACTOR = {
    "account_reauthenticate",
    "mfa_reauthenticate",
    "mfa_activate_totp",
    "mfa_deactivate_totp",
    "mfa_view_recovery_codes",
    "mfa_download_recovery_codes",
    "mfa_generate_recovery_codes",
}
NO_GET = {"round_state", "round_import", "upload_new", "evaluate", "report_action", "study_evaluate"}
NO_GET |= {"api:past_rounds", "api:arrival", "api:accept"}
NO_GET |= {"report_preview", "picture_new", "api:preview", "api:logo"}
NO_GET |= {"study_preview", "api:study_preview", "api:study_print"}
NO_GET |= {"api:logger"}
NO_GET |= BUDGET_POSTS
NO_GET |= {
    f"api:{name}"
    for name in ["member", "measurements", "decision", "exclusion", "release", "study_withdrawal", "case_messages"]
}

INLINE_SCRIPT = r'<script(?![^>]*(src=|type="application/json"))|<[^>]*\son[a-z]+="'
REFERENCE = ["51.73"]
SCORES = ["3.61"]  # ALPHA's z in NO2 run 1
OWNERS_OWN = ["alpha", "hush-hush", "draft-only", "for your eyes"]
SUBMITTED = ["55.1234", "55.5678", "0.8642", "0.4321"]  # which only the round's report shows to others, under a code


def text_of(response):
    body = b"".join(response.streaming_content) if response.streaming else response.content
    if body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(body)) as book:
            body = b"".join(book.read(part) for part in book.namelist() if "theme" not in part)  # it has "alpha"
    if body.startswith(b"%PDF"):
        body = pdf_text(body).encode()
    text = body.decode(errors="replace") + str(response.headers)
    # Times and random tokens could spell a secret by chance.
    return re.sub(r'\d\d:\d\d:\d\d[.\d]*|csrfmiddlewaretoken" value="\w+', "", text).lower()


def test_every_route_has_an_expectation():
    assert sorted(name for name, _ in routes()) == sorted(EXPECTED)


@pytest.mark.parametrize("released", [False, True], ids=["before release", "after release"])
@pytest.mark.parametrize(
    "visitor",
    # The other lab is the one from which most is kept, so it is tried in every run.
    [name if name == "other" else pytest.param(name, marks=pytest.mark.long) for name in sorted(EVERYONE)],
)
def test_who_gets_in_and_what_they_see(world, browse, api, visitor, released):
    addresses = addresses_of(world)
    if released:
        request_report(world.organiser, world.round, Status.PROVISIONAL)
    users = {
        "organiser": world.organiser,
        "owner": world.alpha_user,
        "other": world.beta_user,
        "outsider": world.outsider,
    }
    user = users.get(visitor)
    pages, rest = (browse(user), api(user)) if user else (Client(), Client())
    secrets = [] if visitor in OWNER else OWNERS_OWN + SUBMITTED
    if visitor not in (ROUND if released else ORGANISER):
        secrets += REFERENCE + SCORES
    if visitor != "owner":
        secrets.append("private budget")

    seen = ""
    for name, url in addresses():
        client = rest if name.startswith("api:") else pages
        response = client.get(url, follow=user is not None)
        if name in NEED_A_FACTOR and user:
            assert response.status_code in (200, 403, 404), url
        elif visitor in EXPECTED[name][released]:
            assert response.status_code in ([405] if name in NO_GET else [200] if user else [200, 302]), url
            assert "next=" not in response.get("Location", ""), url
        else:
            records = AuditEntry.objects.count(), Upload.objects.count(), Draft.objects.get().cells
            for refused in (
                response,
                client.post(url, {"confirm": "", "discard": "", "remove": "", "state": "review"}),
                *(client.generic(verb, url) for verb in ("PUT", "PATCH", "DELETE") if client is rest),
            ):
                if user:
                    assert refused.status_code in (404, 405), url
                else:
                    assert refused.status_code == 401 or refused["Location"].startswith("/account/sign-in/?next="), url
            assert response.status_code != 405 or name in NO_GET
            assert (AuditEntry.objects.count(), Upload.objects.count(), Draft.objects.get().cells) == records
        text = text_of(response)
        if response.get("Content-Type", "").startswith("text/html"):
            assert "script-src 'self'" in response["Content-Security-Policy"].split("; "), url
            assert not re.search(INLINE_SCRIPT, text), url
        allowed = SUBMITTED if name.endswith("report_file") else []
        assert [secret for secret in secrets if secret in text and secret not in allowed] == [], url
        seen += text
    unseen = [secret for secret in OWNERS_OWN + SUBMITTED + REFERENCE + SCORES if secret not in seen]
    if visitor == "organiser":  # so the search above can find what it looks for
        assert unseen == ["draft-only"]
    assert ("draft-only" in seen) == (visitor == "owner")


def test_a_lab_cannot_post_where_it_may_only_read(world, api):
    assert api(world.alpha_user).post(world.url("api:evaluations")).status_code == 403
    assert not world.round.evaluations.exists()


@pytest.mark.parametrize("table", ["findings", "outlier-tests", "groups", "pairs"])
def test_the_organisers_tables_do_not_download_for_a_lab(world, browse, table):
    url = world.url("download", world.released().number, table, "csv")
    assert browse(world.organiser).get(url).status_code == 200
    assert browse(world.alpha_user).get(url).status_code == 404


def test_a_name_is_no_way_to_find_another_labs_code(world, browse, api):
    url = world.url("download", world.released().number, "scores", "csv")
    assert world.alpha.code.lower() not in text_of(browse(world.beta_user).get(url, {"lab": "ALPHA"}))
    assert api(world.beta_user).get(world.url("api:scores"), {"lab": "ALPHA"}).json()["results"] == []
    assert len(api(world.beta_user).get(world.url("api:scores"), {"lab": world.alpha.code}).json()["results"]) == 3


def test_a_later_evaluation_stays_hidden_until_it_is_released(world, browse, api):
    world.released()
    later = world.evaluate()
    assert browse(world.alpha_user).get(world.url("evaluation", later.number)).status_code == 404
    assert api(world.alpha_user).get(world.url("api:scores"), {"evaluation": later.number}).status_code == 404
    assert [row["number"] for row in api(world.alpha_user).get(world.url("api:evaluations")).json()["results"]] == [1]


def test_a_colleague_who_is_removed_loses_access_at_once(world, browse, api):
    pages, rest = browse(world.alpha_user), api(world.alpha_user)
    membership = world.alpha.lab.memberships.get()
    browse(world.organiser).post(reverse("lab", args=[world.alpha.lab_id]), {"remove": membership.pk})
    assert pages.get(world.url("participation", world.alpha.code)).status_code == 404
    assert rest.get(world.url("api:submissions")).status_code == 404
