"""A build does not quietly put a poorer version in the place of the published one."""

from datetime import date

import numpy as np
import pytest
import xarray as xr
from django.urls import reverse
from django.utils import translation

from estimation.services import model_selection, training
from maps.services import layers, submit
from solaratlas.errors import InputError
from tests import made_up
from tests.made_up import hours, write_months, write_product
from tests.maps.factories import build, correct, ingest, log_of, monthly_stations, station_with

pytestmark = pytest.mark.django_db


def other_source(region, path):
    known = list(region.sources.values_list("pk", flat=True))
    ingest(region, path)
    return region.sources.exclude(pk__in=known).get()


def test_a_version_that_covers_less_waits_unless_it_was_named(region, tmp_path, admin_client, work):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-03"))
    first = build(region)
    day = other_source(region, write_product(tmp_path / "b.nc", hours("2023-02-01", "2023-02-02")))
    why = "It lacks 3 of the published version&#x27;s 3 months: 2023-01 – 2023-03."

    admin_client.post(reverse("maps:reprocess", args=["land"]), {"source": day.slug})
    assert work()[0].link == "/regions/land/atlas/"
    assert layers.published_atlas(region) == first
    assert why in admin_client.get("/regions/land/atlas/").text
    assert admin_client.get("/api/v1/regions/land/atlases/2/").json()["objections"]

    admin_client.post("/api/v1/regions/land/build/", {"source": day.slug})
    work()
    named = layers.published_atlas(region)
    assert named.number == 3 and "Warning: It lacks 3" in log_of(named)
    assert "no hours" in log_of(build(region, source=first.source.slug, force=False))
    assert layers.published_atlas(region) == named


def test_a_version_that_scores_worse_waits_until_it_is_confirmed(region, tmp_path, command):
    monthly_stations(tmp_path, "2023-01-01", "2023-07-01")
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-06"))
    first = build(region)
    correct(region, write_months(tmp_path / "b.nc", "2023-01", "2023-06", 0.4))
    assert "on the same 18 measurements" in log_of(build(region))
    assert layers.published_atlas(region) == first
    command("build", "land", "--force")
    assert layers.published_atlas(region).number == 3


def test_a_version_that_covers_part_of_the_region_waits(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-01"))
    build(region)
    half = np.where(np.arange(6) < 3, 0.5, np.nan)
    path = write_months(tmp_path / "b.nc", "2023-01", "2023-01", half, title="Other")
    atlas = build(region, source=other_source(region, path).slug, force=False)
    assert not atlas.is_published and "covers 50 % of the region" in log_of(atlas)


def test_a_model_scored_on_one_day_does_not_win(region, tmp_path, admin_client, work):
    monthly_stations(tmp_path, "2023-01-01", "2023-07-01", factor=1.1)
    day = hours("2023-08-01", "2023-08-02")
    station_with(tmp_path, "h", 45.1, 10.1, made_up.ground(day, made_up.HOUR, 45.1, 10.1, 0.5))
    months = other_source(region, write_months(tmp_path / "a.nc", "2023-01", "2023-06"))
    one_day = other_source(region, write_product(tmp_path / "b.nc", day, 0.5))
    long, short = (training.train_on_region(one, "product", {}) for one in (months, one_day))
    assert short.score()["rrmse"] < long.score()["rrmse"]
    assert model_selection.choose(region, None, None, None).model == long
    page = admin_client.get("/regions/land/models/").text
    assert "too few to rank by" in page and page.count("Build with this") == 2
    admin_client.post(reverse("maps:reprocess", args=["land"]), {"model": short.pk})
    work()
    assert layers.published_atlas(region).model == short


def test_weather_is_no_source_of_an_atlas(region, tmp_path):
    weather = other_source(region, write_months(tmp_path / "a.nc", "2023-01", "2023-01"))
    region.sources.update(kind="weather")
    assert model_selection.available_methods(region) == []
    with pytest.raises(InputError, match="holds weather"):
        submit.build(region, source=weather.slug)


def test_a_dated_build_keeps_the_rest_and_both_methods_are_scored(
    region, tmp_path, client, command
):
    monthly_stations(tmp_path, "2021-01-01", "2023-04-01", factor=1.05)
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-03"))
    first = build(region)
    surface = xr.load_dataset(write_months(tmp_path / "b.nc", "2021-01", "2022-12", title="Other"))
    surface["lst"] = (270 + surface["ghi"] / 10).assign_attrs(
        units="K", standard_name="surface_temperature"
    )
    surface.drop_vars("ghi").to_netcdf(tmp_path / "lst.nc")
    earlier = other_source(region, tmp_path / "lst.nc")
    atlas = build(region, method="linear", source=earlier.slug, first_day=date(2021, 1, 1))
    assert len(layers.listing(atlas, "month")) == 27
    assert "different methods" in atlas.warnings[-1]
    with translation.override("fr"):
        assert "méthodes différentes" in atlas.translated_warnings[-1]

    pooled = atlas.accuracy["month"]
    assert pooled["held_out"]["n"] == pooled["atlas"]["n"] == 81
    own = pooled["methods"]
    assert own["product"]["held_out"] == pytest.approx(first.accuracy["month"]["atlas"])
    assert own["linear"]["held_out"]["rrmse"] == pytest.approx(atlas.model.score()["rrmse"], 0.02)

    both = pooled["atlas"]["rrmse"], pooled["held_out"]["rrmse"]
    assert both[0] != pytest.approx(both[1], abs=0.01)
    row = client.get("/api/v1/regions/land/validation/").json()["results"][-1]
    assert (row["rrmse"], row["held_out_rrmse"]) == pytest.approx(both, abs=1e-4)
    header, *_rows, last = command("validate", "land", "--step", "month").splitlines()
    row = dict(zip(header.split(","), last.split(","), strict=True))
    assert (float(row["rrmse"]), float(row["held_out_rrmse"])) == pytest.approx(both, abs=1e-4)
    page = client.get("/validation/?region=land").text
    assert all(f"{figure:.2f}" in page for figure in both) and "out of date" not in page
    assert "Linear regression, in-sample" in page and "Ready product, as it is, held out" in page

    region.stations()[0].delete()
    assert "a model that is out of date" in client.get("/validation/?region=land").text

    site = client.get("/api/v1/regions/land/site/?lat=45.1&lon=10.1").json()
    assert site["spread"]["p50"] == pytest.approx(site["annual"]["ghi"] * 365.25, abs=0.01)
    title = layers.find(atlas, "ghi", "annual").period_title
    assert title == "Average year (January 2021 – March 2023)"
