"""Quality control of a series. It sets flags and changes no value."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from solaratlas import sun
from solaratlas.translation import gettext_noop
from stations.options import Site
from stations.quality import clock, drift, runs, sky
from stations.quality.flags import IRRADIANCE, Flag
from stations.report import Sentence, sentence

__all__ = ["Checked", "check"]

_LOW_SUN = 0.05  # a cosine of the zenith
_HIGH_SUN = np.cos(np.radians(75))
_NIGHT_OFFSET = 30  # W/m² below zero, which ISO 9060 allows a class C pyranometer

Columns = dict[str, np.ndarray]


class Checked(NamedTuple):
    table: pd.DataFrame
    warnings: list[Sentence]


def check(table: pd.DataFrame, site: Site | None, *, is_measured: bool = True) -> Checked:
    """Set `ghi_flags`, `dni_flags` and `dhi_flags` in a copy of a table that `read` gave.

    Without a site only what is impossible anywhere is flagged. A modelled series is held to the
    limits alone.
    """
    values = {name: table[name].to_numpy() for name in IRRADIANCE if table[name].notna().any()}
    flags = {name: table[f"{name}_flags"].to_numpy() & Flag.CONFLICT.value for name in IRRADIANCE}
    start, end = table["start"].to_numpy(), table["end"].to_numpy()
    length = (end - start) / np.timedelta64(1, "s")
    warnings = []
    if site is None:
        for name, column in values.items():
            highest = np.where(length > 80_000, 1100 if name == "dni" else 600, 2200)
            _raise(flags[name], Flag.IMPOSSIBLE, (column < -_NIGHT_OFFSET) | (column > highest))
    elif "ghi" in values:
        above = sky.over(start, end, site)
        _check_limits(values, flags, above, length)
        if is_measured:
            middle = sun.unix_seconds(start) + length / 2
            _check_sensors(values, flags, above, middle)
            warnings += _check_parts(values, flags, above, length)
            warnings += _check_clock(values, flags, middle, site)
            sound = np.where(flags["ghi"] == 0, values["ghi"], np.nan)
            months, warning = drift.find(start, end, sound, above, site.longitude)
            if len(months):
                _raise(flags["ghi"], Flag.DRIFT, np.isin(start.astype("M8[M]"), months))
            warnings += [warning] if warning else []
    raised = {f"{name}_flags": flags[name] * table[name].notna().to_numpy() for name in IRRADIANCE}
    return Checked(table.assign(**raised), warnings)


def _raise(flags: np.ndarray, flag: Flag, where: np.ndarray) -> None:
    flags[where] |= flag.value


def _check_limits(values: Columns, flags: Columns, above: sky.Sky, length: np.ndarray) -> None:
    """BSRN's limits (Long and Shi 2008), and for long intervals the top of the atmosphere."""
    is_fine = length <= sky.FINE
    is_night = (above.top == 0) & (above.cosine < -0.05 - length * np.pi / 86400)
    for name, column in values.items():
        ceiling = above.normal if name == "dni" else above.top + 10
        is_impossible, is_rare = (column < -4) | (column > ceiling), column > 0.92 * ceiling + 5
        if is_fine.any():
            # A thermopile reads below zero under a dark sky, and that is no fault.
            is_offset = (above.top < _LOW_SUN * above.normal) & (column >= -_NIGHT_OFFSET)
            lifted = np.where(is_offset, np.maximum(column, 0), column)
            is_impossible = np.where(
                is_fine, _fails(name, lifted, above, "physical"), is_impossible
            )
            is_rare = np.where(is_fine, _fails(name, lifted, above, "extreme"), is_rare)
        _raise(flags[name], Flag.IMPOSSIBLE, is_impossible)
        _raise(flags[name], Flag.RARE, is_rare & ~is_impossible)
        _raise(flags[name], Flag.NIGHT, is_night & (column > 20))


def _fails(name: str, column: np.ndarray, above: sky.Sky, limits: str) -> np.ndarray:
    from pvanalytics.quality import irradiance

    within = getattr(irradiance, f"check_{name}_limits_qcrad")
    return ~np.asarray(within(column, _zenith(above), above.normal, limits=limits))


def _zenith(above: sky.Sky) -> np.ndarray:
    """The zenith angle whose cosine is the interval's mean."""
    return np.degrees(np.arccos(np.minimum(above.top / above.normal, 1)))


def _check_sensors(values: Columns, flags: Columns, above: sky.Sky, middle: np.ndarray) -> None:
    for name, column in values.items():
        quantum = runs.resolution(column)
        # The direct beam changes far less with the sun's height than the others do.
        curve = above.top**0.3 * 150 if name == "dni" else above.top
        _raise(flags[name], Flag.STUCK, runs.stuck(middle, column, curve, quantum))
        _raise(flags[name], Flag.INTERPOLATED, runs.interpolated(middle, column, curve, quantum))
        if name != "dni":
            is_daily = np.median(np.diff(middle, append=np.inf)) > 80_000
            is_high = above.top > (60 if is_daily else _HIGH_SUN * above.normal)
            _raise(flags[name], Flag.DARK, is_high & (column < 0.002 * above.top))
    if len(values) == len(IRRADIANCE):  # the tracker is off the sun that the other two see
        has_beam = values["ghi"] - values["dhi"] > np.maximum(0.15 * values["ghi"], 50)
        _raise(flags["dni"], Flag.DARK, has_beam & (values["dni"] < 5))


def _check_parts(
    values: Columns, flags: Columns, above: sky.Sky, length: np.ndarray
) -> list[Sentence]:
    """Closure and the diffuse ratio (Long and Shi 2008), among values that passed so far."""
    is_tested = (length <= 900) | ((length <= 3700) & (above.cosine > _HIGH_SUN))
    is_tested &= above.top > 0
    if "dhi" not in values or not is_tested.any():
        return []
    from pvanalytics.quality.irradiance import check_irradiance_consistency_qcrad

    sound = {
        name: pd.Series(np.where(flags[name] == 0, values.get(name, np.nan), np.nan)[is_tested])
        for name in IRRADIANCE
    }
    zenith = pd.Series(_zenith(above)[is_tested])
    closes, is_in_ratio = check_irradiance_consistency_qcrad(zenith, **sound, outside_domain=True)
    is_open, is_diffuse = np.zeros((2, len(length)), bool)
    is_open[is_tested] = ~closes & sound["ghi"].notna()
    is_diffuse[is_tested] = ~is_in_ratio & (sound["dhi"] > sound["ghi"])
    for name in values:
        _raise(flags[name], Flag.CLOSURE, is_open)
        _raise(flags[name], Flag.DIFFUSE_RATIO, is_diffuse & (name != "dni"))
    share = (is_open | is_diffuse).sum() / max((sound["ghi"] > 50).sum(), 20)
    text = gettext_noop(
        "{percent} % of the daytime GHI disagrees with DNI and DHI and is flagged. If the fault is "
        "in those, read the file again with their columns set to none."
    )
    return [sentence(text, percent=min(round(share * 100), 100))] if share > 0.2 else []


def _check_clock(values: Columns, flags: Columns, middle: np.ndarray, site: Site) -> list[Sentence]:
    step = np.median(np.diff(middle, append=np.inf))
    offsets = clock.daily_offsets(middle, values["ghi"], step, site)
    if not len(offsets.noon) or not (is_off := offsets.off_days()).any():
        return []
    # Days that tell nothing are off if those on both sides are.
    edges = np.column_stack([offsets.noon - clock.DAY / 2, offsets.noon + clock.DAY / 2]).ravel()
    is_shifted = np.interp(middle, edges, np.repeat(is_off, 2)) == 1
    for name in values:
        _raise(flags[name], Flag.CLOCK, is_shifted)
    days = offsets.noon[is_off].astype("int64").astype("M8[s]").astype("M8[D]")
    text = gettext_noop(
        "On {count} days from {first} to {last} the clock is about {minutes} minutes off the sun. "
        "Their values are flagged."
    )
    minutes = round(float(np.median(np.abs(offsets.minutes[is_off]))))
    return [
        sentence(text, count=len(days), first=str(days[0]), last=str(days[-1]), minutes=minutes)
    ]
