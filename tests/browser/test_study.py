import pytest
from playwright.sync_api import expect

from tests.browser.steps import charts_drawn, choose_file, follow, press, sees, set_password
from tests.jrc import JRC
from tests.processes import command
from tests.world import pdf_text


@pytest.mark.long
def test_a_study_is_created_filled_and_read(new_page, clean_environment):
    page = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    follow(page, "Studies")
    follow(page, "New study")
    page.get_by_label("Name").fill("Ions")
    page.get_by_label("Shared-filter").check()
    press(page, "Create study")
    choose_file(page, "File of data", "data.csv", (JRC.parent / "studies" / "shared-filter" / "data.csv").read_bytes())
    page.get_by_role("button", name="Upload").first.click()
    sees(page, "3,816 rows received")
    press(page, "Evaluate")
    expect(page.get_by_role("row").filter(has_text="Na").first).to_contain_text(
        "33.0"
    )  # twice the combined, from expected.json
    follow(page, "NH₄")
    charts_drawn(page)
    assert page.locator(".js-plotly-plot").count() >= 4
    follow(page, "Write the text")
    page.get_by_label("Introduction").fill("Four **simulated** ions.")
    press(page, "Save, and print the report")
    sees(page, "The results rest on")
    with page.expect_download() as download:
        follow(page, "Report (PDF)")
    assert "Four simulated ions." in pdf_text(download.value.path().read_bytes())
