import pytest
from playwright.sync_api import expect

from tests.browser.steps import charts_drawn, follow, press, sees, set_password
from tests.processes import command


def fill(place, fields):
    for label, text in fields.items():
        place.get_by_label(label, exact=True).fill(text)


@pytest.mark.long
def test_building_a_budget(new_page, clean_environment):
    page = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    follow(page, "Budgets")
    follow(page, "New budget")
    fill(page, {"Name": "Lead <b>", "Unit of the result": "mg/L", "Measurement equation (optional)": "m / V"})
    for _ in range(2):
        press(page, "Add an input")
    page.get_by_role("button", name="Remove").nth(1).click()
    mass, volume = (page.get_by_role("group", name=f"Input {number}") for number in (1, 2))
    fill(mass, {"Input": "Mass", "Symbol": "m", "Value": "10", "Standard u": "0,3"})
    volume.get_by_label("Distribution").select_option("Repeated readings")
    expect(volume.get_by_label("Standard u")).to_be_hidden()
    fill(volume, {"Input": "Volume", "Symbol": "V", "Readings": "0,48 0,52x"})
    press(page, "Save and evaluate")
    expect(volume).to_contain_text('"0,52x" is not a number')
    fill(volume, {"Readings": "0,48 0,52"})
    press(page, "Save and evaluate")
    sees(page, "Expanded uncertainty U2.0 mg/L")  # 3 % and 4 % of 20 mg/L
    charts_drawn(page)
    expect(page.locator(".chart .bars .point")).to_have_count(3)
