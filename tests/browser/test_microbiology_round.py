"""A round of the microbiology preset, with a grade added in the form, from an empty portal to a lab's verdicts."""

from datetime import date

import pytest
from playwright.sync_api import expect

from tests.browser.steps import charts_drawn, choose_file, confirm_submission, follow, paste, press, sees, set_password
from tests.processes import command

HEADER = "sample,Salmonella,Organism,Growth,Aerobic count\n"
RIGHT = b"measurand,run,value\nSalmonella,A,detected\nSalmonella,B,absent\nOrganism,A,L. monocytogenes\n"
RESULTS = {
    "Careful": HEADER + "A,+,L. monocytogenes,heavy,12000\nB,-,E. coli,none,450\n",
    "Hasty": HEADER + "A,detected,Listeria spp.,heavy,15000\nB,detected,E. coli,none,400\n",
}


def set_up(page):
    """Gives each lab's sign-in link."""
    follow(page, "New scheme")
    page.get_by_label("Name").fill("Food")
    page.get_by_label("Microbiology").check()
    press(page, "Create scheme")
    follow(page, "Add one with answers in words")
    page.get_by_label("Measurand", exact=True).fill("Growth")
    paste(page, "Row 1, Answer", "none\nlight\nheavy")
    page.locator("[name=ordered]").select_option(label="Grades, from the lowest to the highest")
    press(page, "Save the answers")
    sees(page, "Add one with answers in words")
    follow(page, "New round")
    page.get_by_label("Name", exact=True).fill("Spring")
    page.get_by_label("Samples", exact=True).fill("A, B")
    page.get_by_label("Deadline").fill(f"{date.today().year + 2}-03-01T12:00")
    press(page, "Create round")
    sees(page, "Open the round")
    page.goto("/rounds/spring/references/")
    page.locator("[type=file]").set_input_files({"name": "right.csv", "mimeType": "text/plain", "buffer": RIGHT})
    with page.expect_navigation():
        press(page, "Import")

    links = {}
    for acronym in RESULTS:
        page.goto("/rounds/spring/labs/")
        page.get_by_label("Acronym").fill(acronym)
        page.get_by_label("Contact's e-mail").fill(f"{acronym}@example.org")
        press(page, "Add the lab")
        follow(page, acronym)
        press(page, "Get a sign-in link")
        links[acronym] = page.get_by_label("Send this link").input_value()
    page.goto("/rounds/spring/")
    press(page, "Open the round")
    return links


@pytest.mark.long
def test_from_the_preset_to_a_labs_verdicts(new_page, clean_environment):
    organiser = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    labs = {acronym: set_password(new_page(link)) for acronym, link in set_up(organiser).items()}
    for acronym, page in labs.items():
        follow(page, "Submit results")
        choose_file(page, "File of results", "ours.csv", RESULTS[acronym].encode())
        press(page, "Check the file")
        confirm_submission(page)

    organiser.reload()
    press(organiser, "Evaluate")
    sees(organiser, "Not released")
    answers = organiser.locator(".matrix tr", has_text="Hasty").locator(".answer")
    expect(answers).to_have_text(["✓ detected", "≈ Listeria spp.", "✓ heavy"])
    follow(organiser, "Release…")
    press(organiser, "Release the scores")
    follow(organiser, "Salmonella")
    charts_drawn(organiser)
    expect(organiser.locator(".chart .bartext")).to_have_text(["✓ detected", "✓ not detected", "✖ detected"])

    hasty = labs["Hasty"]
    hasty.set_viewport_size({"width": 390, "height": 700})
    hasty.goto("/")
    follow(hasty, "See your scores")
    sees(hasty, "You gave “detected”; the right answer is “not detected”. This is a false positive.")
    sees(hasty, "0/1 = 0.0 % (0.0 to 97.5)")
    assert hasty.evaluate("document.documentElement.scrollWidth") == 390
    hasty.wait_for_load_state()  # the script that opens the dialog is deferred
    hasty.locator("#attention").get_by_role("link", name="Listeria spp.").click()
    expect(hasty.get_by_role("dialog")).to_contain_text("as a near miss of “Listeria monocytogenes”")
