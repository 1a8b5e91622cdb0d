"""A geometry column that needs no SpatiaLite."""

from typing import Any

from django.contrib.gis.geos import GEOSGeometry
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

WGS84 = 4326


class GeometryField(models.Field):
    """A GEOS geometry in WGS 84: a geometry column on PostGIS, and EWKB on SQLite."""

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return f"geometry(Geometry, {WGS84})" if connection.vendor == "postgresql" else "blob"

    def to_python(self, value: Any) -> GEOSGeometry | None:
        if value is None or isinstance(value, GEOSGeometry):
            return value
        return GEOSGeometry(value if isinstance(value, str) else memoryview(value))

    def from_db_value(self, value: Any, *context: Any) -> GEOSGeometry | None:
        return self.to_python(value)

    def get_db_prep_value(
        self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False
    ) -> str | bytes | None:
        geometry = self.to_python(value)
        if geometry is None:
            return None
        if geometry.srid is None:
            geometry.srid = WGS84
        if geometry.srid != WGS84:
            raise ValueError(f"Geometries are stored in EPSG:{WGS84}, not {geometry.srid}.")
        on_postgis = connection.vendor == "postgresql"
        return geometry.hexewkb.decode() if on_postgis else bytes(geometry.ewkb)

    def value_to_string(self, obj: models.Model) -> str:
        geometry: Any = self.value_from_object(obj)
        return geometry.hexewkb.decode()
