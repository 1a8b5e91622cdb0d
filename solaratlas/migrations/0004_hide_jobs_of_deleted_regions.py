from typing import Any

from django.db import migrations


def hide(apps: Any, schema_editor: Any) -> None:
    regions = set(apps.get_model("estimation", "Region").objects.values_list("pk", flat=True))
    jobs = apps.get_model("solaratlas", "Job").objects
    public = jobs.filter(is_public=True, lock__startswith="region:")
    for pk, params in list(public.values_list("pk", "params")):
        if params.get("region") not in regions:
            jobs.filter(pk=pk).update(is_public=False)


class Migration(migrations.Migration):
    dependencies = [("solaratlas", "0003_installation"), ("estimation", "0001_initial")]
    operations = [migrations.RunPython(hide, migrations.RunPython.noop)]
