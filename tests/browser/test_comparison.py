"""A comparison with a drifting artefact, from an empty portal to the lab's released scores."""

from datetime import date

import pytest
from playwright.sync_api import expect

from tests.browser.steps import charts_drawn, confirm_submission, follow, paste, press, sees, set_password
from tests.processes import command

# The line is 10.0000110 V on 1 March and rises by 0.01 µV a day, with no residual. So U(X) is 0.3 µV.
READINGS = "".join(
    f"{day}\t10.000 {digits}\t0.15 µV\n"
    for day, digits in (("2026-01-10", "010 5"), ("2026-03-01", "011 0"), ("2026-04-20", "011 5"))
)


def set_up(page):
    follow(page, "New scheme")
    page.get_by_label("Name", exact=True).fill("Voltage")
    page.get_by_label("Calibration comparison").check()
    press(page, "Create scheme")
    follow(page, "Edit")
    page.get_by_label("Assigned value X").select_option("pilot")
    page.get_by_label("Drift of the artefact").select_option("linear")
    press(page, "Save")
    follow(page, "New round")
    page.get_by_label("Name", exact=True).fill("Spring")
    page.get_by_label("Deadline").fill(f"{date.today().year + 2}-03-01T12:00")
    press(page, "Create round")
    page.goto("/rounds/spring/runs/?all")
    paste(page, "Row 1, Measurand", "Zener\tA\t\tV\t1\n")
    press(page, "Save the table")
    sees(page, "Saved.")
    follow(page, "Pilot's readings")
    paste(page, "Row 1, Date", READINGS)
    press(page, "Save the readings")
    sees(page, "Saved.")
    page.goto("/rounds/spring/labs/")
    page.get_by_label("Acronym").fill("Volta")
    page.get_by_label("Contact's e-mail").fill("volta@example.org")
    press(page, "Add the lab")
    follow(page, "Volta")
    press(page, "Get a sign-in link")
    link = page.get_by_label("Send this link").input_value()
    page.goto("/rounds/spring/")
    press(page, "Open the round")
    return link


@pytest.mark.long
def test_from_set_up_to_release(new_page, clean_environment):
    organiser = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    lab = set_password(new_page(set_up(organiser)))
    follow(lab, "Submit results")
    follow(lab, "Open the grid")
    for column, text in (("Value", "10.000 012 3"), ("U", "0.4 µV"), ("Date", "2026-03-31")):
        lab.get_by_label(f"Zener, point A, {column}", exact=True).fill(text)
    press(lab, "Check and continue")
    sees(lab, "10.0000123")
    confirm_submission(lab)

    organiser.reload()
    press(organiser, "Evaluate")
    sees(organiser, "▲ 2.00")  # 1.0 µV above the line, over √(0.4² + 0.3²)
    follow(organiser, "A")
    charts_drawn(organiser)
    expect(organiser.locator("#drift .point")).to_have_count(4)
    follow(organiser, "Release…")
    press(organiser, "Release the scores")
    sees(organiser, "The scores are released")

    lab.goto("/")
    follow(lab, "See your scores")
    sees(lab, "They are 1.00 µV apart, and their uncertainties allow 0.50 µV.")
    charts_drawn(lab)
    expect(lab.locator(".chart .errorbar")).to_have_count(1)
