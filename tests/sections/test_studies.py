"""Sections, the command and the PDF, for whole trials and for whatever is left of them."""

import json
import random
from datetime import UTC, datetime
from pathlib import Path

import pytest

import ptportal
from ptportal.cli import main
from ptportal.documents.study import AboutStudy, study_report
from ptportal.documents.study_parts import draw
from ptportal.pipeline.studies.evaluation import evaluate_study
from ptportal.plans.studies import checked_study_plan
from ptportal.sections.studies import sections
from ptportal.tables.readers.designs import DESIGNS

DEMO = Path(ptportal.__file__).parent / "demo" / "studies"
ABOUT = AboutStudy("A #trial <b>", datetime(2026, 1, 2, 10, tzinfo=UTC), "1.0", simulated=True)


def trial(design, rng, sites=2, days=5, labs=3, samplers=2, value=None, kept=1.0):
    rows = [
        {
            "site": f"<b>S{site}",
            "day": f"2025-01-0{day + 1}",
            "sampler": f"<b>P{sampler}",
            "lab": f"<b>L{lab}",
            "measurand": "<b>Pb",
            "value": value() if value else f"{(site + 1) * (day + 1) * rng.uniform(9, 11):.3f}",
            "unit": "<b>",
            "technique": f"<b>T{lab % 2}",
            "filter_type": f"<b>F{sampler}",
        }
        for site in range(sites)
        for day in range(days)
        for lab in range(labs)
        for sampler in range(min(samplers, site + 1) if design == "shared-filter" else samplers)
        if rng.random() < kept
    ]
    kinds = ("laboratory", "field") if design == "shared-filter" else ("reagent", "filter", "field")
    blanks = [row | {"blank": rng.choice(kinds)} for row in rows if rng.random() < 0.3]
    rules = {"limit_value": 50, "required_uncertainty": 0.25} if design == "parallel-samplers" else {}
    return evaluate_study(checked_study_plan("plan", {"design": design, **rules}), {"data": rows, "blanks": blanks})


@pytest.mark.parametrize("design", DESIGNS)
def test_every_chart_is_there_and_escaped(design):
    result = trial(design, random.Random(0))
    found = sections(result)
    assert all(section.tables for section in found if section.charts)
    charts = [chart for section in found for chart in section.charts]
    figures, titles = [chart.panels for chart in charts], " ".join(chart.title for chart in charts)
    wanted = ["Daily concentrations by site", "Uncertainty against concentration"]
    wanted += ["by lab", "by sampler", "Uncertainty by site"] if design == "shared-filter" else ["T1 ag", "F1 ag"]
    assert [title for title in wanted if title not in titles] == []
    assert "<b>" not in json.dumps(figures)
    pdf = study_report(ABOUT, result)
    assert b"pdfaid" in pdf
    assert pdf == study_report(ABOUT, json.loads(json.dumps(result)))


@pytest.mark.parametrize("design", DESIGNS)
def test_sparse_and_odd_data_give_figures_or_reasons(design):
    rng = random.Random(1)
    odd = [None, lambda: "0.1", lambda: rng.choice(["0", "<0.5", "-1", "1", "2", "1e100", "1e-100"])]
    for _ in range(80):
        sizes = [rng.randint(1, most) for most in (3, 5, 4, 2)]
        result = trial(design, rng, *sizes, value=rng.choice(odd), kept=rng.choice([1, 0.7, 0.2]))
        json.dumps(result, allow_nan=False)
        for entry in result["measurands"]:
            for record in (entry, *entry["sites"]):
                for name in ("combined", "between_sampler", "alpha", "expanded_at_limit", "repeatability", "passes"):
                    assert (record.get(name, 0) is None) == (name in record["reasons"]), name
        found = sections(result)
        keys = [(section.measurand, table.key) for section in found for table in section.tables]
        assert len(keys) == len(set(keys))
        for section in found:
            panels = [panel for chart in section.charts for panel in chart.panels]
            json.dumps([panels, [draw(panel, 2).data() for panel in panels]], allow_nan=False)


@pytest.mark.parametrize("design", DESIGNS)
def test_a_study_without_tables(design):
    result = evaluate_study(checked_study_plan("plan", {"design": design}), {})
    assert (result["measurands"], result["notes"]) == ([], ["There are no measurements."])
    assert study_report(ABOUT, result).startswith(b"%PDF")


def command(design, *tables):
    folder = DEMO / design
    options = [f"--{kind}={folder / kind}.csv" for kind in tables]
    return main(["study", str(folder / "data.csv"), f"--plan={folder / 'plan.toml'}", *options])


def test_the_command_prints_tables(capsys):
    assert command("shared-filter", "blanks") == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert any(line.startswith("NO3") and line.endswith("45 6.3 % 2.9 % 0 % 6.9 % 13.9 %") for line in lines)
    assert command("parallel-samplers", "blanks", "recovery") == 0
    assert "Simulated dust" in capsys.readouterr().out


def test_the_command_refuses_a_table_of_another_design(capsys):
    assert command("shared-filter", "recovery") == 2
    assert "Leave out --recovery" in capsys.readouterr().err
