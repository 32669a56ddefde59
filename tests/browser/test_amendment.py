import re
from datetime import date

import pytest
from playwright.sync_api import expect

from ptportal.reports.narrative import SECTIONS
from tests.browser.steps import choose_file, confirm_submission, follow, paste, press, sees, set_password
from tests.processes import command
from tests.world import pdf_text

ROUND = "/rounds/spring/"


def announce(page):
    follow(page, "Provider")
    for label in ("Name", "Address", "Contact"):
        page.get_by_label(label, exact=True).fill(f"Our {label.lower()}")
    press(page, "Save")
    page.goto("/schemes/new/")
    page.get_by_label("Name").fill("Air")
    press(page, "Create scheme")
    follow(page, "New round")
    page.get_by_label("Name", exact=True).fill("Spring")
    page.get_by_label("Deadline").fill(f"{date.today().year + 2}-03-01T12:00")
    page.get_by_label("Protocol").fill("Report one mean for each run.")
    press(page, "Create round")
    follow(page, "Runs")
    paste(page, "Row 1, Measurand", "NO2\t1\t50\nO3\t1\t50")
    press(page, "Save the runs")
    sees(page, "Saved.")
    follow(page, "Reference values")
    paste(page, "NO2 run 1, Value X", "50\t0.1\t0.2\n50\t0.1\t0.2")
    press(page, "Save the reference values")
    sees(page, "Saved.")
    follow(page, "Labs")
    choose_file(page, "File of labs", "labs.csv", b"lab,email\nNorth,north@example.org\nSouth,south@example.org\n")
    press(page, "Import")
    page.goto(ROUND)
    press(page, "Announce the round")
    sees(page, "open for registration")


def invitation(page, lab):
    page.goto(f"/provider/outbox/?to={lab}@")
    page.get_by_text("Your account for proficiency tests").click()
    return re.search(r"http://\S+", page.locator("details[open] .as-typed").inner_text())[0]


def register(page, *measurands):
    follow(page, "Register")
    for name in measurands:
        page.get_by_label(name, exact=True).check()
    page.get_by_label("Instrument for NO2").fill("Analyser 42")
    page.get_by_label("We accept these terms").check()
    press(page, "Register")
    sees(page, "waiting for the organiser")


def submit(page, values):
    page.goto("/")
    follow(page, "Submit results")
    choose_file(page, "File of results", "results.csv", f"measurand,run,value\n{values}".encode())
    press(page, "Check the file")
    confirm_submission(page)


def issue(page, link, button, **fields):
    page.goto(f"{ROUND}reports/")
    follow(page, link)
    for label, text in fields.items():
        page.get_by_label(label).fill(text)
    changes = [re.sub(r"\s+", " ", row).strip() for row in page.locator("#changes tbody tr").all_inner_texts()]
    press(page, button)
    sees(page, "own documents")
    return changes


@pytest.mark.long
def test_from_registration_to_the_amended_report(new_page, clean_environment):
    organiser = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    announce(organiser)
    north, south = (set_password(new_page(invitation(organiser, lab))) for lab in ("north", "south"))
    register(north, "NO₂", "O₃")
    register(south, "NO₂")
    organiser.goto(f"{ROUND}labs/")
    for left in (2, 1):
        accept = organiser.get_by_role("button", name="Accept", exact=True)
        expect(accept).to_have_count(left)
        accept.first.click()
    expect(accept).to_have_count(0)
    organiser.goto(ROUND)
    press(organiser, "Open the round")
    submit(north, "NO2,1,51\nO3,1,55")
    submit(south, "NO2,1,497")  # the blunder

    press(organiser, "Close the round")
    press(organiser, "Evaluate")
    follow(organiser, "Findings")
    organiser.get_by_role("row").filter(has_text="10 times too large").get_by_role("link", name="Query the lab").click()
    press(organiser, "Send")
    south.goto("/")
    follow(south, "query on NO₂ run 1")
    south.get_by_label("NO2 run 1, Value").fill("49.7")
    south.get_by_label("Reason or message").fill("The decimal point was lost.")
    press(south, "Send the correction")
    expect(south.locator("tbody tr")).to_contain_text(["497", "49.7"])

    organiser.goto(ROUND)
    press(organiser, "Evaluate")
    sees(organiser, "Evaluation 2")
    issue(organiser, "Issue as provisional…", "Issue")
    sees(organiser, "Final: Still missing: Summary")
    follow(organiser, "Write the text")
    for label, _ in SECTIONS.values():
        organiser.get_by_label(label, exact=True).fill(f"Words on {label.lower()}.")
    press(organiser, "Save")
    signature = {"Authorised by": "A. Signer", "Role": "Head"}
    assert issue(organiser, "Authorise as final…", "Authorise and issue", **signature) == []

    north.goto("/")
    follow(north, "See your scores")
    follow(north, "Appeal a score")
    north.get_by_label("Result").select_option(label="O3 run 1")
    north.get_by_label("Grounds").fill("The ozone reference looks low.")
    press(north, "Send")
    organiser.goto(f"{ROUND}cases/")
    follow(organiser, "Appeal")
    organiser.get_by_label("Reason or message").fill("It was mistyped.")
    press(organiser, "Close as upheld")
    organiser.goto(f"{ROUND}reports/")
    organiser.get_by_text("Amend this report").click()
    organiser.get_by_label("Reason for the amendment").fill("The ozone reference value was mistyped.")
    press(organiser, "Start the amendment")
    follow(organiser, "Reference values")
    organiser.get_by_label("O3 run 1, Value X").fill("54")
    press(organiser, "Save the reference values")
    sees(organiser, "Saved.")
    follow(organiser, "Overview")
    press(organiser, "Evaluate")
    sees(organiser, "Evaluation 3")
    # σpt goes from 2 to 2.08, so z from 5 / 2 to 1 / 2.08. South did not measure ozone.
    changes = issue(organiser, "Authorise the amendment…", "Authorise and issue", **signature)
    assert changes == ["North O₃ 1 △ 2.50 0.48 z or z′: questionable → satisfactory"]

    north.goto(f"{ROUND}reports/")
    with north.expect_download() as download:
        follow(north, "spring-R3 (PDF)")
    text = pdf_text(download.value.path().read_bytes())
    assert all(words in text for words in ("spring-R2", "The ozone reference value was mistyped.", "2.50", "0.48"))
    assert "South" not in text
    visitor = new_page("/verify/")
    visitor.get_by_label("code").fill(north.locator(".font-monospace").first.inner_text())
    press(visitor, "Verify")
    sees(visitor, "genuine")
    organiser.goto("/provider/outbox/")
    expect(organiser.locator("summary").filter(has_text="your scores have changed")).to_contain_text(
        ["north@example.org"]
    )
