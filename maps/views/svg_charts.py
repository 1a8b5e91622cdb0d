"""The geometry of a site's small charts. Templates draw them as SVG, so that they print."""

import math
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import numpy as np
from django.utils import dates
from django.utils.translation import gettext as _

from maps.periods import CALENDAR_MONTHS, LONG_TERM, Period
from maps.services.layers import Layer
from maps.services.site_report import SiteSeries
from maps.variables import VARIABLES
from solaratlas.intervals import Step


def around(site: SiteSeries, layer: Layer) -> dict[str, Any] | None:
    """A bar chart around the shown layer: its day's hours, month's days or year's months."""
    name, step = layer.variable.name, layer.period.step
    if step in (Step.HOUR, Step.LATEST):
        zone = timedelta(hours=site.atlas.utc_offset)
        midnight = (layer.start + zone).replace(hour=0, minute=0, second=0) - zone
        table = site.series(Step.HOUR, since=midnight, until=midnight + timedelta(days=1))
        keys = [f"{midnight + timedelta(hours=hour):%Y-%m-%dT%H}" for hour in range(24)]
        labels = [key[-2:] if number % 3 == 0 else "" for number, key in enumerate(keys)]
        title, step = _("Hours of this day (UTC)"), Step.HOUR
    elif step == Step.DAY:
        month = Period.parse(layer.period.name[:7])
        span = {"since": layer.start - timedelta(days=31), "until": layer.end + timedelta(days=31)}
        table = site.series(Step.DAY, **span)
        keys = [f"{month.name}-{day:02d}" for day in range(1, int(month.days) + 1)]
        labels = [str(day) if day % 5 == 0 else "" for day in range(1, len(keys) + 1)]
        title = month.title
    elif step in LONG_TERM:
        table, keys, labels = site.series(Step.CALENDAR_MONTH), CALENDAR_MONTHS, initials()
        title = _("Average months")
    else:
        title = layer.period.name[:4]
        span = {
            "since": layer.start - timedelta(days=366),
            "until": layer.end + timedelta(days=366),
        }
        table, labels = site.series(Step.MONTH, **span), initials()
        keys = [f"{title}-{month:02d}" for month in range(1, 13)]
    variable = VARIABLES[name if name in table else "ghi"]
    values = table.set_index("period")[variable.name].reindex(keys)
    digits = (
        0
        if step == Step.HOUR and variable.is_irradiance
        else min(variable.digits, 1 + (values.max() < 1))
    )
    chart = bars(labels, values, variable.unit(step), digits)
    return chart and chart | {"title": title, "variable": variable, "current": _index(keys, layer)}


def _index(keys: list[str], layer: Layer) -> int | None:
    return keys.index(layer.period.name) if layer.period.name in keys else None


def initials() -> list[str]:
    return [str(month)[0].upper() for month in dates.MONTHS.values()]


def bars(
    labels: list[str], values: Iterable[float], unit: str, digits: int = 1
) -> dict[str, Any] | None:
    """The geometry of maps/bars.html, on a canvas 360 wide with 110 for the tallest bar."""
    heights = list(values)
    highest = max((value for value in heights if math.isfinite(value)), default=None)
    if highest is None:
        return None
    width = 360 / len(labels)
    drawn = [
        {
            "label": label,
            "value": value,
            "x": f"{(number + 0.12) * width:.1f}",
            "middle": f"{(number + 0.5) * width:.1f}",
            "height": f"{110 * value / (highest or 1):.1f}" if math.isfinite(value) else None,
            "y": f"{126 - 110 * value / (highest or 1):.1f}",
            "is_labelled": len(labels) <= 12 or value == highest,
        }
        for number, (label, value) in enumerate(zip(labels, heights, strict=True))
    ]
    return {"bars": drawn, "width": f"{0.76 * width:.1f}", "unit": unit, "digits": digits}


def profile_table(profile: np.ndarray) -> dict[str, Any]:
    """Mean irradiance by month and daylight hour, each value with a shade from 0 to 7."""
    highest = np.nanmax(profile, initial=1)
    hours = np.flatnonzero((profile >= 0.5).any(axis=0)).tolist()
    rows = [
        (
            str(dates.MONTHS_3[number + 1]).capitalize(),
            [(v, int(7.99 * v / highest)) for v in month[hours]],
        )
        for number, month in enumerate(profile)
        if np.isfinite(month).all()
    ]
    return {"hours": hours, "rows": rows}
