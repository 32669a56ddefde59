"""Marks the blunder findings whose results count in their evaluation's statistics."""

from typing import Any

from django.db import migrations, models


def fill(apps: Any, schema_editor: Any) -> None:
    for evaluation in apps.get_model("evaluations", "Evaluation").objects.only("labs").iterator(chunk_size=1):
        blunders = evaluation.findings.filter(severity="blunder", lab__isnull=False)
        counting = evaluation.scores.filter(nominated=True, mean__isnull=False, excluded__isnull=True)
        counted = set(counting.values_list("code", "measurand", "run"))
        codes = {lab["acronym"]: lab["code"] for lab in evaluation.labs}
        for pk, lab, measurand, run in list(blunders.values_list("pk", "lab", "measurand", "run")):
            if (codes[lab], measurand, run) in counted:
                blunders.filter(pk=pk).update(still_counts=True)


class Migration(migrations.Migration):
    dependencies = [
        ("evaluations", "0005_earlier_verdicts"),
    ]

    operations = [
        migrations.AddField(model_name="finding", name="still_counts", field=models.BooleanField(default=False)),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
