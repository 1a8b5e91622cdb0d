"""The inputs' seam: a method reads a second product, and a field that is one row of the table."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from estimation import methods
from estimation.methods.base import Estimate, Method
from estimation.models import TrainedModel
from estimation.services.estimators import Estimator
from estimation.services.model_selection import available_inputs
from estimation.study_folders import read_study
from solaratlas.errors import InputError
from solaratlas.quantities import QUANTITIES
from tests import made_up
from tests.made_up import HOUR, hours, write_product
from tests.maps.factories import build, ingest, region_in, station_with, values

TIMES = hours("2024-06-01", "2024-06-15")
OTHER = "ghi_other_monthly"


class Warmth(Method):
    """The clearness index is the air temperature times a learnt factor."""

    name = title = "warmth"

    @classmethod
    def inputs(cls, offer, options):
        if offer.timing != "instant" or not {"ghi", "temp_air", OTHER} <= offer.all_channels:
            raise cls.lacks("temp_air", offer)
        return ["ghi", OTHER, "temp_air"]

    def _fit(self, study):
        seen = study[0].observations.channels
        return {"factor": 0.5 / np.nanmean(seen["temp_air"]), "other": np.nanmean(seen[OTHER])}

    def estimate(self, observations):
        return Estimate(observations.channels["temp_air"] * self.state["factor"])


def write_temperature(path, celsius):
    """Daily means, on coarser cells than the region's."""
    days = hours("2024-05-31", "2024-06-16", 24)
    kelvin = np.broadcast_to(np.reshape(celsius, (-1, 1, 1)) + 273.15, (len(days), 4, 4))
    coordinates = {
        "time": days,
        "lat": ("lat", 44.75 + np.arange(4) / 4, {"units": "degrees_north"}),
        "lon": ("lon", 9.75 + np.arange(4) / 4, {"units": "degrees_east"}),
    }
    field = {"t2m": (("time", "lat", "lon"), kelvin, {"units": "K"})}
    xr.Dataset(field, coordinates).to_netcdf(path)
    return path


@pytest.fixture
def region(db, tmp_path, monkeypatch):
    row = replace(QUANTITIES["temp_air"], aliases="t2m", conversions={"k": (1, -273.15)})
    monkeypatch.setitem(QUANTITIES, "temp_air", row)
    named = methods.named
    monkeypatch.setattr(methods, "named", lambda name: Warmth if name == "warmth" else named(name))
    region = region_in(tmp_path, utc_offset=0)
    ingest(
        region,
        write_product(tmp_path / "main.nc", TIMES),
        made_up.write_months(tmp_path / "other.nc", "2024-06", "2024-06", title="Other"),
        write_temperature(tmp_path / "air.nc", 20.0),
    )
    station_with(tmp_path, "a", 45.1, 10.1, made_up.ground(TIMES, HOUR, 45.1, 10.1))
    return region


def test_other_sources_are_offered_apart_from_a_sources_own_channels(region):
    offer = available_inputs(region.sources.get(timing="instant"))
    assert (offer.channels, offer.auxiliary) == ({"ghi"}, {"temp_air", OTHER})
    assert region.sources.get(kind="weather").channels == ["temp_air"]


def test_training_and_maps_get_the_same_fields_and_a_change_rebuilds_its_days(region, tmp_path):
    atlas = build(region, method="warmth")
    state = atlas.model.load().state
    assert state["factor"] == pytest.approx(0.025, rel=1e-4) and 200 < state["other"] < 400
    assert values(atlas, "2024-06-07", "clearness") == pytest.approx(0.5, abs=0.01)

    celsius = np.full(16, 20.0)
    celsius[7] = 10
    ingest(region, write_temperature(tmp_path / "air.nc", celsius))
    changed = build(region, model=atlas.model.pk)
    remade = changed.estimates.filter(step="day").exclude(pk__in=atlas.estimates.all())
    assert [one.period for one in remade] == ["2024-06-07"]
    assert values(changed, "2024-06-07", "clearness") == pytest.approx(0.25, abs=0.01)


def test_an_exported_study_has_the_fields_and_the_regions_offset(region, command, tmp_path):
    region.utc_offset = 3
    region.save()
    slug = region.sources.get(timing="instant").slug
    command("export_study", "land", "--source", slug, "--out", tmp_path / "study")
    [station] = read_study(tmp_path / "study")
    assert set(station.observations.channels) == {"ghi", OTHER, "temp_air"}
    assert station.utc_offset == 3


def test_a_model_whose_field_has_gone_is_refused(region):
    build(region, method="warmth")
    region.sources.get(kind="weather").delete()
    model = TrainedModel.objects.get()
    with pytest.raises(InputError, match="temp_air"):
        Estimator.of(model.source, "warmth", model).estimate(TIMES[10:12], TIMES[11:13])
