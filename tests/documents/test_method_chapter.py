"""What a report says of how X and σpt were set, also for an evaluation that release 0.1.0 stored."""

import io

import pytest
from pypdf import PdfReader

from ptportal.documents import round_report
from ptportal.evaluations.services import evaluate_now
from ptportal.reports.content import report_content
from ptportal.reports.models import Order, Status
from tests.documents import rounds
from tests.world import file

PLAN = """
assigned_value = "median"
[measurands.Pb.runs]
1 = { sigma_pt = { slope = 0.02, intercept = 1 } }
2 = { sigma_pt = { slope = 0.02, intercept = 1 } }
3 = { sigma_pt = "niqr", sigma_pt_floor = 9 }
4 = { sigma_pt = "horwitz", sigma_pt_ceiling = 0.1 }
5 = { sigma_pt = 2 }
6 = { assigned_value = "reference" }
"""
EXPECTED = (
    "1, 2 Median 0.02 × X + 1 "
    "3 Median The participants' standard deviation (nIQR), held at the plan's floor "
    "4 Median The Horwitz function, as modified by Thompson, held at the plan's ceiling "
    "5 Median Fixed in advance "
    "6 Reference value Not set: the run is not scored"
)


@pytest.mark.parametrize("has_statements", [True, False])
def test_the_report_gives_each_runs_rule(db, has_statements):
    levels, labs = range(1, 7), {"ALPHA": -1, "BETA": 0, "GAMMA": 2}
    programme = "measurand,run,unit\n" + "".join(f"Pb,{level},mg/kg\n" for level in levels)
    results = "".join(f"{lab},Pb,{level},{10 * level + bias}\n" for lab, bias in labs.items() for level in levels)
    provider = rounds.Provider(file(programme), [{"lab": lab} for lab in labs], PLAN)
    provider.receive(file("lab,measurand,run,value\n" + results))
    evaluation = evaluate_now(provider.organiser, provider.round)
    if not has_statements:
        evaluation.runs = [{k: v for k, v in run.items() if not k.endswith("_statement")} for run in evaluation.runs]

    order = Order(round=provider.round, status=Status.DRAFT, sections={})
    pdf = round_report(report_content(order, evaluation, None, rounds.ISSUED_AT))
    words = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split()
    printed = " ".join(words).replace(" Pb (mg/kg)", "")
    assert EXPECTED in printed
    assert "The median of the p results has" in printed
    assert "Algorithm A of ISO 13528" not in printed
