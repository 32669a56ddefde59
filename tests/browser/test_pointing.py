"""A lab maps a wide workbook of its own by pointing: with the mouse, with the keyboard, and at a phone's width."""

import io
from datetime import date

import pytest
import xlsxwriter
from playwright.sync_api import expect

from tests.browser.steps import choose_file, confirm_submission, follow, press, sees, set_password
from tests.processes import command

BENCH_SHEET = [
    ["Bench sheet 12"],
    [],
    ["What", "Red cap", "give or take", "Blue cap", "give or take", "Oven"],
    ["Pb", 10.1, 0.8, 20.4, 1.5, 40],
    ["Cd", 0.52, 0.05, 0.94, 0.09, 41],
    ["Blank", 0.01, None, 0.02, None, 40],
]


def workbook():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet("March")
        for number, row in enumerate(BENCH_SHEET):
            sheet.write_row(number, 0, row)
    return out.getvalue()


def open_a_round(page):
    """Gives the lab's sign-in link."""
    follow(page, "New scheme")
    page.get_by_label("Name").fill("Metals")
    page.get_by_label("Water chemistry").check()
    press(page, "Create scheme")
    follow(page, "New round")
    page.get_by_label("Name", exact=True).fill("Spring")
    page.get_by_label("Deadline").fill(f"{date.today().year + 2}-03-01T12:00")
    press(page, "Create round")
    page.goto("/rounds/spring/runs/")
    runs = "measurand,run,unit\n" + "".join(f"{metal},{sample},µg/L\n" for metal in ("Pb", "Cd") for sample in "AB")
    page.locator("details:has([type=file]) > summary").click()
    choose_file(page, "File of samples", "samples.csv", runs.encode())
    press(page, "Import")
    page.goto("/rounds/spring/labs/")
    page.get_by_label("Acronym").fill("Bench")
    page.get_by_label("Contact's e-mail").fill("lab@example.org")
    press(page, "Add the lab")
    follow(page, "Bench")
    press(page, "Get a sign-in link")
    link = page.get_by_label("Send this link").input_value()
    page.goto("/rounds/spring/")
    press(page, "Open the round")
    return link


def say(page, cell, role, sample=None):
    page.wait_for_load_state()
    page.get_by_role("cell", name=cell, exact=True).click()
    page.get_by_label("What is in it?").select_option(label=role)
    if sample:
        page.get_by_label("Sample (optional)").fill(sample)
    press(page, "Apply")


@pytest.mark.long
def test_a_wide_workbook_is_mapped_by_pointing(new_page, clean_environment):
    organiser = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    page = set_password(new_page(open_a_round(organiser)))
    follow(page, "Submit results")
    choose_file(page, "File of results", "bench.xlsx", workbook())
    press(page, "Check the file")
    sees(page, "Nothing from bench.xlsx is submitted")

    page.wait_for_load_state()
    page.get_by_role("checkbox", name="Row 1").focus()
    for key in ("ArrowDown", "ArrowDown", "Enter", "Enter"):
        page.keyboard.press(key)
    sees(page, "The header is in row 3")
    say(page, "Pb", "Measurand")
    say(page, "10.1", "Value", "A")
    say(page, "0.8", "Expanded uncertainty")

    page.set_viewport_size({"width": 390, "height": 800})
    say(page, "20.4", "Value", "B")
    say(page, "1.5", "Expanded uncertainty")
    say(page, "41", "Ignore this column")
    page.wait_for_load_state()
    page.get_by_role("checkbox", name="Row 6").check()
    press(page, "Leave it out")
    sees(page, "4 results are understood")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    follow(page, "Check the results")
    follow(page, "Not read as you meant?")
    expect(page.get_by_role("columnheader", name="Column E")).to_contain_text("sample B")
    follow(page, "Check the results")
    confirm_submission(page)
    for value, uncertainty in (("10.1", "0.8"), ("20.4", "1.5"), ("0.52", "0.05"), ("0.94", "0.09")):
        expect(page.get_by_role("row").filter(has_text=value)).to_contain_text(uncertainty)
