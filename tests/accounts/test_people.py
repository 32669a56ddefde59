import base64
import csv
import hmac
import re
import time

import pytest
from django.urls import reverse

from ptportal.accounts.services import add_member, password_path
from ptportal.core.models import Mail
from tests.world import content

PASSWORD = "a long enough pass phrase"


def code_for(secret, step=0):
    """RFC 6238."""
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30 + step).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def set_password(client, link):
    form = client.get(link, follow=True).request["PATH_INFO"]
    return client.post(form, {"password1": PASSWORD, "password2": PASSWORD}, follow=True)


def signed_in(client):
    return client.get("/").status_code == 200


def test_a_lab_manages_its_colleagues_but_never_sees_their_links(world, browse):
    lab, url = browse(world.alpha_user), reverse("lab", args=[world.alpha.lab_id])
    own = world.alpha.lab.memberships.get()
    assert "at least one person" in lab.post(url, {"remove": own.pk}).text
    assert "/password/link/" not in lab.post(url, {"add": "", "email": "new@example.org"}, follow=True).text
    new = add_member(world.organiser, world.alpha.lab, "new@example.org").memberships.get()
    assert "/password/link/" not in lab.post(url, {"link": new.pk}).text
    lab.post(url, {"save": "", "acronym": "RENAMED"})
    assert lab.post(url, {"remove": world.beta.lab.memberships.get().pk}).status_code == 404
    lab.post(url, {"remove": new.pk})
    assert (world.alpha.lab.memberships.get(), lab.get(url).context["lab"].acronym) == (own, "ALPHA")


@pytest.mark.parametrize("known", [True, False])
def test_a_reset_answers_alike_and_mails_only_an_account(world, client, settings, known):
    settings.EMAIL_BACKEND = "ptportal.core.mail.OutboxBackend"  # pytest-django swaps it
    Mail.objects.all().delete()
    page = client.post(
        reverse("account_reset_password"), {"email": "alpha@example.org" if known else "x@example.org"}, follow=True
    )
    assert ("Look in your mail" in page.text, Mail.objects.count()) == (True, known)
    if known:
        set_password(client, re.search(r"/account/\S+", Mail.objects.get().body)[0])
        assert signed_in(client)


def test_two_factor_sign_in_holds_for_a_password_and_for_a_reset_link(world, client):
    set_password(client, password_path(None, world.alpha_user))
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    secret = client.get(reverse("mfa_activate_totp")).context["form"].secret
    assert "Recovery Codes" in client.post(reverse("mfa_activate_totp"), {"code": code_for(secret)}, follow=True).text

    client.logout()
    world.alpha_user.refresh_from_db()
    set_password(client, password_path(None, world.alpha_user))
    assert not signed_in(client)
    client.post(reverse("account_login"), {"login": "alpha@example.org", "password": PASSWORD})
    client.post(reverse("mfa_authenticate"), {"code": code_for(secret, 50)})
    assert not signed_in(client)
    client.post(reverse("mfa_authenticate"), {"code": code_for(secret, 1)})
    assert signed_in(client)


def test_the_audit_trail_is_filtered_and_exported(world, browse):
    organiser = browse(world.organiser)
    organiser.post(
        reverse("lab", args=[world.alpha.lab_id]), {"save": "", "acronym": "=OMEGA", "name": "ALPHA Institute"}
    )
    query = {"actor": "organiser@", "text": "lab.change", "since": "2020-01-01"}
    assert "ALPHA → =OMEGA" in organiser.get(reverse("audit"), query).text
    [row] = csv.DictReader(
        content(organiser.get(reverse("audit"), query | {"download": "csv"})).decode("utf-8-sig").splitlines()
    )
    assert (row["subject"], row["before"], row["after"]) == ("'=OMEGA", '{"acronym": "ALPHA"}', '{"acronym": "=OMEGA"}')
    assert not organiser.get(reverse("audit"), query | {"round": world.round.slug}).context["page"]


def test_guessing_a_password_is_slowed_down(world, client):
    world.alpha_user.set_password("the right password")
    world.alpha_user.save()
    for password in ["a guess"] * 5 + ["the right password"]:
        page = client.post("/account/sign-in/", {"login": world.alpha_user.email, "password": password})
    assert "Too many failed" in page.text
    assert client.get("/").status_code == 302
