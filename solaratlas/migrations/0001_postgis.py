from typing import Any

from django.db import DatabaseError, migrations

from solaratlas.errors import InputError


def add_postgis(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor == "postgresql":
        try:
            schema_editor.execute("CREATE EXTENSION IF NOT EXISTS postgis")
        except DatabaseError as error:
            raise InputError(
                "The database needs PostGIS. Install it, and have a superuser run "
                "`CREATE EXTENSION postgis` in this database."
            ) from error


class Migration(migrations.Migration):
    run_before = [("estimation", "0001_initial")]
    operations = [migrations.RunPython(add_postgis, migrations.RunPython.noop)]
