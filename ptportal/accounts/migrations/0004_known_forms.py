from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_invitations"),
    ]

    operations = [
        migrations.AddField(
            model_name="lab",
            name="known_forms",
            field=models.JSONField(blank=True, default=list),
        ),
    ]
