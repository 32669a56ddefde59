"""A comparison under each way of setting its reference values, side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import scoring
from ptportal.charts.equivalence import scale_of
from ptportal.evaluations.jobs import inputs_of, snapshot
from ptportal.evaluations.models import Evaluation
from ptportal.plans.rounds import read_plan
from ptportal.problems import InputError
from ptportal.schemes.models import Round
from ptportal.sections.comparisons import ReferenceLine, reference_line
from scoring.comparisons.pilot import ALLOWANCE, LINEAR
from scoring.limits import SATISFACTORY
from scoring.methods import ASSIGNED_METHODS
from scoring.rows import RunRow, run_key

MEANS = ("weighted_mean", "largest_subset", "power_moderated")
PILOTS = {ALLOWANCE: "Pilot, with an allowance", LINEAR: "Pilot, linear drift"}


class Way(NamedTuple):
    label: str
    plan_text: str  # of the round's plan with it


class Outcome(NamedTuple):
    """One run under one way."""

    label: str
    run: RunRow
    is_present: bool  # whether the plan has this way for the run
    line: ReferenceLine
    standard_uncertainty: str
    satisfactory: int
    unsatisfactory: list[str]  # labs


def _ways(present: Evaluation) -> Iterator[tuple[str, Mapping[str, str]]]:
    for key in (*MEANS, *(["reference"] if present.references else [])):
        yield ASSIGNED_METHODS[key].label, {"assigned_value": key}
    if present.measurements.get("pilot"):
        for drift, label in PILOTS.items():
            yield label, {"assigned_value": "pilot", "drift": drift}


def by_reference(round: Round) -> tuple[list[Way], list[list[Outcome]]]:
    """The ways that the round has the data for, and each run's outcomes. Both are empty unless it is a comparison."""
    if not (round.weighs_labs or round.has_pilot):
        return [], []
    present = snapshot(round)
    plan = read_plan("plan", present.plan_text)
    runs, results = inputs_of(present, plan)
    planned = {(run.measurand, run.run): run.rules for run in runs if not run.informational}
    if results.empty or not any(rules.is_calibration for rules in planned.values()):
        return [], []
    ways, outcomes = [], defaultdict(list)
    for label, rules in _ways(present):
        try:
            other = plan.overriding(rules)
            found = scoring.evaluate(*inputs_of(present, other)).as_dict()
        except InputError:  # the plan has other rules that do not go with this way
            continue
        ways.append(Way(label, other.to_toml()))
        verdicts = defaultdict(list)
        for score in found["scores"]:
            if score["nominated"] and score["verdict"]:
                verdicts[run_key(score)].append((score["lab"], score["verdict"]))
        for run in found["runs"]:
            reason = run["not_scored_statement"]
            if (key := run_key(run)) in planned and not (reason and reason["code"] == "no_provider_value"):
                is_present = all(getattr(planned[key], name) == value for name, value in rules.items())
                poor = sorted(lab for lab, verdict in verdicts[key] if verdict != SATISFACTORY)
                u = scale_of(run).spread(run["standard_uncertainty"])
                line, u = reference_line(run), u and scale_of(run).with_unit(u)
                outcomes[key].append(Outcome(label, run, is_present, line, u, len(verdicts[key]) - len(poor), poor))
    return ways, list(outcomes.values())
