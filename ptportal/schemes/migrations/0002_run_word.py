from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("schemes", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="round",
            name="run_word",
            field=models.CharField(
                choices=[("run", "run"), ("sample", "sample"), ("level", "level"), ("point", "point")],
                default="run",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="scheme",
            name="run_word",
            field=models.CharField(
                choices=[("run", "run"), ("sample", "sample"), ("level", "level"), ("point", "point")],
                default="run",
                max_length=10,
            ),
        ),
    ]
