"""CF netCDF grids: ready irradiance, surface temperature, and stacks of channels."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from estimation.imagery.image import Band, Image, Platform
from estimation.imagery.pixels import Pixels, Window
from estimation.readers import products
from estimation.readers.core import netcdf, periods
from estimation.readers.core.base import (
    LONGEST_AXIS,
    WINDOW_MARGIN,
    Request,
    Skipped,
    lacks_channel,
    night,
)
from estimation.readers.core.cf_layout import CfLayout, layout_of
from estimation.readers.core.netcdf import floats, text
from estimation.readers.core.units import by_description, converted
from solaratlas import quantities
from solaratlas.i18n import gettext as _
from solaratlas.quantities import Kind, kind_of

SIGNATURES = netcdf.SIGNATURES
LEAST_CONFIDENCE = 3  # OSI SAF's "acceptable"

_VALUES_AT_ONCE = 4_000_000
_DESCRIBING = ("title", "id", "institution", "project", "platform", "source", "references")
_INDIAN_OCEAN = 41.5  # degrees east


def read(paths: list[Path], request: Request) -> Iterator[Image]:
    with netcdf.opened(paths[0]) as dataset:
        variables = _channels(dataset)
        first = next(iter(variables.values()))
        kind = kind_of(next(iter(variables)))
        layout = layout_of(dataset, first)
        window = request.window(layout.pixels, WINDOW_MARGIN if kind == Kind.IMAGES else 0)
        pixels = layout.pixels.cut(window)
        time, start, end, remark = _times(dataset, first, layout, paths[0].name, request, kind)
        product = _product(dataset, paths[0].name, kind)
        are_instants = bool((start == end).all())
        scan = _meteosat_scan(product, pixels, start[0]) if are_instants else None
        is_wanted = np.ones(len(start), bool)
        if request.daylight_only and are_instants and kind in (Kind.IMAGES, Kind.PRODUCT):
            is_wanted = ~request.is_dark(start)
            if not is_wanted.any():
                raise night()

        units = {name: _unit(variable, name, request) for name, variable in variables.items()}
        count = max(_VALUES_AT_ONCE // (pixels.shape[0] * pixels.shape[1] * len(variables)), 1)
        for offset in range(0, len(start), count):
            steps = {time: slice(offset, offset + count)}
            blocks = {
                channel: _trusted(dataset, variable, layout, window, steps)
                for channel, variable in variables.items()
            }
            for step in offset + np.flatnonzero(is_wanted[steps[time]]):
                seconds = float((end[step] - start[step]).astype(int))
                bands = {
                    name: Band(
                        pixels,
                        converted(block[step - offset], name, units[name], seconds),
                    )
                    for name, block in blocks.items()
                }
                yield Image(
                    product.platform,
                    start[step],
                    end[step],
                    bands,
                    scan,
                    kind == Kind.IMAGES,
                    remark,
                )
                del bands
            del blocks  # before the next are read


def _channels(dataset: netCDF4.Dataset) -> dict[str, Any]:
    """The variables to read, by channel name, all of one kind and shape.

    A variable that is recognised by its name is preferred to one recognised by its attributes.
    """
    grids = [variable for variable in dataset.variables.values() if variable.ndim >= 2]
    found: dict[str, Any] = {}
    for variable in grids:
        if channel := quantities.by_alias(variable.name):
            found.setdefault(channel, variable)
    for variable in grids:
        words = text(variable, "standard_name"), text(variable, "long_name")
        if not quantities.by_alias(variable.name) and (channel := by_description(*words)):
            found.setdefault(channel, variable)
    # A cloud mask or a viewing angle alone does not make an image.
    leading = [name for name in found if name not in ("cloud_mask", "cirrus", "satellite_zenith")]
    for kind in Kind:
        if main := next((name for name in leading if kind_of(name) == kind), None):
            return {
                name: variable
                for name, variable in found.items()
                if kind_of(name) == kind_of(main)
                and set(variable.dimensions) == set(found[main].dimensions)
            }
    names = [variable.name for variable in grids if not variable.name.endswith("bnds")]
    raise lacks_channel(", ".join(names[:8]) or _("no grid"))


def _unit(variable: Any, channel: str, request: Request) -> str:
    is_meant = kind_of(channel) == Kind.PRODUCT or channel.startswith("lst")
    return (request.unit if is_meant else "") or text(variable, "units") or text(variable, "unit")


def _trusted(
    dataset: netCDF4.Dataset,
    variable: Any,
    layout: CfLayout,
    window: Window,
    steps: dict[str, slice],
) -> np.ndarray:
    """A variable's values in a window, with NaN where the product's quality flags reject them."""
    values = layout.read(variable, window, **steps)
    if (confidence := dataset.variables.get(f"{variable.name}_confidence_level")) is not None:
        values[~(layout.read(confidence, window, **steps) >= LEAST_CONFIDENCE)] = np.nan
    status = dataset.variables.get("record_status")  # CM SAF: 0 is sound
    if status is not None and status.dimensions == tuple(steps):
        values[floats(status[steps[status.dimensions[0]]]) > 0] = np.nan
    return values


def _product(dataset: netCDF4.Dataset, name: str, kind: str) -> products.KnownProduct:
    description = " ".join([name, *(text(dataset, key) for key in _DESCRIBING)])
    credit = next(filter(None, (text(dataset, key) for key in ("credit", "institution"))), "")
    product = products.identify(description, kind, text(dataset, "title"), credit)
    platform = product.platform
    if platform.slug == "osisaf" and re.search(r"indian|IODC", description, re.IGNORECASE):
        platform = Platform(
            "osisaf-indian", "OSI SAF SSI, Indian Ocean", kind, platform.credit, _INDIAN_OCEAN
        )
    if longitude := text(dataset, "satellite_longitude"):
        platform = replace(platform, satellite_longitude=(float(longitude) + 180) % 360 - 180)
    is_simulated = products.says_simulated(text(dataset, "simulated"))
    return product._replace(platform=replace(platform, is_simulated=is_simulated))


def _meteosat_scan(
    product: products.KnownProduct, pixels: Pixels, time: np.datetime64
) -> Band | None:
    if not product.follows_scan:
        return None
    above = product.platform.satellite_longitude or 0.0
    return Band(pixels, products.meteosat_scan_offset(*pixels.centres(), above, time))


def _times(
    dataset: netCDF4.Dataset,
    variable: Any,
    layout: CfLayout,
    name: str,
    request: Request,
    kind: str,
) -> tuple[str, np.ndarray, np.ndarray, str]:
    """The time dimension's name, each step's start and end, and any assumption made."""
    clock = _clock(dataset, variable, layout)
    if clock is None:
        return "", *_coverage(dataset, request), ""
    dimension = clock.dimensions[0] if clock.ndim else ""
    timestamps = _decoded(clock, clock).ravel()
    method = re.search(rf"(?:time|{re.escape(clock.name)}): (\w+)", text(variable, "cell_methods"))
    is_mean = bool(method and method[1] != "point")
    named = periods.timing_in_name(name)
    bounds = dataset.variables.get(text(clock, "bounds") or f"{clock.name}_bnds")
    timing = request.timing or ("instant" if not is_mean and (method or named == "instant") else "")
    if not timing and bounds is not None and (is_mean or kind != Kind.IMAGES):
        return dimension, *periods.from_bounds(_decoded(bounds, clock).reshape(-1, 2)), ""
    if not timing and (is_mean or kind != Kind.IMAGES):
        steps = np.diff(np.unique(timestamps))
        is_subdaily = len(steps) and steps.min() < np.timedelta64(1, "D")
        words = text(variable, "long_name"), text(dataset, "time_coverage_resolution")
        said = periods.timing_in_words(*words) or named
        timing = said if said == "hour" or not is_subdaily else ""
        timing = timing or periods.timing_of_steps(timestamps)
        if not timing and is_subdaily and variable.name == "ssrd":  # ECMWF sums up to the timestamp
            return dimension, timestamps - steps.min(), timestamps, ""
        if not timing and is_subdaily and is_mean:
            start = timestamps - (timestamps - np.datetime64(0, "s")) % steps.min()
            remark = _("It gives means without time bounds; each is taken to hold its stamp.")
            return dimension, start, start + steps.min(), remark
        is_midnight = len(timestamps) == 1 and timestamps[0] == timestamps[0].astype(
            "datetime64[D]"
        )
        is_known_instant = "ssi_confidence_level" in dataset.variables
        if not timing and (is_mean or (is_midnight and not is_known_instant)):
            raise unknown_timing()
    return dimension, *periods.periods(timestamps, timing or "instant"), ""


def unknown_timing() -> Skipped:
    return Skipped(
        "unusable",
        _(
            "It does not say whether it holds an instant or the mean of an hour, day or month. "
            "Give the timing when you ingest it."
        ),
    )


def _clock(dataset: netCDF4.Dataset, variable: Any, layout: CfLayout) -> Any:
    """The variable's time coordinate, or None. Any other extra dimension must have length 1."""
    others = [name for name in variable.dimensions if name not in (layout.row, layout.column)]
    clocks = [
        other
        for other in dataset.variables.values()
        if " since " in text(other, "units")
        and (other.size == 1 or (other.ndim == 1 and other.dimensions[0] in others))
    ]
    clocks.sort(key=lambda other: (-other.size, other.name not in ("time", "valid_time", "t")))
    clock = clocks[0] if clocks else None
    for name in others:
        length = len(dataset.dimensions[name])
        is_time = clock is not None and name in clock.dimensions
        if not (0 < length <= LONGEST_AXIS if is_time else length == 1):
            raise Skipped(
                "unusable",
                _("Its dimension “{name}” is empty, or is not a time with CF units.").format(
                    name=name
                ),
            )
    return clock


def _decoded(values: Any, clock: Any) -> np.ndarray:
    numbers, unit = floats(values[...], "float64"), text(clock, "units")
    try:
        if unit.startswith("months"):
            first = np.datetime64(pd.Timestamp(unit.partition("since")[2]), "M")
            months = np.floor(numbers).astype(int).astype("timedelta64[M]")
            return (first + months).astype("datetime64[s]")
        dates: Any = netCDF4.num2date(numbers.ravel(), unit, text(clock, "calendar") or "standard")
        exact = np.array([date.isoformat() for date in dates], "datetime64[ms]")
    except (ValueError, OverflowError, AttributeError):
        exact = np.array(["NaT"], "datetime64[ms]")
    if not ((exact >= np.datetime64("1900")) & (exact < np.datetime64("2200"))).all():
        raise Skipped(
            "unusable", _("Its times, in “{unit}”, are not real dates.").format(unit=unit)
        )
    return (exact + np.timedelta64(500, "ms")).astype("datetime64[s]").reshape(numbers.shape)


def _coverage(dataset: netCDF4.Dataset, request: Request) -> tuple[np.ndarray, np.ndarray]:
    """The start and end of a file that has no time coordinate, from its global attributes."""
    if not (start := text(dataset, "time_coverage_start")):
        raise Skipped("unusable", _("It has no time. Add a CF time coordinate."))
    return periods.from_text(start, text(dataset, "time_coverage_end"), request.timing)
