"""Gives each earlier evaluation what it implied: its verdicts were by z or z′, and each result was its lab's only one.

No stored value changes. Only columns and tables that were empty are filled.
"""

from collections import Counter, defaultdict
from typing import Any

from django.db import migrations
from django.db.models import F


def fill_scores(evaluation: Any) -> None:
    scores = evaluation.scores
    scores.update(verdict=F("score_verdict"), verdict_basis=F("score_kind"), nominated=True, limit_contradicted=False)
    for run in evaluation.runs:
        figures = {name: run[name] for name in ("assigned_value", "sigma_pt", "delta_e")}
        scores.filter(measurand=run["measurand"], run=run["run"]).update(**figures)
    codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
    scored = {(run["measurand"], run["run"]) for run in evaluation.runs if not run["not_scored_reason"]}
    for finding in evaluation.findings.filter(code="limit_contradicted"):
        if (finding.measurand, finding.run) in scored:
            result = scores.filter(code=codes[finding.lab], measurand=finding.measurand, run=finding.run)
            result.update(limit_contradicted=True)


def fill_counts(evaluation: Any, Summary: Any) -> None:
    aside = {(run["measurand"], run["run"]) for run in evaluation.programme if run["informational"]}
    by_run: Counter[tuple[str, str, str | None]] = Counter()
    # By code, then by measurand, with None for the whole round.
    by_lab: dict[str, dict[str | None, Counter[str | None]]] = defaultdict(lambda: defaultdict(Counter))
    rows = evaluation.scores.order_by("position").values_list("code", "measurand", "run", "verdict")
    for code, measurand, run, verdict in rows.iterator():
        if (measurand, run) not in aside:
            by_run[measurand, run, verdict] += 1
            by_lab[code][None][verdict] += 1
            by_lab[code][measurand][verdict] += 1
    evaluation.run_tallies = [
        {"measurand": measurand, "run": run, "verdict": verdict, "count": count}
        for (measurand, run, verdict), count in by_run.items()
    ]
    evaluation.lab_tallies = [
        {"code": code, "veiled": False, "verdict": verdict, "count": count}
        for code, counts in by_lab.items()
        for verdict, count in counts[None].items()
    ]
    evaluation.save(update_fields=["run_tallies", "lab_tallies"])
    Summary.objects.bulk_create(
        Summary(evaluation_id=evaluation.pk, code=code, measurand=measurand, **summed_up(verdicts))
        for code, counts in by_lab.items()
        for measurand, verdicts in counts.items()
    )


def summed_up(verdicts: Counter[str | None]) -> dict[str, float | None]:
    judged = verdicts.total() - verdicts[None]
    return {
        "judged": judged,
        "satisfactory": verdicts["satisfactory"],
        "questionable": verdicts["questionable"],
        "unsatisfactory": verdicts["unsatisfactory"],
        "not_judged": verdicts[None],
        "percent": 100 * verdicts["satisfactory"] / judged if judged else None,
    }


def fill(apps: Any, schema_editor: Any) -> None:
    Summary = apps.get_model("evaluations", "Summary")
    for evaluation in apps.get_model("evaluations", "Evaluation").objects.order_by("pk").iterator(chunk_size=1):
        if evaluation.scores.filter(nominated=None).exists():
            fill_scores(evaluation)
        fill_counts(evaluation, Summary)


class Migration(migrations.Migration):
    dependencies = [
        ("evaluations", "0004_summaries_and_tallies"),
    ]

    operations = [
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
