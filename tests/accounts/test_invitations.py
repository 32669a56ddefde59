"""Nobody joins a lab at the wish of its people alone."""

import re
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.accounts.services import add_member
from ptportal.core.models import AuditEntry, Mail
from tests.accounts.test_people import PASSWORD
from tests.world import BETA, upload

KNOWN, UNKNOWN = "beta@example.org", "nobody@example.org"


@pytest.fixture
def members(world):
    return reverse("api:members", args=[world.alpha.lab_id])


@pytest.fixture
def invite(world, api, members):
    """ALPHA's member invites an address. Gives the API's answer and the mailed link."""

    def send(email):
        answer = api(world.alpha_user).post(members, {"email": email}, "application/json")
        assert answer.status_code == 201
        return answer.json(), re.search(r"/account/\S+", Mail.objects.filter(to=email).latest("id").body)[0]

    return send


def labs_of(email):
    return sorted(User.objects.filter(email=email).values_list("memberships__lab__acronym", flat=True))


@pytest.mark.parametrize("by", ["page", "api"])
def test_an_invitation_changes_nothing(world, browse, api, members, by):
    for email in (KNOWN, UNKNOWN, world.organiser.email):
        if by == "page":
            browse(world.alpha_user).post(reverse("lab", args=[world.alpha.lab_id]), {"add": "", "email": email})
        else:
            api(world.alpha_user).post(members, {"email": email}, "application/json")
    assert (labs_of(KNOWN), labs_of(UNKNOWN), labs_of(world.organiser.email)) == (["BETA"], [], [None])
    assert api(world.beta_user).post(world.url("api:submissions"), {"file": upload(BETA)}).json()["lab"] == "BETA"
    assert browse(world.beta_user).get(world.url("round")).url == world.url("participation", world.beta.code)
    assert AuditEntry.objects.filter(action="invitation.create", actor=world.alpha_user.email).count() == 3


def test_a_known_and_an_unknown_address_look_the_same(world, browse, api, members):
    people, seen = reverse("lab", args=[world.alpha.lab_id]), []
    pages, rest = browse(world.alpha_user), api(world.alpha_user)
    browse(world.beta_user)  # so that there is a last sign-in to give away
    for email in (KNOWN, UNKNOWN):
        page = pages.post(people, {"add": "", "email": email}, follow=True).text
        again = rest.post(members, {"email": email}, "application/json")
        text = page + again.text + rest.get(members).text
        seen.append(re.sub(r'value="\w+"|"id":\d+|\d\d:\d\d[:.\d]*', "", text.replace(email, "")))
        assert rest.delete(f"{members}{again.json()['id']}/").status_code == 204
    assert seen[0] == seen[1]


def test_only_an_organiser_sees_a_last_sign_in(world, browse):
    people = reverse("lab", args=[world.alpha.lab_id])
    assert "Last signed in" not in browse(world.alpha_user).get(people).text
    assert "Last signed in" in browse(world.organiser).get(people).text


def test_someone_with_an_account_accepts_when_signed_in(world, browse, api, invite, members):
    sent, link = invite(KNOWN)
    assert (sent["email"], sent["pending"]) == (KNOWN, True)
    Client().post(link, {"accept": ""})  # the link must not get round a password or a second factor
    for stranger in (world.alpha_user, world.outsider, world.organiser):
        browse(stranger).post(link, {"accept": ""})
        assert browse(stranger).post(reverse("account"), {"accept": sent["id"]}).status_code == 404
    beta = browse(world.beta_user)
    for url in (link, "/"):
        assert "invites you to join ALPHA Institute" in beta.get(url, {"accept": sent["id"]}, follow=True).text
    assert labs_of(KNOWN) == ["BETA"]

    beta.post(reverse("account"), {"accept": sent["id"]})
    assert labs_of(KNOWN) == ["ALPHA", "BETA"]
    assert AuditEntry.objects.get(action="invitation.accept").actor == KNOWN
    rest = api(world.alpha_user)
    assert rest.get(members).json()["results"][0] == sent | {"pending": False, "expires_at": None}
    assert rest.delete(f"{members}{sent['id']}/").status_code == 204
    assert labs_of(KNOWN) == ["BETA"]


def test_someone_new_accepts_by_the_link_and_sets_a_password(world, client, invite):
    _, link = invite(UNKNOWN)
    assert Mail.objects.get(to=UNKNOWN).secret
    assert "invites you to join ALPHA Institute" in client.get(link).text
    assert labs_of(UNKNOWN) == []
    form = client.post(link, {"accept": ""}, follow=True).request["PATH_INFO"]
    client.post(form, {"password1": PASSWORD, "password2": PASSWORD})
    assert client.get(world.url("participation", world.alpha.code)).status_code == 200
    assert "has been answered" in Client().post(link, {"accept": ""}).text


@pytest.mark.parametrize("email", [KNOWN, UNKNOWN])
@pytest.mark.parametrize("end", ["decline", "cancel", "cancel on the page", "expire", "sender leaves"])
def test_an_invitation_that_has_ended_cannot_be_accepted(world, browse, api, invite, members, monkeypatch, email, end):
    (sent, link), before = invite(email), labs_of(email)
    people = reverse("lab", args=[world.alpha.lab_id])

    def answer(button):
        if email == KNOWN:
            return browse(world.beta_user).post(reverse("account"), {button: sent["id"]})
        return Client().post(link, {button: ""})

    if end == "decline":
        answer("decline")
    elif end == "cancel":
        assert api(world.alpha_user).delete(f"{members}{sent['id']}/").status_code == 204
    elif end == "cancel on the page":
        browse(world.alpha_user).post(people, {"cancel": sent["id"]})
    elif end == "expire":
        later = timezone.now() + timedelta(days=14, minutes=1)
        monkeypatch.setattr(timezone, "now", lambda: later)
    else:
        browse(world.organiser).post(people, {"remove": world.alpha.lab.memberships.get().pk})
        add_member(world.organiser, world.alpha.lab, world.alpha_user.email)  # coming back revives nothing
    answer("accept")
    assert labs_of(email) == before
    assert email not in api(world.alpha_user).get(members).text
    if end != "expire":
        action = "invitation.decline" if end == "decline" else "invitation.cancel"
        assert email in AuditEntry.objects.get(action=action).subject
    assert invite(email)[0]["id"] != sent["id"]


def test_an_invitation_does_not_count_as_the_labs_last_person(world, api, invite, members):
    invite(UNKNOWN)
    assert api(world.alpha_user).delete(f"{members}{world.alpha.lab.memberships.get().pk}/").status_code == 409


def test_inviting_twice_or_inviting_a_member_sends_nothing_more(world, api, invite, members):
    first, mails = invite(UNKNOWN), Mail.objects.count()
    assert invite(UNKNOWN) == first
    own = api(world.alpha_user).post(members, {"email": "ALPHA@example.org"}, "application/json").json()
    assert (own["id"], own["pending"]) == (world.alpha.lab.memberships.get().pk, False)
    assert Mail.objects.count() == mails


def test_another_lab_cannot_cancel_it(world, api, invite):
    sent, _ = invite(UNKNOWN)
    assert api(world.beta_user).delete(reverse("api:member", args=[world.beta.lab_id, sent["id"]])).status_code == 404


def test_an_organiser_adds_at_once(world, api, invite, members):
    sent, _ = invite(KNOWN)
    added = api(world.organiser).post(members, {"email": KNOWN}, "application/json").json()
    assert (added["id"], added["pending"], labs_of(KNOWN)) == (sent["id"], False, ["ALPHA", "BETA"])
    assert api(world.organiser).get(members).text.count(KNOWN) == 1


def test_a_labs_member_cannot_add_anyone_at_once(world):
    with pytest.raises(PermissionDenied):
        add_member(world.alpha_user, world.alpha.lab, KNOWN)


def test_a_lab_has_only_so_many_invitations_waiting(world, api, members):
    client = api(world.alpha_user)
    answers = [client.post(members, {"email": f"{n}@example.org"}, "application/json") for n in range(51)]
    assert [answer.status_code for answer in answers] == [201] * 50 + [409]
