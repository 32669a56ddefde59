"""Answers in words are picked from lists: with the mouse, with the keyboard, and at a phone's width."""

from datetime import date

import pytest
from playwright.sync_api import expect

from tests.browser.steps import confirm_submission, follow, press, sees, set_password
from tests.processes import command


def open_a_panel(page):
    """Gives the lab's sign-in link."""
    follow(page, "New scheme")
    page.get_by_label("Name").fill("Food")
    page.get_by_label("Microbiology").check()
    press(page, "Create scheme")
    follow(page, "New round")
    page.get_by_label("Name", exact=True).fill("Spring")
    page.get_by_label("Deadline").fill(f"{date.today().year + 2}-03-01T12:00")
    press(page, "Create round")
    page.goto("/rounds/spring/runs/")
    page.locator("[name=samples]").fill("A, B")
    press(page, "Save the samples")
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


@pytest.mark.long
def test_answers_are_picked(new_page, clean_environment):
    organiser = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    page = set_password(new_page(open_a_panel(organiser)))
    follow(page, "Submit results")
    follow(page, "Open the grid")
    cells = page.locator("input[role=combobox]")
    expect(cells).to_have_count(6)

    cells.nth(0).click()
    page.get_by_role("option", name="not detected").click()
    page.keyboard.press("ArrowDown")  # the list is closed, so this goes to the next row
    page.keyboard.press("Alt+ArrowDown")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    page.keyboard.type("-")
    page.keyboard.press("Enter")
    cells.nth(4).focus()
    page.keyboard.type("lis mono")
    expect(page.get_by_role("option")).to_have_text(["Listeria monocytogenes"])
    page.keyboard.press("Tab")

    page.set_viewport_size({"width": 390, "height": 700})
    cells.nth(5).click()
    page.get_by_role("option", name="Yersinia spp.").click()
    picked = ["not detected", "detected", "not detected", "", "Listeria monocytogenes", "Yersinia spp."]
    assert [cell.input_value() for cell in cells.all()] == picked
    press(page, "Check and continue")
    sees(page, "I have checked")
    confirm_submission(page)
    sees(page, "Yersinia spp.")
