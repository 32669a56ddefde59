import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("schemes", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Evaluation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField()),
                ("revision", models.PositiveIntegerField()),
                ("software_version", models.CharField(max_length=40)),
                ("plan_text", models.TextField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("programme", models.JSONField()),
                ("references", models.JSONField()),
                ("measurements", models.JSONField()),
                ("exclusions", models.JSONField()),
                ("labs", models.JSONField()),
                ("runs", models.JSONField()),
                ("repeats", models.JSONField()),
                ("tallies", models.JSONField()),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="%(class)s", to="core.job"
                    ),
                ),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="evaluations", to="schemes.round"
                    ),
                ),
            ],
            options={
                "ordering": ["-number"],
            },
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("lab", models.CharField(max_length=60, null=True)),
                ("measurand", models.CharField(max_length=60)),
                ("run", models.CharField(max_length=60)),
                ("code", models.CharField(max_length=40)),
                ("message", models.TextField()),
                ("severity", models.CharField(max_length=10)),
                (
                    "evaluation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="findings",
                        to="evaluations.evaluation",
                    ),
                ),
            ],
            options={
                "ordering": ["severity", "id"],
            },
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "evaluation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="release", to="evaluations.evaluation"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Score",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField()),
                ("code", models.CharField(max_length=12)),
                ("measurand", models.CharField(max_length=60)),
                ("run", models.CharField(max_length=60)),
                ("replicates", models.TextField()),
                ("mean", models.FloatField(null=True)),
                ("standard_uncertainty", models.FloatField(null=True)),
                ("expanded_uncertainty", models.FloatField(null=True)),
                ("bias", models.FloatField(null=True)),
                ("d_percent", models.FloatField(null=True)),
                ("pa", models.FloatField(null=True)),
                ("score_kind", models.CharField(max_length=2, null=True)),
                ("score", models.FloatField(null=True)),
                ("score_verdict", models.CharField(max_length=14, null=True)),
                ("zeta", models.FloatField(null=True)),
                ("zeta_verdict", models.CharField(max_length=14, null=True)),
                ("en", models.FloatField(null=True)),
                ("en_verdict", models.CharField(max_length=14, null=True)),
                ("h", models.FloatField(null=True)),
                ("k", models.FloatField(null=True)),
                ("not_fit_for_purpose", models.BooleanField()),
                ("not_scored_reason", models.TextField(null=True)),
                ("excluded", models.TextField(null=True)),
                (
                    "evaluation",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="scores",
                        to="evaluations.evaluation",
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.AddConstraint(
            model_name="evaluation",
            constraint=models.UniqueConstraint(fields=("round", "number"), name="evaluation_unique"),
        ),
        migrations.AddIndex(
            model_name="score",
            index=models.Index(fields=["evaluation", "code"], name="score_by_lab"),
        ),
        migrations.AddConstraint(
            model_name="score",
            constraint=models.UniqueConstraint(fields=("evaluation", "position"), name="score_unique"),
        ),
    ]
