import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("evaluations", "0003_verdicts"),
    ]

    operations = [
        migrations.CreateModel(
            name="Summary",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=12)),
                ("measurand", models.TextField(null=True)),
                ("judged", models.IntegerField()),
                ("satisfactory", models.IntegerField()),
                ("percent", models.FloatField(null=True)),
                ("passed", models.BooleanField(null=True)),
                ("sensitivity", models.FloatField(null=True)),
                ("specificity", models.FloatField(null=True)),
                ("questionable", models.IntegerField()),
                ("unsatisfactory", models.IntegerField()),
                ("not_judged", models.IntegerField()),
                ("pass_mark", models.FloatField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AddField(
            model_name="evaluation",
            name="corrected",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="evaluation",
            name="lab_tallies",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="evaluation",
            name="methods",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="evaluation",
            name="run_tallies",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="evaluation",
            name="veils",
            field=models.JSONField(default=dict),
        ),
        migrations.AddIndex(
            model_name="score",
            index=models.Index(fields=["evaluation", "measurand", "run"], name="score_by_run"),
        ),
        migrations.AddIndex(
            model_name="score",
            index=models.Index(fields=["evaluation", "verdict"], name="score_by_verdict"),
        ),
        migrations.AddField(
            model_name="summary",
            name="evaluation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="summaries",
                to="evaluations.evaluation",
            ),
        ),
        migrations.AddIndex(
            model_name="summary",
            index=models.Index(fields=["evaluation", "code", "measurand"], name="summary_by_lab"),
        ),
    ]
