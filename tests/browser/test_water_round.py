"""An organiser sets up the demo's water round in an empty portal, by pasting and with no plan file."""

import tomllib
from datetime import date
from pathlib import Path

import pytest

import ptportal.demo
from ptportal.plans.rounds import read_plan
from tests.browser.steps import follow, paste, press, sees, set_password
from tests.processes import command

WATER = Path(ptportal.demo.__file__).parent / "water"
MOST_CLICKS = 25
SHEET = """\
Analyte\tUnit\tσpt\tMethods
pH\t\t0.1\tGlass electrode
Conductivity\tµS/cm\t2.5 %\tConductivity cell
Nitrate\tmg/L\t5 %\tIon chromatography; Photometry; Discrete analyser
Nitrite\tmg/L\t7.5 % or 0.005 mg/L\tPhotometry; Discrete analyser; Ion chromatography
Ammonium\tmg/L\t10 %\tPhotometry; Discrete analyser; Ion chromatography
Phosphate\tmg/L P\t7.5 %\tPhotometry; Discrete analyser; ICP-OES
Chloride\tmg/L\t5 %\tIon chromatography; Titration; Discrete analyser
Sulfate\tmg/L\t5 %\tIon chromatography; Turbidimetry; ICP-OES
Fluoride\tmg/L\t7.5 %\tIon chromatography; Ion-selective electrode
Ca\tmg/L\t5 %\tICP-OES; ICP-MS; Titration
Fe\tµg/L\t7.5 %\tICP-OES; ICP-MS; Photometry
Pb\tµg/L\t10 % or 0.3 µg/L\tICP-MS; ICP-OES; Graphite furnace AAS
Cd\tµg/L\t10 %\tICP-MS; ICP-OES; Graphite furnace AAS
As\tµg/L\t10 %\tICP-MS; Hydride generation AAS
Hg\tµg/L\t15 %\tCold vapour AAS; ICP-MS; Atomic fluorescence
"""


def fill(page, label, text):
    """With the click that a person needs to get into the field, unless the cursor is there."""
    page.wait_for_load_state()
    field = page.get_by_label(label, exact=True)
    if not field.evaluate("field => field === document.activeElement"):
        field.click()
    field.fill(text)


@pytest.mark.long
def test_the_water_round_is_opened_within_25_clicks(new_page, clean_environment):
    page = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    clicks = []
    page.expose_function("countClick", lambda: clicks.append(1))
    page.add_init_script("addEventListener('pointerdown', () => countClick(), true)")
    page.reload()

    follow(page, "New scheme")
    fill(page, "Name", "Drinking water")
    page.get_by_label("Water chemistry").check()
    press(page, "Create scheme")
    follow(page, "Edit the measurands")
    page.wait_for_load_state()
    press(page, "Empty the table")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", SHEET)
    page.keyboard.press("ControlOrMeta+V")
    press(page, "Save the measurands")
    sees(page, "10 % of X, at least 0.3 µg/L")
    follow(page, "Edit")
    page.get_by_text("More rules").click()
    page.get_by_label("Results of zero").select_option(label="Taken as no result")
    clicks += [1, 1]  # a person opens the list and picks from it
    fill(page, "Entries from one lab", "2")
    press(page, "Save")

    follow(page, "New round")
    fill(page, "Name", "Spring")
    fill(page, "Samples", "A, B")
    page.keyboard.press("Tab")
    fill(page, "Replicates", "2")
    fill(page, "Deadline", f"{date.today().year + 2}-03-01T12:00")
    press(page, "Create round")

    page.get_by_role("link", name="Reference values").click()
    paste(page, "Hg, sample B, Value X", "<0.1")
    press(page, "Save the reference values")
    sees(page, "Saved.")
    page.get_by_role("navigation", name="Round").get_by_role("link", name="Labs").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_label("File of labs").click()
    chooser.value.set_files(WATER / "labs.csv")
    press(page, "Import")
    follow(page, "Overview")
    press(page, "Open the round")
    sees(page, "0 of 30 labs have submitted")
    assert 15 < len(clicks) <= MOST_CLICKS

    plan = read_plan("plan", page.request.get("/rounds/spring/plan.toml").text())
    settings = tomllib.loads((WATER / "plan.toml").read_text("utf-8"))
    demo = settings.pop("measurands")
    assert {name: plan.settings[name] for name in settings} == settings
    assert list(plan.measurands) == list(demo)
    for name, own in plan.measurands.items():
        assert (own["sigma_pt"], own["methods"]) == (demo[name]["sigma_pt"], demo[name]["methods"])
    runs = page.request.get("/rounds/spring/runs.csv").text().splitlines()[1:]
    assert [line.split(",")[:2] for line in runs] == [[name, sample] for name in demo for sample in "AB"]
