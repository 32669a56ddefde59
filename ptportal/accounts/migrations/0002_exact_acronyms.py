from django.db import migrations, models


class Migration(migrations.Migration):
    """A restore runs this before it loads an older backup's rows, so it must change no column."""

    dependencies = [("accounts", "0001_initial")]

    operations = [
        migrations.RemoveConstraint(model_name="lab", name="lab_acronym_unique"),
        migrations.AddConstraint(
            model_name="lab",
            constraint=models.UniqueConstraint(fields=("acronym",), name="lab_acronym_exact_unique"),
        ),
    ]
