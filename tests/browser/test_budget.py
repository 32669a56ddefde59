import pytest
from playwright.sync_api import expect

from tests.browser.steps import charts_drawn, follow, press, sees, set_password
from tests.processes import command
from tests.text.pictures import drawn
from tests.world import pdf_text


def fill(place, fields):
    for label, text in fields.items():
        place.get_by_label(label, exact=True).fill(text)


@pytest.mark.long
def test_building_a_budget(new_page, clean_environment):
    page = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    follow(page, "Budgets")
    follow(page, "New budget")
    fill(page, {"Name": "Lead <b>", "Measurement equation (optional)": "m / V"})
    expect(page.get_by_label("Unit of the result")).to_have_value("")  # the offered % would have become its unit
    fill(page, {"Unit of the result": "mg/L"})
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
    sees(page, "Do not trust the linear result.")  # two readings, with k = 2

    follow(page, "Edit")
    fill(page, {"Measurement equation (optional)": "m / V * F"})
    press(page, "Add an input")
    drift = page.get_by_role("group", name="Input 3")
    drift.get_by_label("Distribution").select_option("Drift from a table")
    fill(drift, {"Input": "Drift", "Symbol": "F", "Limit of error ± %": "0", "Where it comes from": "Service sheets"})
    fill(drift, {"Calibrations": "\tJanuary\tJune\nICP 1\t1 %\t−4,5 %\nICP 2\t0\t2\n"})
    press(page, "Add a correlation")
    pair = page.get_by_role("group", name="Correlation 1")
    pair.get_by_label("Correlated input").select_option(label="Mass")
    pair.get_by_label("With").select_option(label="Volume")
    fill(pair, {"Coefficient r": "1"})
    fill(mass, {"Input": "Mass of lead"})  # the correlation follows
    page.get_by_text("Your text, for the page and the PDF").click()
    fill(page, {"Description": "After a **digestion**."})
    page.locator(".editor-tools input[type=file]").first.set_input_files(
        {"name": "rig.png", "mimeType": "image/png", "buffer": drawn()}
    )
    expect(page.get_by_label("Description", exact=True)).to_have_value("After a **digestion**.\n![](picture:1)\n")
    press(page, "Save and evaluate")
    sees(page, "Expanded uncertainty U0.40 mg/L")  # 4 % less 3 %
    expect(page.get_by_role("row", name="ICP 1 January June")).to_contain_text("−5.50")
    expect(page.locator(".rich img")).to_have_js_property("naturalWidth", 60)
    with page.expect_download() as download:
        follow(page, "PDF")
    printed = pdf_text(download.value.path().read_bytes())
    assert all(words in printed for words in ("Lead <b>", "digestion", "Service sheets", "ICP 2", "Correlated inputs"))
