"""Years, and the long-term months and year with what only they have: tilt, PV, uncertainty."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from rasterio.windows import Window

from maps import blocks, long_term, stacks
from maps.building import draft, planes, saving
from maps.building.draft import Wanted
from maps.models import Atlas, LayerSet
from maps.periods import CALENDAR_MONTHS, LONG_TERM, Period, Step
from maps.science import averaging
from maps.science.averaging import SUNLIGHT, Fields, ratio
from maps.validation import scoring
from solaratlas.models import Job

_MEANS = (*SUNLIGHT, "observed")
_READ = (*_MEANS, "clearness")
_NOTES = {
    **dict.fromkeys(["gti", "pv_yield", "tilt"], "modelled_plane"),
    "variability": "variability",
    "uncertainty": "uncertainty",
}


def plan_years(job: Job) -> list[dict[str, Any]]:
    atlas = draft.draft_of(job)
    by_year = defaultdict(list)
    for month in atlas.filled_sets(Step.MONTH):
        by_year[month.period[:4]].append(month)
    wanted = [_of(Step.YEAR, year, months) for year, months in by_year.items() if len(months) == 12]
    return [one.to_json() for one in draft.reuse(job, wanted, atlas.sets)]


def run_year(job: Job, wanted: dict[str, Any]) -> None:
    atlas = draft.draft_of(job)
    months = list(LayerSet.objects.filter(pk__in=wanted["inputs"]))
    days = np.array([Period.parse(month.period).days for month in months])
    year = draft.new_set(atlas, wanted, stacks.origin_of(month.origin for month in months))
    with saving.writing(year) as writer:
        for strip in blocks.strips(atlas.region.grid):
            fields = _year([stacks.read(month, _READ, strip) for month in months], days)
            writer.add(strip, fields, stacks.notes_of(months))
    atlas.sets.add(year)


def plan_long_term(job: Job) -> list[list[dict[str, Any]]]:
    """One piece, because every month's PV yield needs the tilt that is best over the year."""
    atlas = draft.draft_of(job)
    months = list(atlas.filled_sets(Step.MONTH))
    if _keep_long_term(atlas, months):
        return []
    atlas.air_temperature = long_term.air_temperature(atlas.region)
    atlas.save(update_fields=["air_temperature"])
    context = (
        [m.fingerprint for m in months],
        atlas.air_temperature,
        scoring.lasting_errors(atlas),
    )
    wanted = [
        _of(Step.CALENDAR_MONTH, name, same, context)
        for name, same in zip(CALENDAR_MONTHS, long_term.by_calendar_month(months), strict=True)
        if same
    ]
    if len(wanted) == 12:
        wanted.append(_of(Step.ANNUAL, "annual", months, context))
    return [[one.to_json() for one in wanted]] if draft.reuse(job, wanted, atlas.sets) else []


def run_long_term(job: Job, wanted: list[dict[str, Any]]) -> None:
    atlas = draft.draft_of(job)
    months = {month.pk: month for month in atlas.filled_sets(Step.MONTH)}
    inputs = [[months[number] for number in one["inputs"]] for one in wanted]
    errors, years = scoring.lasting_errors(atlas), list(atlas.filled_sets(Step.YEAR))
    sets = [
        draft.new_set(atlas, one, stacks.origin_of(month.origin for month in same))
        for one, same in zip(wanted, inputs, strict=True)
    ]
    with ExitStack() as files:
        writers = [files.enter_context(saving.writing(one)) for one in sets]
        for strip in blocks.strips(atlas.region.grid):
            maps = [
                _calendar_month(same, strip, errors.get(one.period))
                for one, same in zip(sets[:12], inputs, strict=False)
            ]
            if len(maps) == 12:
                annual = _year(maps, averaging.DAYS_IN_MONTH)
                yearly = [stacks.read(year, ["ghi"], strip) for year in years]
                annual |= _spread(yearly, errors.get("annual"))
                _add_photovoltaics(atlas, inputs[:12], strip, maps, annual)
                maps.append(annual)
            for writer, same, fields in zip(writers, inputs, maps, strict=True):
                writer.add(strip, fields, stacks.notes_of(same) | _NOTES)
    atlas.sets.add(*sets)


def _keep_long_term(atlas: Atlas, months: list[LayerSet]) -> bool:
    """Take it from earlier in the day, unless a calendar month has got its first data."""
    earlier = draft.version_of_the_same_day(atlas)
    if not earlier:
        return False
    kept = list(earlier.sets.filter(step__in=LONG_TERM))
    if {f"month-{month.period[5:]}" for month in months} - {one.period for one in kept}:
        return False
    atlas.sets.add(*kept)
    atlas.air_temperature = earlier.air_temperature
    atlas.save(update_fields=["air_temperature"])
    return True


def _of(step: Step, name: str, months: Sequence[LayerSet], *context: Any) -> Wanted:
    fingerprint = draft.name_inputs(name, [month.fingerprint for month in months], context)
    return Wanted(step, name, months[0].start, months[-1].end, fingerprint, [m.pk for m in months])


def _year(months: list[Fields], days: np.ndarray) -> Fields:
    year = {
        name: averaging.year_from_months(np.stack([month[name] for month in months]), days)
        for name in _MEANS
        if all(name in month for month in months)
    }
    tops = [ratio(m["ghi"], m.get("clearness", 0 * m["ghi"]), otherwise=0) for m in months]
    year["clearness"] = ratio(year["ghi"], averaging.year_from_months(np.stack(tops), days))
    return year


def _calendar_month(same: list[LayerSet], strip: Window, station_error: float | None) -> Fields:
    years = [stacks.read(month, _READ, strip) for month in same]
    means = {
        name: averaging.mean_across_years(month[name] for month in years if name in month)
        for name in _READ
        if any(name in month for month in years)
    }
    return means | _spread(years, station_error)


def _spread(years: list[Fields], station_error: float | None) -> Fields:
    """Variability and uncertainty in %. The second adds the stations' error to the mean's own."""
    if not years:
        return {}
    mean, deviation, count = averaging.across_years(year["ghi"] for year in years)
    fields = {"variability": 100 * ratio(deviation, mean)}
    if station_error is not None:
        # With one year the shortness of the record is unknown, and so is the uncertainty.
        fields["uncertainty"] = np.sqrt(station_error**2 + ratio(fields["variability"] ** 2, count))
    return fields


def _add_photovoltaics(
    atlas: Atlas, months: list[list[LayerSet]], strip: Window, maps: list[Fields], annual: Fields
) -> None:
    found = np.empty((25, strip.height, strip.width), "float32")
    for tile in blocks.tiles(atlas.region.grid, strip):
        first = tile.row_off - strip.row_off
        found[:, first : first + tile.height, tile.toslices()[1]] = planes.take(atlas, months, tile)
    annual["tilt"] = found[0]
    for name, by_month in zip(("gti", "pv_yield"), (found[1:13], found[13:]), strict=True):
        annual[name] = averaging.year_from_months(by_month)
        for fields, values in zip(maps, by_month, strict=True):
            fields[name] = values
