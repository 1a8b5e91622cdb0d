"""What a model was trained on, and warnings for when it is applied beyond that."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from estimation.observations import Observations, Sites
from estimation.study import Study
from solaratlas.geodesy import distance
from solaratlas.i18n import gettext as _
from solaratlas.intervals import midpoint

Domain = dict[str, Any]

_FAR = 500  # km from the nearest station
_HIGH = 500  # m beyond the stations' altitudes
_NOTABLE = 0.1  # share of the cells or values


def domain_of(study: Study, channels: Sequence[str]) -> Domain:
    """Summarise the places, months and channel ranges of a training study, as JSON."""
    starts, ends = zip(*(station.bounds for station in study), strict=True)
    start, end = np.concatenate(starts), np.concatenate(ends)
    ranges = {}
    for name in channels:
        values = np.concatenate([station.observations.channels[name][:, 0] for station in study])
        if np.isfinite(values).any():
            ranges[name] = [float(np.nanmin(values)), float(np.nanmax(values))]
    return {
        "places": [[station.latitude, station.longitude] for station in study],
        "altitudes": sorted(float(station.observations.sites.altitude[0]) for station in study),
        "first": f"{start.min()}Z",
        "last": f"{end.max()}Z",
        "months": sorted(set(months_of(midpoint(start, end)))),
        "satellite_longitude": study[0].observations.satellite_longitude,
        "ranges": ranges,
    }


def months_of(times: np.ndarray) -> list[int]:
    return (times.astype("datetime64[M]").astype(int) % 12 + 1).tolist()


def warnings(domain: Domain, sample: Observations, months: Iterable[int]) -> list[str]:
    """Warn where the data that a model is applied to lies outside its training `domain`.

    `sample` is some of the scenes, and `months` are the calendar months, 1 to 12, of all of them.
    """
    found = _of_places(domain, sample.sites)
    if unseen := sorted(set(months) - set(domain["months"])):
        found.append(
            _("The model was trained on no data of these months of the year: {months}.").format(
                months=", ".join(map(str, unseen))
            )
        )
    trained, applied = domain["satellite_longitude"], sample.satellite_longitude
    if (
        trained is not None
        and applied is not None
        and abs((trained - applied + 180) % 360 - 180) > 5
    ):
        found.append(
            _(
                "The model was trained on a satellite at {trained:.1f}° and is applied to one at "
                "{applied:.1f}°, which sees clouds and ground from another side."
            ).format(trained=trained, applied=applied)
        )
    for name, (low, high) in domain["ranges"].items():
        values = sample.channels[name][np.isfinite(sample.channels[name])]
        margin = 0.05 * (high - low)
        outside = (values < low - margin) | (values > high + margin)
        if len(values) and outside.mean() > _NOTABLE:
            found.append(
                _(
                    "{share:.0f} % of the values of {channel} lie outside the range that the "
                    "model was trained on, {low:.4g} to {high:.4g}."
                ).format(share=100 * outside.mean(), channel=name, low=low, high=high)
            )
    return found


def _of_places(domain: Domain, sites: Sites) -> list[str]:
    found = []
    latitude, longitude = np.transpose(domain["places"])[:, :, None]
    far = (distance(latitude, longitude, sites.latitude, sites.longitude).min(axis=0) > _FAR).mean()
    if far > _NOTABLE:
        found.append(
            _("{share:.0f} % of the region is over {km} km from every training station.").format(
                share=100 * far, km=_FAR
            )
        )
    low, high = domain["altitudes"][0], domain["altitudes"][-1]
    beyond = ((sites.altitude < low - _HIGH) | (sites.altitude > high + _HIGH)).mean()
    if beyond > _NOTABLE:
        found.append(
            _(
                "{share:.0f} % of the region is over {margin} m above or below the training "
                "stations, which stand at {low:.0f} to {high:.0f} m."
            ).format(share=100 * beyond, margin=_HIGH, low=low, high=high)
        )
    return found
