"""The ready products that we know by name, and when Meteosat scans a place."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from estimation.imagery.image import Platform
from solaratlas.geodesy import EARTH_RADIUS, GEOSTATIONARY_RADIUS
from solaratlas.quantities import Kind


class KnownProduct(NamedTuple):
    marks: str  # searched for in the file's name and descriptive attributes
    platform: Platform
    # Its instants carry the start of Meteosat's scan, but hold values for each pixel's own time.
    follows_scan: bool = False


PRODUCTS = (
    KnownProduct(
        r"heliomont|geosatclim.*meteoswiss|^msg\.SIS",
        Platform("heliomont", "HelioMont", Kind.PRODUCT, "HelioMont: MeteoSwiss"),
    ),
    KnownProduct(
        r"SARAH|^(SIS|DNI)(in|dm|mm)\d{12}",
        Platform("sarah", "SARAH", Kind.PRODUCT, "SARAH: CM SAF, © EUMETSAT"),
        follows_scan=True,
    ),
    KnownProduct(
        r"OSI.?SAF.*(GOES)|GOES.*OSI.?SAF",
        Platform("osisaf-goes", "OSI SAF SSI, GOES", Kind.PRODUCT, "OSI SAF, © EUMETSAT"),
    ),
    KnownProduct(
        r"OSI.?SAF",
        Platform("osisaf", "OSI SAF SSI", Kind.PRODUCT, "OSI SAF, © EUMETSAT"),
        follows_scan=True,
    ),
    KnownProduct(
        r"MODIS|M[OY]D11", Platform("modis", "MODIS", Kind.SURFACE, "MODIS: NASA LP DAAC")
    ),
)
_UNNAMED: dict[str, str] = {
    Kind.IMAGES: "Images",
    Kind.PRODUCT: "Irradiance",
    Kind.SURFACE: "Surface",
    Kind.WEATHER: "Weather",
}

_SECOND_GENERATION = np.datetime64("2006-01-01")  # when the climate records change to SEVIRI


def identify(description: str, kind: str, title: str = "", credit: str = "") -> KnownProduct:
    """The known product that a description matches, or a new one named after the file's title."""
    for product in PRODUCTS:
        if product.platform.kind == kind and re.search(product.marks, description, re.I | re.S):
            return product
    # Titles often carry the file's date, which must not make a source of each file.
    name = re.sub(_DATE, "", " ".join(title.split()), flags=re.I).strip(" ,;:-_")[:150]
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    slug = "-".join(re.findall(r"[a-z0-9]+", plain))[:36].strip("-")
    name = name or _UNNAMED[kind]
    return KnownProduct("", Platform(slug or _UNNAMED[kind].lower(), name, kind, credit[:300]))


_DATE = r"\b(?:(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]* )?(?:19|20)\d\d[-\d:TZ./]*"


def says_simulated(attribute: str) -> bool:
    return attribute.lower() not in ("", "false", "no", "0")


def meteosat_scan_offset(
    latitude: np.ndarray, longitude: np.ndarray, satellite_longitude: float, time: np.datetime64
) -> np.ndarray:
    """Seconds from the nominal time to a place's line, which are scanned from south to north.

    SEVIRI takes 742 s over 17.8°, which gives the 470 s of Pillot et al. (2015) at Djibouti. The
    first generation took 25 minutes over 18°.
    """
    lat, lon = np.radians(latitude), np.radians(longitude - satellite_longitude)
    away = np.hypot(
        GEOSTATIONARY_RADIUS - EARTH_RADIUS * np.cos(lat) * np.cos(lon),
        EARTH_RADIUS * np.cos(lat) * np.sin(lon),
    )
    above_equator = np.degrees(np.arctan2(EARTH_RADIUS * np.sin(lat), away))
    if time < _SECOND_GENERATION:
        return (1500 * (0.5 + above_equator / 18)).astype("float32")
    return (12 + 742 * (0.5 + above_equator / 17.8)).astype("float32")
