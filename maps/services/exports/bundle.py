"""The monthly atlas: twelve months and the year in one zip, ready for a report or a GIS."""

import io
import zipfile
from collections.abc import Sequence

import numpy as np
from django.conf import settings
from django.template.loader import render_to_string

from maps import colormaps
from maps.services import zonal_stats
from maps.services.exports import geotiff
from maps.services.exports.xml import render_xml
from maps.services.layers import Layer
from maps.services.rendering import printed_maps
from maps.services.rendering.figures import localized
from maps.services.validation import tables


def monthly_atlas(layers: Sequence[Layer]) -> bytes:
    atlas = layers[0].atlas
    table = zonal_stats.by_period(layers)
    note = {
        "site_name": settings.SITE_NAME,
        "atlas": atlas,
        "layers": layers,
        "first": layers[0],
        "accuracy": atlas.accuracy.get("month"),
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", render_to_string("maps/exports/readme.txt", note))
        for layer in layers:
            archive.writestr(f"{layer.file_stem}.tif", geotiff.as_cog(layer), zipfile.ZIP_STORED)
            archive.writestr(f"{layer.file_stem}.qml", qgis_style(layer))
        # The byte-order mark makes spreadsheets read "m²" rightly.
        archive.writestr("statistics.csv", table.as_csv().encode("utf-8-sig"))
        if note["accuracy"]:
            archive.writestr("validation.csv", tables.as_csv(atlas, "month").encode("utf-8-sig"))
        archive.writestr("months.png", printed_maps.sheet(layers, "png"))
    return out.getvalue()


def qgis_style(layer: Layer) -> str:
    """A QML style file, which QGIS applies by itself to a GeoTIFF of the same name."""
    stops = colormaps.stops(layer.variable)
    low, high = layer.scale
    items = [
        (f"{value:.6g}", localized(f"{value:.6g}"), colour)
        for value, colour in zip(np.linspace(low, high, len(stops)), stops, strict=True)
    ]
    context = {"items": items, "low": f"{low:g}", "high": f"{high:g}", "unit": layer.unit}
    return render_xml("maps/exports/style.qml", context)
