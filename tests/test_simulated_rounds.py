"""The demo's simulated rounds. What is expected follows from what their READMEs say was planted."""

from dataclasses import replace

import pytest
from django.contrib.auth import authenticate

from ptportal.accounts.models import Lab
from ptportal.accounts.services import add_organiser, update_provider
from ptportal.core.models import Mail
from ptportal.demo import simulated
from ptportal.demo.load import ORGANISER
from ptportal.demo.narrative import PROVIDER
from ptportal.demo.passwords import demo_passwords, give_passwords
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.reports.presentation import layout_of
from ptportal.schemes import presets
from ptportal.schemes.models import Round, Scheme


@pytest.fixture(autouse=True)
def own_passwords_file(settings, tmp_path):
    settings.DATA_DIR = tmp_path


def scores_of(round):
    acronyms = dict(round.participations.values_list("code", "lab__acronym"))
    rows = Scoreboard(round.evaluations.get(), None).scores()
    return {(acronyms[row["code"]], row["measurand"], row["run"]): row for row in rows}


def test_a_demo_gains_both_rounds_once_and_they_show_what_was_planted(portal, api):
    give_passwords([add_organiser(None, ORGANISER)])
    earlier = demo_passwords()[ORGANISER]
    simulated.add_simulated_users()
    passwords = demo_passwords()
    simulated.load_simulated_rounds()
    simulated.load_simulated_rounds()
    assert demo_passwords() == passwords
    assert authenticate(email=ORGANISER, password=earlier)
    assert not Mail.objects.exists()

    water, clinical = (Round.objects.get(slug=f"simulated-{name}") for name in ("water", "clinical"))
    for round, email, labs in ((water, "aqua07@example.org", 30), (clinical, "clin07@example.org", 40)):
        assert "simulated" in round.name
        assert (round.state, round.participations.count()) == ("provisional", labs)
        lab = api(authenticate(email=email, password=passwords[email]))
        assert [seen["slug"] for seen in lab.get("/api/v1/rounds/").json()["results"]] == [round.slug]

    scores = scores_of(water)
    planted = {
        ("aqua07", "Pb", "A"): "unsatisfactory",
        ("aqua07", "Cd", "A"): None,
        ("aqua07", "Nitrate", "B"): "unsatisfactory",
        ("aqua07", "Ca", "A"): "satisfactory",
        ("aqua07", "Hg", "B"): "satisfactory",
        ("aqua16", "As", "A"): "questionable",
        ("aqua19", "Hg", "B"): "unsatisfactory",
        ("aqua12", "Phosphate", "A"): "unsatisfactory",
    }
    assert {key: scores[key]["verdict"] for key in planted} == planted

    scores = scores_of(clinical)
    dry_chemistry = [row for key, row in scores.items() if key[1:] == ("LDH", "1") and row["group"] == "Dry chemistry"]
    assert [row["verdict"] for row in dry_chemistry] == ["satisfactory"] * 12
    assert dry_chemistry[0]["assigned_value"] == pytest.approx(165 * 2.5, rel=0.03)
    too_small = [row["verdict"] for row in scores.values() if row["method"] == "Pyruvate to lactate"]
    assert too_small == [None] * 4 * 5
    assert sum(row["group"] == "Jaffe" for row in scores.values()) == 12 * 5
    assert scores["clin07", "Creatinine", "5"]["verdict"] == "unsatisfactory"
    assert scores["clin31", "ALT", "1"]["verdict"] is None


@pytest.mark.long
def test_the_comparison_is_final_and_shows_what_was_planted(portal):
    organiser = add_organiser(None, ORGANISER)
    update_provider(organiser, **PROVIDER)
    round = simulated.load_simulated_round(organiser, simulated.GAUGE_BLOCKS)
    round.refresh_from_db()
    assert (round.state, layout_of(round)) == ("final", "comparison")
    scores = scores_of(round)
    assert {key[:2] for key, row in scores.items() if row["verdict"] == "unsatisfactory"} == {
        ("gauge3", "Steel"),
        ("gauge5", "Ceramic"),
    }
    assert scores["gauge7", "Steel", "1 mm"]["verdict"] is None
    assert scores["gauge8", "Ceramic", "50 mm"]["weight"] == 0


@pytest.mark.long
def test_the_microbiology_round_is_the_presets_and_shows_what_was_planted(portal):
    round = simulated.load_simulated_round(
        add_organiser(None, ORGANISER), replace(simulated.MICROBIOLOGY, is_final=False)
    )
    for name in ("Salmonella", "Organism", "Aerobic count"):
        assert presets.MICROBIOLOGY.measurands[name].items() <= round.plan.measurands[name].items()
    scores = scores_of(round)
    missed = {key[0] for key, row in scores.items() if key[1:] == ("Salmonella", "D") and row["detection"]}
    assert missed == {"micro04", "micro07", "micro13"}
    assert scores["micro07", "Organism", "A"]["verdict"] == "questionable"
    assert scores["micro07", "Growth", "C"]["verdict"] == "unsatisfactory"
    panels = round.evaluations.get().findings.filter(code__in=["swapped_samples", "shifted_panel"])
    assert set(panels.values_list("lab", "code")) == {("micro15", "swapped_samples"), ("micro21", "shifted_panel")}


def test_a_start_that_is_interrupted_leaves_no_part_of_a_round(portal, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    add_organiser(None, ORGANISER)
    monkeypatch.setattr(simulated, "replay", interrupt)
    with pytest.raises(KeyboardInterrupt):
        simulated.load_simulated_rounds()
    assert (Scheme.objects.count(), Round.objects.count(), Lab.objects.count()) == (0, 0, 0)


def test_a_demo_password_is_hashed_at_full_strength_once_it_is_used(portal, settings, monkeypatch):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    monkeypatch.setattr("django.contrib.auth.hashers.PBKDF2PasswordHasher.iterations", 5000)
    user = add_organiser(None, ORGANISER)
    give_passwords([user])
    assert user.password.startswith("pbkdf2_sha256$1000$")
    signed_in = authenticate(email=ORGANISER, password=demo_passwords()[ORGANISER])
    assert signed_in.password.startswith("pbkdf2_sha256$5000$")
