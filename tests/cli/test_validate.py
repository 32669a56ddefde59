import json

import scoring.sigma


def test_the_record_has_a_date_versions_and_every_figure(ptportal):
    code, out, _ = ptportal("validate", "--format", "json")
    record = json.loads(out)
    assert [figure for case in record["cases"] for figure in case["figures"] if not figure["passed"]] == []
    assert (code, record["met"]) == (0, record["count"])
    assert record["count"] > 2 * 382
    assert {"ptportal", "Python", "numpy"} <= set(record["versions"])
    assert record["date"].endswith("+00:00")


def test_a_wrong_formula_fails_the_validation(ptportal, monkeypatch):
    monkeypatch.setattr(scoring.sigma, "sqrt", lambda value: value)
    code, out, _ = ptportal("validate")
    assert code == 1
    assert out.count("FAIL\n") == 1
    assert "FAILED" in out.splitlines()[-1]
