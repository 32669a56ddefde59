"""The PDF/A documents of a round, as pure functions from plain data to bytes."""

from ptportal.documents.annex import results_annex
from ptportal.documents.for_lab import certificate, lab_report
from ptportal.documents.for_round import round_report

__all__ = ["certificate", "lab_report", "results_annex", "round_report"]
