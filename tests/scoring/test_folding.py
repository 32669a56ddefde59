"""Alike notes become one line, and nothing else does."""

from dataclasses import asdict

from scoring import Finding
from scoring.folding import fold


def found(labs, code, message="The same.", severity="note"):
    return [Finding(lab, "Pb", "A", code, message.format(lab), severity) for lab in labs]


def test_alike_notes_are_one_line_and_blunders_stay_apart():
    findings = found("XYZ", "zero_uncertainty", severity="blunder") + found("XYZ", "missing_run")
    lines = fold(findings)
    assert [(line.lab, line.extent) for line in lines] == [
        ("X", ""),
        ("Y", ""),
        ("Z", ""),
        (None, "3 results of 3 labs"),
    ]
    assert [finding for line in lines for finding in line.findings] == findings
    assert fold(map(asdict, findings)) == lines


def test_a_line_quotes_no_number_that_only_some_of_its_notes_have():
    (line,) = fold(found("XYZ", "not_fit_for_purpose", "u of {}"))
    assert line.message == "u is above σpt: not fit for purpose."


def test_two_notes_and_notes_that_each_say_something_else_are_not_folded():
    assert len(fold(found("XY", "missing_run") + found("XYZ", "stray_replicate", "Of {}."))) == 5
