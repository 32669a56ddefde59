import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import ptportal.schemes.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Round",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("plan_text", models.TextField(blank=True)),
                ("updated_at", models.DateTimeField(auto_now=True)),
                ("slug", models.SlugField(max_length=60, unique=True)),
                ("name", models.CharField(max_length=200)),
                ("instructions", models.TextField(blank=True)),
                ("terms", models.TextField(default=ptportal.schemes.models.default_terms)),
                ("capacity", models.PositiveIntegerField(blank=True, null=True)),
                ("registration_deadline", models.DateTimeField(blank=True, null=True)),
                ("starts_on", models.DateField(blank=True, null=True)),
                ("ends_on", models.DateField(blank=True, null=True)),
                ("amendment", models.TextField(blank=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("planning", "Planning"),
                            ("registration", "Registration"),
                            ("open", "Open"),
                            ("review", "Review"),
                            ("provisional", "Provisional"),
                            ("final", "Final"),
                        ],
                        default="planning",
                        max_length=12,
                    ),
                ),
                ("deadline", models.DateTimeField(blank=True, null=True)),
                ("labs_named", models.BooleanField(default=False)),
                ("revision", models.PositiveIntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Scheme",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("plan_text", models.TextField(blank=True)),
                ("updated_at", models.DateTimeField(auto_now=True)),
                ("slug", models.SlugField(max_length=60, unique=True)),
                ("name", models.CharField(max_length=200)),
                ("description", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField()),
                ("measurand", models.CharField(max_length=60)),
                ("run", models.CharField(max_length=60)),
                ("unit", models.CharField(max_length=40)),
                ("nominal", models.CharField(blank=True, max_length=40)),
                ("replicates", models.PositiveSmallIntegerField(default=1)),
                ("start", models.CharField(blank=True, max_length=16)),
                ("hours", models.FloatField(blank=True, null=True)),
                ("informational", models.BooleanField(default=False)),
                ("limit", models.CharField(blank=True, max_length=40)),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="runs", to="schemes.round"
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="ReferenceValue",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("value", models.CharField(max_length=40)),
                ("standard_uncertainty", models.CharField(blank=True, max_length=40)),
                ("expanded_uncertainty", models.CharField(blank=True, max_length=40)),
                ("coverage_factor", models.CharField(blank=True, max_length=40)),
                ("unit", models.CharField(max_length=40)),
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="reference", to="schemes.run"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="round",
            name="scheme",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="rounds", to="schemes.scheme"
            ),
        ),
        migrations.CreateModel(
            name="Registration",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("choices", models.JSONField()),
                ("terms", models.TextField()),
                ("accepted_terms_by", models.CharField(max_length=254)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("decision", models.CharField(blank=True, max_length=10)),
                ("reason", models.TextField(blank=True)),
                (
                    "lab",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="registrations", to="accounts.lab"
                    ),
                ),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="registrations", to="schemes.round"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("round", "lab"), name="registration_unique")],
            },
        ),
        migrations.CreateModel(
            name="ProviderTable",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=20)),
                ("rows", models.JSONField()),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="provider_tables", to="schemes.round"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("round", "kind"), name="provider_table_unique")],
            },
        ),
        migrations.CreateModel(
            name="Participation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=12)),
                ("measurands", models.JSONField(blank=True, default=list)),
                ("instruments", models.JSONField(blank=True, default=dict)),
                ("extension", models.DateTimeField(blank=True, null=True)),
                ("withdrawn", models.JSONField(blank=True, default=list)),
                ("reminded_at", models.DateTimeField(blank=True, null=True)),
                ("updated_at", models.DateTimeField(auto_now=True)),
                (
                    "lab",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="participations", to="accounts.lab"
                    ),
                ),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="participations", to="schemes.round"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("round", "lab"), name="participation_unique"),
                    models.UniqueConstraint(fields=("round", "code"), name="participation_code_unique"),
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.UniqueConstraint(fields=("round", "measurand", "run"), name="run_unique"),
        ),
    ]
