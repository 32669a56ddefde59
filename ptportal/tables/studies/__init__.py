"""The tables and plan of a field trial, and its evaluation from them."""

from ptportal.tables.studies.designs import DESIGNS, TABLES
from ptportal.tables.studies.evaluation import conflicts, evaluate_study
from ptportal.tables.studies.plan import StudyPlan, checked_study_plan, read_study_plan
from ptportal.tables.studies.plan_fields import PLAN_FIELDS, PlanField
from ptportal.tables.studies.reader import read_study_table

__all__ = [
    "DESIGNS",
    "PLAN_FIELDS",
    "TABLES",
    "PlanField",
    "StudyPlan",
    "checked_study_plan",
    "conflicts",
    "evaluate_study",
    "read_study_plan",
    "read_study_table",
]
