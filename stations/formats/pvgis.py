"""PVGIS's typical years, and its hourly and monthly series."""

from typing import Any

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations.formats.description import Description, csv_text, table_in
from stations.tables.documents import Document

_WEATHER: dict[str, tuple[str, ...]] = {
    "temp_air": ("T2m",),
    "relative_humidity": ("RH",),
    "wind_speed": ("WS10m",),
}


def describe(document: Document) -> Description | None:
    if document.find(r"^year\W+month\b.*\bH\(h\)_m", lines=40):
        monthly = {"ghi": ("H(h)_m",), "dni": ("Hb(n)_m",)} | _WEATHER
        table = table_in(document)
        return Description(
            "PVGIS", table, tz="UTC", unit="kWh/m2", columns=monthly, reference="PVGIS"
        )
    if not document.find(r"^\W*time\b.*\bGb?\((?:h|i)\)", lines=40):
        return None
    table = table_in(document)
    is_typical = table.position_of("G(h)") is not None
    columns: dict[str, tuple[str, ...]]
    if is_typical:
        columns = {"ghi": ("G(h)",), "dni": ("Gb(n)",), "dhi": ("Gd(h)",)}
    elif not document.find(r"^\W*Slope\W+0(?:\.0+)? deg"):
        raise InputError(
            _(
                "The file has irradiance only on a tilted plane, not global horizontal irradiance "
                "(GHI). Download it from PVGIS again with a slope of 0."
            )
        )
    else:  # on a level plane, the global is the sum of its parts
        columns = {"ghi": ("G(i)", "Gb(i)"), "dhi": ("Gd(i)",)}
    offset = document.find(r"Irradiance Time Offset \(h\):[^\d\n-]*(-?\d\.?\d*)")
    seconds = round(float(offset[1]) * 3600) if offset else 0
    # Older typical years do not say when in the hour their values lie, which the sun then shows.
    is_untimed = is_typical and not offset and document.find(r"^\W*Latitude\b", lines=10)
    return Description(
        "PVGIS",
        table,
        tz="UTC",
        label="" if is_untimed else "instant",
        unit="W/m2",
        columns=columns | _WEATHER,
        ghi_lacks_diffuse=not is_typical and table.position_of("G(i)") is None,
        correct_timestamps=lambda timestamps: timestamps + seconds,
        reference="PVGIS",
        is_typical=is_typical,
    )


def as_csv(reply: Any) -> str | None:
    """A JSON reply in the layout of the CSV one, or None if it is no series of PVGIS's."""
    if "inputs" not in reply or "outputs" not in reply:
        return None
    outputs, place = reply["outputs"], reply["inputs"]["location"]
    rows = outputs.get("tmy_hourly") or outputs.get("hourly") or outputs["monthly"]
    lines = [f"{name}: {place[name]}" for name in ("latitude", "longitude", "elevation")]
    if (offset := place.get("irradiance_time_offset")) is not None:
        lines.append(f"Irradiance Time Offset (h): {offset}")
    if fixed := reply["inputs"].get("mounting_system", {}).get("fixed"):
        lines.append(f"Slope: {fixed['slope']['value']} deg.")
    names = sorted(
        rows[0], key=lambda name: (not name.startswith(("time", "year")), name != "month")
    )
    return "\n".join([*lines, csv_text([names, *(map(row.get, names) for row in rows)])])
