import numpy as np
import pandas as pd
import pvlib
import pytest

from estimation.decomposition import disc, normal_irradiance, split
from estimation.observations import Sites
from solaratlas import sun
from solaratlas.errors import InputError
from solaratlas.intervals import HOUR
from solaratlas.kernels import ShapeError

START = np.datetime64("2024-03-20T10", "s") + np.arange(2) * HOUR


def sites(latitudes=3, longitudes=3, altitudes=3):
    return Sites(np.full(latitudes, 20.0), np.zeros(longitudes), np.zeros(altitudes), np.ones(3))


@pytest.mark.parametrize("altitude", [0.0, 2500.0])
def test_disc_is_pvlibs_and_adds_up_to_ghi(altitude):
    start = np.datetime64("2024-01-01T00", "s") + np.arange(0, 8760, 7) * HOUR
    ghi_extra = sun.mean_extraterrestrial(start, start + HOUR, 30, 10)
    ghi = ghi_extra * np.random.default_rng(0).uniform(0.05, 0.8, len(start))
    site = Sites(*np.array([[30], [10], [altitude], [1]]))
    dni, dhi = (each[:, 0] for each in disc(ghi[:, None], start, start + HOUR, site))
    cosine = ghi_extra / normal_irradiance(start, start + HOUR)
    np.testing.assert_allclose(dni * cosine + dhi, ghi, atol=0.01)
    zenith, pressure = np.degrees(np.arccos(cosine)), pvlib.atmosphere.alt2pres(altitude)
    theirs = pvlib.irradiance.disc(ghi, zenith, pd.DatetimeIndex(start), pressure)["dni"]
    np.testing.assert_allclose(dni[cosine > 0.3], theirs[cosine > 0.3], atol=12)


def test_the_default_model_is_disc_and_keeps_what_is_missing():
    given = np.array([[700, 300, np.nan], [0, 500, 900]]), START, START + HOUR, sites()
    np.testing.assert_array_equal(split(*given), disc(*given))
    assert (np.isnan(split(*given)) == np.isnan(given[0])).all()


@pytest.mark.parametrize("model", [disc, split])
def test_ghi_for_more_sites_than_there_are_is_refused(model):
    with pytest.raises(ShapeError, match=r"ghi has the shape \(2, 3\), but \(2, 1\)") as error:
        model(np.full((2, 3), 500.0), START, START + HOUR, sites(1, 1, 1))
    assert isinstance(error.value, InputError) and isinstance(error.value, ValueError)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"ghi": np.ones((3, 3))}, "ghi has"),
        ({"ghi": np.ones((2, 2))}, "ghi has"),
        ({"ghi": np.ones(2)}, "ghi has"),
        ({"extraterrestrial": np.ones((2, 1))}, "extraterrestrial has"),
        ({"end": np.repeat(START, 2)}, r"start \(2,\), end \(4,\)"),
        ({"sites": sites(altitudes=1)}, "altitude has"),
        ({"sites": sites(longitudes=2)}, r"latitude \(3,\), longitude \(2,\)"),
    ],
)
def test_a_wrong_shape_is_named(wrong, message):
    given = {"ghi": np.ones((2, 3)), "start": START, "end": START + HOUR, "sites": sites()}
    with pytest.raises(ShapeError, match=message):
        split(**given | wrong)


@pytest.mark.parametrize("place", [sites(latitudes=1), sites(longitudes=1)])
def test_sites_may_share_a_latitude_or_a_longitude(place):
    given = np.full((2, 3), 600.0), START, START + HOUR
    np.testing.assert_array_equal(split(*given, place), split(*given, sites()))
