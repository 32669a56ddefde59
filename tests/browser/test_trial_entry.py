"""A trial of each design is entered as masses and volumes, with no plan file. The data are simulated."""

import random

import pytest
from playwright.sync_api import expect

from tests.browser.steps import choose_file, follow, press, sees, set_password
from tests.processes import command

SITES = {"Harbour": 40, "Moor": 4, "Ring road": 15}  # their levels
DAYS = [f"{day}.04.2026" for day in range(13, 19)]


def masses(unit, samplers, measurands):
    rng, lines = random.Random(1), ["Station;Date;Sampler;Lab;Analyte;Mass;Unit"]
    for site, level in SITES.items():
        for n, day in enumerate(DAYS):
            for lab, sampler in samplers:
                for measurand in measurands:
                    mass = 50 * level * (1 + n / 5) * rng.gauss(1, 0.04)
                    lines.append(f"{site};{day};{sampler};{lab};{measurand};{mass:.1f};{unit}")
    return "\n".join(lines).encode()


def volumes(samplers, sites=SITES):
    rows = (f"{site},{day},{sampler},50000" for site in sites for day in DAYS for sampler in samplers)
    return "\n".join(["Site,Date,Sampler,Volume (L)", *rows]).encode()


def create(page, name, design):
    follow(page, "Studies")
    follow(page, "New study")
    page.get_by_label("Name").fill(name)
    page.get_by_label(design).check()
    press(page, "Create study")


def send(page, kind, data):
    choose_file(page, f"File of {kind}", f"{kind}.csv", data)
    page.locator("form", has=page.get_by_label(f"File of {kind}")).get_by_role("button", name="Upload").click()
    sees(page, "rows received")


def describe(page, cells):
    follow(page, "Sites and labs")
    for label, text in cells.items():
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Save the sites and labs")


def evaluated(page, slug, token):
    follow(page, "Data")
    press(page, "Evaluate")
    page.wait_for_url("**/evaluations/1/")
    headers = {"Authorization": f"Bearer {token}"}
    return page.request.get(f"/api/v1/studies/{slug}/evaluations/1/", headers=headers).json()["result"]


@pytest.mark.long
def test_trials_are_entered_with_volumes_sites_and_techniques(new_page, clean_environment):
    page = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    token = command(clean_environment, "token", "organiser@example.org").split()[-1]
    create(page, "Sugars", "Shared-filter")
    follow(page, "Plan")
    page.get_by_label("Punch share").fill("12,5 %")
    press(page, "Save the plan")
    send(page, "data", masses("ng", [(lab, "HV") for lab in ("Brno", "Graz", "Oslo")], ["Levoglucosan", "Mannosan"]))
    send(page, "volumes", volumes(["HV"], ["Harbour", "Moor"]))
    sees(page, "there is none for Ring road on 2026-04-13")
    send(page, "volumes", volumes(["HV"], ["Ring road"]))
    expect(page.locator("main")).not_to_contain_text("there is none")
    types = {"Type of Harbour": "industrial", "Type of Moor": "rural", "Type of Ring road": "kerbside"}
    describe(page, types | {"Techniques of Brno": "GC-MS", "Techniques of Graz": "GC-MS: Mannosan: IC"})
    sees(page, "has two colons")
    page.get_by_label("Techniques of Graz").fill("IC; GC-MS: Mannosan")
    press(page, "Save the sites and labs")
    sees(page, "are saved")
    first, _ = evaluated(page, "sugars", token)["measurands"]
    assert first["sites"][1]["mean"] == pytest.approx(4 * 1.5 / 0.125, rel=0.03)
    assert [each["name"] for each in first["groups"]] == ["industrial", "kerbside", "rural", "GC-MS", "IC", "HV"]

    create(page, "Zinc", "Parallel-sampler")
    send(page, "volumes", volumes("1234"))
    send(page, "data", masses("ng", list(zip(["Brno", "Brno", "Graz", "Graz"], "1234", strict=True)), ["Zn"]))
    describe(page, types | {f"Samplers of {site}": "1, 3: quartz; 2, 4: PTFE" for site in SITES})
    follow(page, "Plan")
    page.get_by_label("Limit value").fill("30")
    page.get_by_label("Required uncertainty").fill("25 %")
    press(page, "Save the plan")
    result = evaluated(page, "zinc", token)
    (entry,), (comparison,) = result["measurands"], result["comparisons"]
    assert (entry["required_uncertainty"], entry["passes"]) == (0.25, True)
    assert (comparison["first"], comparison["second"], comparison["n"]) == ("PTFE", "quartz", 18)
