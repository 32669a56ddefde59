"""A lab submits a simulated logger file for the demo's practice round."""

import csv
import random
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect

import ptportal.demo
from tests.browser.steps import charts_drawn, choose_file, confirm_submission, follow, press, sees
from tests.processes import command

RUNS = Path(ptportal.demo.__file__).parent / "jrc-2024" / "runs.csv"
CLOCK_AHEAD = timedelta(hours=1)
# The demo without its past round, studies and budgets, which take most of its time to load.
LOAD_PRACTICE = """
from unittest.mock import DEFAULT, patch
from ptportal.demo import load
with patch.multiple(load, _past_round=DEFAULT, load_studies=DEFAULT, load_budgets=DEFAULT):
    load.load_demo()
"""


def simulated_log():
    """Each gas approaches its nominal level within minutes. The ozone analyser checks its zero during run 2."""
    runs = [(datetime.fromisoformat(run["start"]), run) for run in csv.DictReader(RUNS.read_text("utf-8").splitlines())]
    chance, levels, lines = random.Random(13), {"O3": 0.0, "NO2": 0.0}, ["Date;Time;O3_lab;NO2;T", ";;ppb;ppb;°C"]
    for minute in range(34 * 60):
        at = datetime(2024, 3, 19, 10) + timedelta(minutes=minute)
        offered = {run["measurand"]: run for start, run in runs if start <= at < start + timedelta(hours=2)}
        for gas in levels:
            levels[gas] += (float(offered.get(gas, {"nominal": 0})["nominal"]) - levels[gas]) / 3
        ozone, dioxide = (f"{level + chance.gauss(0, 0.4):.1f}".replace(".", ",") for level in levels.values())
        if datetime(2024, 3, 19, 23, 5) <= at < datetime(2024, 3, 19, 23, 20):
            ozone = "Zero"
        lines.append(f"{at + CLOCK_AHEAD:%d.%m.%Y;%H:%M};{ozone};{dioxide};21,5")
    return "\r\n".join([*lines, ";;;;"]).encode("cp1252")


@pytest.mark.long
def test_a_logger_file_for_the_practice_round(new_page, tmp_path, clean_environment):
    command(clean_environment, "shell", "-c", LOAD_PRACTICE)
    page = new_page("/account/sign-in/")
    passwords = dict(line.split() for line in (tmp_path / "data" / "demo-passwords.txt").read_text().splitlines())
    page.get_by_label("Email").fill("gios@example.org")
    page.get_by_label("Password").fill(passwords["gios@example.org"])
    press(page, "Sign in")
    page.goto("/rounds/practice/")
    choose_file(page, "Logger file", "simulated.csv", simulated_log())
    press(page, "Show the readings")
    page.get_by_label('What does column "O3_lab" hold?').select_option("O3")
    page.get_by_label("Move the logger's clock by").fill("-60")
    press(page, "Read it again")
    sees(page, "O3 run 2, value 2 (2024-03-19 23:00 to 23:30) is left empty: it has 15 of the 23 readings")
    charts_drawn(page)
    expect(page.locator(".chart").last.locator(".scatterlayer .point")).to_have_count(16)  # one for each interval
    page.get_by_label("O3 run 1, U", exact=True).fill("2,4")
    press(page, "Check and continue")
    sees(page, "Check, then confirm")
    sees(page, "The logger's clock was moved back by 1 h.")
    follow(page, "Back to the readings")
    expect(page.get_by_label("O3 run 1, U", exact=True)).to_have_value("2.4")
    means = page.locator("tr", has=page.get_by_label("O3 run 1, U", exact=True)).locator("td").all_inner_texts()[2:5]
    assert [float(mean) for mean in means] == pytest.approx([60] * 3, abs=0.3)  # four standard errors
    press(page, "Check and continue")
    sees(page, "Check, then confirm")
    page.wait_for_load_state()
    confirm_submission(page)
    sees(page, "Means of a logger file")
    with page.expect_download() as download:
        page.locator("a[href$='/file/']").first.click()
    assert Path(download.value.path()).read_bytes() == simulated_log()
