"""An evaluation with all its inputs, from which `ptportal score` gives the same numbers again."""

import json

from ptportal.evaluations.jobs import results_of
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.pipeline.asked import within_entries
from ptportal.pipeline.bundles import write_bundle
from ptportal.pipeline.rows import ExclusionRow
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import PROGRAMME_FIELDS, REFERENCE_FIELDS
from ptportal.submissions.tables import results_table
from ptportal.tables.export.scores import plain_table
from ptportal.tables.export.writing import write_csv
from ptportal.tables.readers.provider import provider_table


def bundle(evaluation: Evaluation) -> bytes:
    """It names every lab, so it is for organisers only."""
    plan = read_plan("plan", evaluation.plan_text)
    results = within_entries(results_of(evaluation), plan).to_dict("records")
    present = {(row["lab"], row["measurand"], row["run"]) for row in results}
    exclusions = [row for row in evaluation.exclusions if (row["lab"], row["measurand"], row["run"]) in present]
    tables = {
        "results": results_table(results),
        "runs": plain_table(PROGRAMME_FIELDS, ({"minutes": None, **run} for run in evaluation.programme)),
        "reference": plain_table(("measurand", "run", *REFERENCE_FIELDS), evaluation.references),
        "exclusions": plain_table(tuple(ExclusionRow.__annotations__), exclusions),
    }
    runs = {("", ""), *((run["measurand"], run["run"]) for run in evaluation.programme)}
    for kind, rows in evaluation.measurements.items():
        tables[kind] = provider_table(kind, [row for row in rows if (row["measurand"], row["run"]) in runs])
    board = Scoreboard(evaluation, None)
    stored = {
        "round": evaluation.round.slug,
        "evaluation": evaluation.number,
        "created_at": evaluation.created_at.isoformat(),
        "software_version": evaluation.software_version,
        "labs": evaluation.labs,
        "corrected": evaluation.corrected,
        "runs": list(board.whole_runs.values()),
        "scores": board.scores(informational=None, entries=True),
        "summaries": board.summaries(),
    }
    files = {
        f"{name}.csv": write_csv(header, rows) for name, (header, rows) in tables.items() if rows or name == "results"
    }
    files |= {
        "plan.toml": evaluation.plan_text.encode(),
        "evaluation.json": json.dumps(stored, ensure_ascii=False).encode(),
    }
    return write_bundle(files)
