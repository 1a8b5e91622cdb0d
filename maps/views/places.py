"""What the atlas says about a point or an area: whole pages, and panels for the map."""

from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from maps import layers, memory, statistics
from maps.forms import PointForm, SystemForm, YearForm, cleaned
from maps.layers import Layer
from maps.models import Atlas
from maps.periods import CALENDAR_MONTHS, LONG_TERM, Period, Step
from maps.science import photovoltaics, site_record
from maps.science.areas import Area
from maps.science.averaging import DAYS_IN_MONTH
from maps.site import Site, System
from maps.validation import verdict
from maps.variables import VARIABLES
from maps.views import charts
from maps.views.finding import atlas_file
from solaratlas.views import throttling
from solaratlas.views.downloads import attachment


@atlas_file
def site_panel(request: HttpRequest, atlas: Atlas) -> HttpResponse:
    point = cleaned(PointForm, request.GET)
    site = Site(atlas, point["lat"], point["lon"])
    context = _site_context(site) | {"chart": charts.around(site, _shown_layer(request, atlas))}
    return render(request, "maps/site_panel.html", context)


@atlas_file
def site_report(request: HttpRequest, atlas: Atlas) -> HttpResponse:
    form = SystemForm(request.GET)
    point = cleaned(PointForm, request.GET)
    site = Site(atlas, point["lat"], point["lon"])
    throttling.costly(request)
    chosen = form.cleaned_data if form.is_valid() else {}
    harvest = site.harvest(
        System(chosen.get("size") or 1, chosen.get("tilt"), chosen.get("azimuth"))
    )
    for name in ("size", "tilt", "azimuth") if harvest else ():
        form.fields[name].widget.attrs["placeholder"] = harvest and f"{harvest[name]:.0f}"
    months = site.months.assign(
        name=[Period.parse(name).month_name for name in CALENDAR_MONTHS],
        total=site.months["ghi"] * DAYS_IN_MONTH,
        system=harvest["monthly_kwh"] if harvest else np.nan,
    ).dropna(subset="ghi")
    is_hourly = atlas.step == Step.HOUR
    context = _site_context(site) | {
        "form": form,
        "harvest": harvest,
        "months": months.to_dict("records"),
        "chart": charts.bars(charts.initials(), site.months["ghi"], "kWh/m²/day"),
        "pv_chart": harvest
        and charts.bars(charts.initials(), harvest["monthly_kwh"], "kWh", digits=0),
        "years": list(site.years.items()),
        "profile": charts.profile_table(site) if len(months) else None,
        "is_hourly": is_hourly,
        "split_note": layers.longest(atlas, "dni").note if len(months) else "",
        "weather_years": list(site.years.index) if is_hourly else [],
        "has_typical_year": is_hourly and site_record.typical_months(site.days),
        "pv": {
            "albedo": photovoltaics.ALBEDO,
            "losses": photovoltaics.SYSTEM_LOSSES * 100,
            "inverter": photovoltaics.INVERTER_EFFICIENCY * 100,
            "coefficient": photovoltaics.POWER_COEFFICIENT * 100,
            "wind": photovoltaics.WIND_SPEED,
            "air": photovoltaics.DEFAULT_AIR_TEMPERATURE,
        },
    }
    return render(request, "maps/site_report.html", context)


@atlas_file
def area_statistics(request: HttpRequest, atlas: Atlas, shape: str = "page") -> HttpResponse:
    """For the region, or for `?area=`. `shape` is "page", "panel" or "csv"."""
    region, text = atlas.region, request.GET.get("area", "")
    shown = _shown_layer(request, atlas)
    year = cleaned(YearForm, request.GET)["year"]
    if shown.period.step in (Step.MONTH, Step.YEAR):
        year = int(shown.period.name[:4])
    found = layers.months_and_year(atlas, shown.variable.name, year)
    if shown.identity not in {layer.identity for layer in found} and "period" in request.GET:
        found = [shown]
    if text:
        throttling.costly(request)
    area = (
        Area.of(statistics.polygon_from_text(text), region.grid) if text else memory.area_of(region)
    )
    table = statistics.by_period(found or [shown], area)
    if shape == "csv":
        name = f"{shown.file_stem.rsplit('_', 1)[0]}_statistics.csv"
        return attachment(table.as_csv().encode("utf-8-sig"), name, "text/csv; charset=utf-8")
    context = _atlas_context(atlas) | {
        "table": table,
        "shown": shown,
        "row": next((row for row in table.rows if row.layer.identity == shown.identity), None),
        "area_text": text,
        "km2": area.km2.sum(),
        "year": year,
    }
    if shape == "page":
        months = atlas.filled_sets(Step.MONTH).values_list("period", flat=True)
        context |= {
            "years": sorted({int(month[:4]) for month in months}),
            "variables": [v for name, v in VARIABLES.items() if name in atlas.summary["layers"]],
            "districts": None if text else statistics.by_district(found[-1] if found else shown),
        }
    return render(request, f"maps/statistics_{shape}.html", context)


@atlas_file
def district_table(request: HttpRequest, atlas: Atlas) -> HttpResponse:
    shown = _shown_layer(request, atlas)
    content = statistics.by_district(shown).as_csv().encode("utf-8-sig")
    return attachment(content, f"{shown.file_stem}_districts.csv", "text/csv; charset=utf-8")


def _shown_layer(request: HttpRequest, atlas: Atlas) -> Layer:
    """The layer that the address names, or the longest that the variable has."""
    variable = request.GET.get("variable") or "ghi"
    if period := request.GET.get("period"):
        return layers.find(atlas, variable, period)
    return layers.longest(atlas, variable)


def _atlas_context(atlas: Atlas) -> dict[str, Any]:
    return {"atlas": atlas, "region": atlas.region, "simulated": atlas.region.is_simulated}


def _site_context(site: Site) -> dict[str, Any]:
    days = DAYS_IN_MONTH.sum()
    context = _atlas_context(site.atlas) | {
        "site": site,
        "east": (site.longitude + 180) % 360 - 180,
        "query": f"lat={site.latitude:.5f}&lon={site.longitude:.5f}",
        "yearly": {name: site.annual[name] * days for name in VARIABLES if name in site.annual},
        "steps": [
            step for step in layers.steps_of(site.atlas) if step not in (*LONG_TERM, Step.LATEST)
        ],
    }
    if site.nearest:
        validation, km = site.nearest
        errors, standing = verdict.at_station(site.atlas, validation)
        context["nearest"] = {
            "station": validation.station,
            "km": km,
            "errors": errors,
            "standing": standing,
        }
    return context
