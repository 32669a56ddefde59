import csv
import io
from datetime import date

from playwright.sync_api import expect

from tests.browser.steps import charts_drawn, choose_file, click_drawn, follow, paste, press, sees, set_password
from tests.processes import command

MARKUP = "<b>Ω</b>&amp;"  # an acronym that must stay text


def set_up_the_round(page):
    follow(page, "New scheme")
    page.get_by_label("Name").fill("Air")
    press(page, "Create scheme")
    sees(page, "0.028 × X + 1.4")
    follow(page, "New round")
    page.get_by_label("Name", exact=True).fill("Spring")
    page.get_by_label("Deadline").fill(f"{date.today().year + 2}-03-01T12:00")
    press(page, "Create round")
    sees(page, "12:00 CET")
    expect(page.get_by_role("button", name="Open the round")).to_be_disabled()

    follow(page, "Runs")
    paste(page, "Row 1, Measurand", "NO₂\t1\t50\t\t2\r\nNO2\t2\t100\t\t2\r\nCO\t1\t5\t\t1\r\nCO\t2\t8\t\t1\r\n")
    press(page, "Save the runs")
    sees(page, "Saved.")
    follow(page, "Reference values")
    paste(page, "NO2 run 1, Value X", "50\t0.3\t0.6\n100\t2\t4\n5\t0.01\t0.02\n8\t0.01\t0.02")
    press(page, "Save the reference values")
    sees(page, "Saved.")

    links = []
    for acronym, email in (("Uploader", "a@example.org"), (MARKUP, "b@example.org")):
        page.goto("/rounds/spring/labs/")
        page.get_by_label("Acronym").fill(acronym)
        page.get_by_label("Contact's e-mail").fill(email)
        press(page, "Add the lab")
        follow(page, acronym)
        press(page, "Get a sign-in link")
        links.append(page.get_by_label("Send this link").input_value())
    page.goto("/rounds/spring/")
    press(page, "Open the round")
    sees(page, "0 of 2 labs have submitted")
    return links


def upload_results(page):
    follow(page, "Submit results")
    with page.expect_download() as download:
        follow(page, "CSV")
    rows = list(csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))

    def send(*values):
        text = io.StringIO()
        writer = csv.DictWriter(text, rows[0])
        writer.writeheader()
        for row, (first, second) in zip(rows, values, strict=True):
            writer.writerow(row | {"value_1": first, "value_2": second, "expanded_uncertainty": "0.8"})
        choose_file(page, "File of results", "ours.csv", text.getvalue().encode())
        press(page, "Check the file")

    send((58, "5B.8"), (99, 101), (5, ""), (8, ""))
    sees(page, "The file is refused")
    expect(page.locator(".problems tbody tr")).to_contain_text(["value_2"])
    send((58, 58.8), (99, 101), (5, ""), (8, ""))
    sees(page, "58; 58.8")
    press(page, "Confirm and submit")
    sees(page, "4 results received")


def type_results(page):
    follow(page, "Submit results")
    follow(page, "Open the grid")
    paste(page, "NO2 run 1, Value 1", "42,9\t43,1\t0,5\t1,0\n104\t105\t1\t2")
    page.get_by_label("CO run 1, Value 1").click()
    page.keyboard.type("5,1\n8,x")
    sees(page, "Draft saved at")
    page.reload()
    expect(page.get_by_label("NO2 run 2, Value 2")).to_have_value("105")
    press(page, "Check and continue")
    sees(page, "CO run 2, column Value 1")
    expect(page.get_by_label("CO run 2, Value 1")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("CO run 2, Value 1").fill("8,1")
    press(page, "Check and continue")
    sees(page, "42.9; 43.1")
    press(page, "Confirm and submit")
    sees(page, "4 results received")


def test_from_an_empty_portal_to_the_score_matrix(new_page, clean_environment):
    link = command(clean_environment, "organiser", "organiser@example.org").split()[-1]
    organiser = set_password(new_page(link))
    uploader, typist = (set_password(new_page(link)) for link in set_up_the_round(organiser))
    upload_results(uploader)
    type_results(typist)

    organiser.reload()
    sees(organiser, "2 of 2 labs have submitted")
    press(organiser, "Evaluate")
    sees(organiser, "Not released")
    uploader.goto("/")
    expect(uploader.get_by_role("link", name="See your scores")).to_have_count(0)
    follow(organiser, "Release…")
    press(organiser, "Release the scores")
    follow(organiser, "NO₂")
    charts_drawn(organiser)

    # σpt is 2.8 and 4.2. Run 1: 8.4 / 2.8 and −7 / 2.8. Run 2 takes z′: 0 and 4.5 / √(4.2² + 2²).
    cells = organiser.locator("#score-matrix .heatmap-label text")
    assert sorted(cells.all_text_contents()) == sorted(["▲ 3.00", "▽ −2.50", "0.00", "0.97"])
    assert organiser.locator("#score-matrix .ytick text").all_text_contents() == [MARKUP, "Uploader"]
    expect(organiser.locator("#bias .errorbar")).to_have_count(4)
    click_drawn(organiser, cells.filter(has_text="3.00"))
    expect(organiser.get_by_role("dialog")).to_contain_text("z = (x − X) / σpt = (58.4 − 50) / 2.8 = 3.00")
    expect(organiser.get_by_role("dialog")).to_contain_text("u(X) = 0.3 is below 0.3 σpt = 0.84")

    press(organiser, "Close")
    for link in ("Run 1", "Youden plot"):
        follow(organiser, "NO₂")
        follow(organiser, link)
        charts_drawn(organiser)
        expect(organiser.locator(".chart .point")).to_have_count(2)

    uploader.reload()
    follow(uploader, "See your scores")
    sees(uploader, "Please take part again")
    follow(uploader, "NO₂")
    charts_drawn(uploader)
    expect(uploader.locator("#score-matrix .heatmap-label")).to_have_count(4)
    assert "Ω" not in uploader.content()

    uploader.goto("/api/v1/docs/")
    expect(uploader.get_by_text("/api/v1/rounds/{slug}/scores/")).to_be_visible()
