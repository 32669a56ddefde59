from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("core", "0002_cache_table")]
    operations = [migrations.AddField("job", "postponed", models.BooleanField(default=False))]
