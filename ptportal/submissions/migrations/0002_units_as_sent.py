from typing import Any

from django.db import migrations, models


def note_units(apps: Any, schema_editor: Any) -> None:
    """What is waiting to be submitted is in the units that its runs have today."""

    def units_of(round_id: int) -> dict[str, str]:
        runs = apps.get_model("schemes", "Run").objects.filter(round=round_id)
        return {str(pk): unit for pk, unit in runs.values_list("pk", "unit")}

    for upload in apps.get_model("submissions", "Upload").objects.filter(submissions=None):
        upload.run_units = units_of(upload.round_id)
        upload.save(update_fields=["run_units"])
    drafts = apps.get_model("submissions", "Draft").objects
    for draft in drafts.select_related("participation"):
        units = units_of(draft.participation.round_id)
        for run, row in draft.cells.items():
            if run in units and any(row.values()) and not row.get("unit"):
                row["unit"] = units[run]
        drafts.filter(pk=draft.pk).update(cells=draft.cells)  # which leaves the time of saving alone


class Migration(migrations.Migration):
    dependencies = [("submissions", "0001_initial")]

    operations = [
        migrations.AddField(model_name="upload", name="run_units", field=models.JSONField(default=dict)),
        migrations.RunPython(note_units, migrations.RunPython.noop),
    ]
