from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("evaluations", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="finding",
            name="numbers",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="score",
            name="not_scored_code",
            field=models.CharField(max_length=40, null=True),
        ),
        migrations.AlterField(
            model_name="score",
            name="not_fit_for_purpose",
            field=models.BooleanField(null=True),
        ),
    ]
