import json

import pytest

from ptportal.cli.score import run

PILOT = """\
measurand;run;date;value;standard_uncertainty;unit
L;1;01.01.2026;0,009;0,001;µm
L;1;11.01.2026;14;1;nm
L;1;21.01.2026;13;1;nm
"""


def test_a_pilots_readings_are_read_in_any_unit_and_form_of_date(tmp_path):
    files = {
        "results.csv": "lab,measurand,run,value,u,unit,date\nA,L,1,20,1,nm,2026-01-31\n",
        "plan.toml": 'assigned_value = "pilot"\ndrift = "linear"\njudge_by = "en"\n',
        "pilot.csv": PILOT,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    results, plan, pilot = (str(tmp_path / name) for name in files)
    output, _ = run([results, "--plan", plan, "--pilot", pilot, "--format", "json"])
    [score] = json.loads(output)["scores"]
    # As worked by hand in docs/comparisons.md: X = 16 and u²(X) = 15.
    assert (score["assigned_value"], score["bias_uncertainty"], score["en"]) == pytest.approx((16, 8, 0.5))


def test_readings_that_the_plan_does_not_use_are_pointed_out(tmp_path, capsys):
    results, pilot, plan = tmp_path / "results.csv", tmp_path / "pilot.csv", tmp_path / "plan.toml"
    results.write_text("lab,measurand,run,value,unit\nA,L,1,20,nm\nB,L,1,21,nm\n")
    pilot.write_text(PILOT, encoding="utf-8")
    for method, is_told in (("median", True), ("pilot", False)):
        plan.write_text(f'assigned_value = "{method}"')
        run([str(results), "--plan", str(plan), "--pilot", str(pilot), "--format", "csv"])
        assert ("These readings are not used" in capsys.readouterr().err) is is_told
