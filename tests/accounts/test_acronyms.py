"""An acronym means one lab, however it is spelt, on either database."""

import unicodedata

import pytest
from django.urls import reverse

from ptportal.accounts.models import Lab, User
from ptportal.accounts.services import add_member, find_lab, import_labs, save_lab
from ptportal.core.errors import Refused
from ptportal.schemes.services import participations, rounds
from tests.world import BETA, TRIAL, upload

JSON = "application/json"
DECOMPOSED = unicodedata.normalize("NFD", "ČHMÚ")


def stored_by_the_first_release(entry, acronym):
    Lab.objects.filter(pk=entry.lab_id).update(acronym=acronym)
    entry.lab.refresh_from_db()


def labs_in(client, url, lab):
    return [row["lab"] for row in client.get(url, {"lab": lab}).json()["results"]]


@pytest.mark.parametrize("spelling", ["Čhmú", DECOMPOSED, "čhmú "])
def test_another_spelling_is_the_same_lab(world, spelling):
    lab = save_lab(None, None, acronym="ČHMÚ", name="Český ústav")
    for other in (None, world.alpha.lab):
        with pytest.raises(Refused, match="already a lab"):
            save_lab(None, other, acronym=spelling)
    assert find_lab(spelling) == find_lab("ČESKÝ ÚSTAV") == lab
    assert import_labs(None, [{"lab": spelling, "name": "", "country": "", "email": ""}]) == [lab]


def test_two_spellings_in_one_import_make_one_lab(portal):
    import_labs(None, [{"lab": lab, "name": "", "country": "", "email": ""} for lab in ("ČHMÚ", DECOMPOSED, "čhmú")])
    assert Lab.objects.get().acronym == "ČHMÚ"


@pytest.mark.parametrize("spelling", ["čhmú", DECOMPOSED])
def test_the_api_finds_a_lab_by_any_spelling(world, api, spelling):
    save_lab(None, world.alpha.lab, acronym="ČHMÚ", country="Česko")
    lab, organiser = api(world.alpha_user), api(world.organiser)
    assert lab.post(world.url("api:submissions"), {"file": upload(BETA), "lab": spelling}).status_code == 201
    study = reverse("api:study_submissions", args=[world.study().slug])
    own_rows = "\n".join(line for line in TRIAL.replace("ALPHA", "ČHMÚ").splitlines() if "BETA" not in line)
    assert lab.post(study, {"file": upload(own_rows), "lab": spelling}).status_code == 201
    for url in (world.url("api:submissions"), world.url("api:participations"), study):
        assert labs_in(organiser, url, spelling) == ["ČHMÚ"]
    for query in ({"acronym": spelling}, {"country": "ČESKO"}):
        assert [row["acronym"] for row in organiser.get(reverse("api:labs"), query).json()["results"]] == ["ČHMÚ"]
    new_study = {"name": "Second", "design": "shared-filter", "labs": [spelling]}
    assert organiser.post(reverse("api:studies"), new_study, JSON).json()["labs"] == ["ČHMÚ"]
    autumn = rounds.create_round(None, world.scheme, name="Autumn")
    assert organiser.post(reverse("api:participations", args=[autumn.slug]), {"lab": spelling}, JSON).status_code == 201


def test_the_audit_trail_is_searched_without_regard_to_case(world, browse):
    save_lab(None, None, acronym="ČHMÚ (1)")
    assert len(browse(world.organiser).get(reverse("audit"), {"text": "čhmú (1"}).context["page"]) == 1


def test_an_address_has_one_account_in_any_spelling(world):
    spellings = ["jan@čhmú.cz", "JAN@ČHMÚ.CZ", f"jan@{DECOMPOSED}.cz"]
    assert len({add_member(None, world.alpha.lab, email) for email in spellings}) == 1
    stored = User.objects.create(email=f"eva@{DECOMPOSED.lower()}.cz")
    assert add_member(None, world.alpha.lab, "eva@čhmú.cz") == stored


def test_a_stored_pair_stays_two_labs(world, api):
    stored_by_the_first_release(world.alpha, "ČHMÚ")
    stored_by_the_first_release(world.beta, "Čhmú")
    organiser, url = api(world.organiser), world.url("api:submissions")
    for acronym in ("ČHMÚ", "Čhmú"):
        assert organiser.post(url, {"file": upload(BETA), "lab": acronym}).json()["lab"] == acronym
        assert labs_in(organiser, url, acronym) == [acronym]
    assert organiser.post(url, {"file": upload(BETA), "lab": "čhmú"}).status_code == 400
    with pytest.raises(Refused, match="could be ČHMÚ or Čhmú"):
        import_labs(None, [{"lab": "čhmú", "name": "", "country": "", "email": ""}])
    assert save_lab(None, world.beta.lab, acronym="Čhmú", country="CZ").country == "CZ"


def test_a_lab_cannot_be_renamed_to_the_code_of_another_in_its_round(world, api):
    url = reverse("api:lab", args=[world.alpha.lab_id])
    refused = api(world.organiser).patch(url, {"acronym": world.beta.code.lower()}, JSON)
    assert (refused.status_code, "another lab's code in Spring" in refused.text) == (409, True)
    guesses = [api(world.alpha_user).patch(url, {"acronym": code}, JSON).text for code in (world.beta.code, "L9999")]
    assert guesses[0] == guesses[1]
    assert api(world.organiser).patch(url, {"acronym": world.alpha.code}, JSON).status_code == 200


def test_a_lab_cannot_join_a_round_in_which_its_acronym_is_a_code(world):
    lab = save_lab(None, None, acronym=world.beta.code)
    with pytest.raises(Refused, match="another lab's code"):
        participations.add_labs(None, world.round, [lab])


def test_a_code_that_nobody_has_seen_gives_way(world):
    autumn = rounds.create_round(None, world.scheme, name="Autumn")
    [entry] = participations.add_labs(None, autumn, [world.beta.lab])
    participations.add_labs(None, autumn, [save_lab(None, None, acronym=entry.code)])
    assert autumn.participations.count() == 2
    assert not autumn.participations.filter(code=entry.code).exists()


def test_in_a_stored_clash_the_acronym_comes_first(world, api):
    clash = world.beta.code
    stored_by_the_first_release(world.alpha, clash)
    url = world.url("api:submissions")
    for user, meant in ((world.beta_user, "BETA"), (world.organiser, clash), (world.alpha_user, clash)):
        assert api(user).post(url, {"file": upload(BETA), "lab": clash}).json().get("lab") == meant
        assert set(labs_in(api(user), url, clash)) == {meant}
        assert labs_in(api(user), world.url("api:participations"), clash) == [meant]
