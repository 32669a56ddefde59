"""The tables and charts across measurands, and the report that prints them. The data are simulated."""

import io

import pytest
from pypdf import PdfReader

from ptportal.cli import main
from ptportal.documents.study import study_report
from ptportal.pipeline.studies.evaluation import evaluate_study
from ptportal.plans.studies import checked_study_plan
from ptportal.sections.studies import sections
from ptportal.sections.studies.readings import typeset
from tests.sections.test_studies import ABOUT


def evaluated(design, data, blanks=(), **plan):
    return evaluate_study(checked_study_plan("plan", {"design": design, **plan}), {"data": data, "blanks": blanks})


def row(site, day, lab, measurand, value, sampler="A", **more):
    names = {"site": site, "day": day, "lab": lab, "measurand": measurand, "sampler": sampler}
    return names | {"value": str(value), "unit": "µg/m³", **more}


def ions(names=("SO4--", "Mg2+")):
    """L1 is 10 % above each day's mean, and L2 as far below. The second ion is a hundredth of the first."""
    return [
        row(site, f"{month}-0{day}", lab, name, day * level * factor)
        for site, month in (("Hill", "2024-01"), ("Port", "2025-07"))
        for day in range(1, 6)
        for name, level in zip(names, (1, 0.01), strict=True)
        for lab, factor in (("L1", 1.1), ("L2", 0.9))
    ]


def metals():
    """By ICP, each value is twice that by AAS, plus 1."""
    return [
        row(site, f"2025-01-0{day}", lab, name, value, sampler, technique=technique)
        for site, level in (("Hill", 10), ("Port", 50))
        for day in range(1, 5)
        for name in ("Pb", "Cd")
        for lab, sampler, offset in (("L1", "1", 0.3), ("L1", "2", 0.1), ("L2", "3", -0.1), ("L2", "4", -0.3))
        for technique, value in (("AAS", level * day + offset * day), ("ICP", 2 * (level * day + offset * day) + 1))
    ]


def table(result, key):
    return next(each for section in sections(result) for each in section.tables if each.key == key)


def panels(result, title):
    return next(each for section in sections(result) for each in section.charts if each.title == title).panels


def text_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def test_pages_typeset_the_ions_and_downloads_keep_them_as_typed():
    result = evaluated("shared-filter", ions())
    assert table(result, "means").header == ["Site", "SO4-- (µg/m³)", "Mg2+ (µg/m³)"]
    means = table(typeset(result), "means")
    assert means.header == ["Site", "SO₄²⁻ (µg/m³)", "Mg²⁺ (µg/m³)"]
    assert means.shown == [["Hill", "3.00", "0.0300"], ["Port", "3.00", "0.0300"]]


def test_two_measurands_that_would_look_alike_stay_apart():
    result = typeset(evaluated("shared-filter", ions(("Ca++", "Ca2+"))))
    assert table(result, "by-site").header == ["Site", "Ca++", "Ca2+"]


def test_each_site_has_its_own_panel_and_time_axis():
    hill, port = panels(evaluated("shared-filter", ions()), "Daily concentrations at each site")
    assert [each["layout"]["xaxis"]["tickvals"][0] for each in (hill, port)] == ["2024-01-01", "2025-07-01"]
    assert [trace["name"] for trace in port["data"]] == ["SO4--", "Mg2+"]
    assert port["layout"]["yaxis"]["type"] == "log"


def test_a_blunder_becomes_an_arrowhead():
    data = [each for each in ions() if each["measurand"] == "SO4--"]
    data[0]["value"] = "1100"  # with two labs, no test can drop it
    hill, _ = panels(evaluated("shared-filter", data), "Daily concentrations at each site")
    assert hill["layout"]["yaxis"]["range"][1] < 6
    assert hill["data"][-1]["text"] == ["550"]


def test_detection_limits_stand_with_and_without_the_excluded_lab():
    values = {"L1": (1, 2, 3), "L2": (11, 12, 13)}
    blanks = [row("", "", lab, "Mg2+", value, blank="field") for lab in values for value in values[lab]]
    limits = table(evaluated("shared-filter", ions(), blanks, exclude_blanks_of=["L2"]), "limits-field")
    assert limits.spans[1:3] == [("All labs", 2), ("Without L2", 2)]
    # t(99 %) is 3.365 for 5 degrees of freedom and 6.965 for 2; the SDs are √30.8 and 1.
    assert limits.rows[1][1:5] == pytest.approx([6, 3.365 * 30.8**0.5, 3, 6.965], rel=1e-3)


def test_samplers_stand_across_and_sites_down():
    result = evaluated("parallel-samplers", metals())
    found = table(result, "by-sampler")
    assert found.spans == [("", 2), ("L1", 2), ("L2", 2), ("Site", 3)]
    assert [each[:2] for each in found.rows] == [[f"{m} (µg/m³)", s] for m in ("Pb", "Cd") for s in ("Hill", "Port")]
    assert found.rows[1][2:6] == [each["combined"] for each in result["measurands"][0]["sites"][1]["samplers"]]


def test_each_site_has_a_correlation_diagram_with_its_equation():
    found = panels(evaluated("parallel-samplers", metals()), "ICP against AAS: each site")
    titles = [each["layout"]["title"] for each in found]
    assert [title["text"] for title in titles] == ["Pb, Hill", "Pb, Port", "Cd, Hill", "Cd, Port"]
    assert {title["subtitle"]["text"] for title in titles} == {"y = 2.00x + 1.00, R² = 1.000"}


def test_the_report_opens_with_its_verdicts_and_says_each_warning_once():
    demands = {"Pb": {"required_uncertainty": 0.5}, "Cd": {"required_uncertainty": 0.01}}
    pages = text_of(study_report(ABOUT, evaluated("parallel-samplers", metals(), limit_value=900, measurands=demands)))
    assert "Contents" in pages[1]
    assert "is not met for Cd." in pages[2]
    assert "is met for Pb." in pages[2]
    for warning in ("rests on two sites", "is extrapolated", "Student's t is"):
        assert " ".join(pages).replace("’", "'").count(warning) == 1


def test_dropped_values_are_counted_by_site_and_lab():
    data = ions() + [row("Port", f"2025-07-0{day}", "L3", "Mg2+", "<0.5") for day in (1, 2, 3)]
    result = evaluated("shared-filter", data)
    found = table(result, "dropped-by-lab")
    assert (found.header, found.rows) == (["Site", "L1", "L2", "L3", "Total"], [["Port", 0, 0, 3, 3]])
    assert (len(table(result, "changes").rows), table(result, "changes").use) == (3, "list")


def test_the_command_writes_the_report_but_not_over_another_file(tmp_path, capsys):
    data, report = tmp_path / "data.csv", tmp_path / "report.pdf"
    data.write_text(typed := "site,day,lab,measurand,value\nS,2025-01-01,L1,NH4+,1\nS,2025-01-01,L2,NH4+,2\n")
    (plan := tmp_path / "plan.toml").write_text('design = "shared-filter"')
    command = ["study", str(data), f"--plan={plan}"]
    assert main([*command, f"--pdf={report}"]) == 0
    assert "NH₄⁺" in text_of(report.read_bytes())[0].replace(" ", "")
    assert main([*command, f"--pdf={data}"]) == 2
    assert "Name a PDF" in capsys.readouterr().err
    assert data.read_text() == typed


def test_a_long_table_moves_to_the_last_annex():
    names = [f"M{number}" for number in range(16)]  # with four quartiles each
    data = [each | {"measurand": name} for name in names for each in ions() if each["measurand"] == "Mg2+"]
    report = " ".join(text_of(study_report(ABOUT, evaluated("shared-filter", data))))
    assert "Annex D has “Uncertainty by quartile”." in report
    assert report.rindex("Long tables") < report.rindex("Uncertainty by quartile")
