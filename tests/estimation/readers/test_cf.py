import numpy as np
import pyproj
import pytest
import xarray as xr
from affine import Affine

from estimation.grid import Grid
from estimation.readers.core.base import Skipped
from maps.variables import VARIABLES
from tests.estimation.factories import (
    GRID,
    geotiff,
    grid,
    images_in,
    periods_in,
    pixels_in,
    saved,
    scenes_in,
)

NOON, WATTS = "2024-06-01T12:00", {"units": "W m-2"}


def slope(lat, lon):
    return 500 + 100 * (lat - 10) + 30 * lon


def sloping():
    plain = grid(NOON, ghi=0)
    return plain.assign(ghi=(plain.ghi + slope(plain.lat, plain.lon)).assign_attrs(WATTS))


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d,
        lambda d: d.transpose("lon", "time", "lat"),
        lambda d: d.isel(lat=slice(None, None, -1), lon=slice(None, None, -1)),
        lambda d: d.assign_coords(lon=d.lon % 360),
        lambda d: d.assign_coords(lon=d.lon % 360).sortby("lon"),
        lambda d: d.rename(lat="Latitude", lon="Longitude", time="valid_time", ghi="SIS"),
        lambda d: d.isel(time=0),
        lambda d: d.expand_dims(height=[2.0], axis=1),
        lambda d: d.isel(time=0, drop=True).assign_attrs(time_coverage_start="20240601T120000Z"),
        lambda d: d.rename(ghi="R").assign(
            R=lambda e: e.R.assign_attrs(long_name="Global horizontal")
        ),
    ],
)
def test_any_axis_order_naming_or_longitude_convention(tmp_path, change):
    [scene] = scenes_in(saved(change(sloping()), tmp_path / "a.nc"))
    assert scene.start == scene.end == np.datetime64(NOON)
    assert scene.channels["ghi"] == pytest.approx(slope(*GRID.centres()), abs=0.02)


@pytest.mark.parametrize("how", ["metres", "kilometres", "coordinates", "geotiff", "rotated"])
def test_any_projection(tmp_path, how):
    crs = pyproj.CRS(32631)
    x, y = np.arange(1.5e5, 3.1e5, 1e3), np.arange(1.24e6, 1.08e6, -1e3)
    step = Affine(1e3, 0, x[0] - 500, 0, -1e3, y[0] + 500)
    if how == "rotated":
        step @= Affine.rotation(5, (80, 80))
    east, north = step @ tuple(np.meshgrid(np.arange(160) + 0.5, np.arange(160) + 0.5))
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(east, north)
    dataset = xr.Dataset(
        {"ghi": (("y", "x"), slope(lat, lon), WATTS)}, {"time": np.datetime64(NOON)}
    )
    if how == "coordinates":
        dataset = dataset.assign_coords(lat=(("y", "x"), lat), lon=(("y", "x"), lon), x=x, y=y)
        dataset["crs"] = (), 0, {"grid_mapping_name": "a national grid that CF lacks"}
    else:
        unit, scale = ("km", 1e3) if how == "kilometres" else ("m", 1)
        axes = {name: (name, v / scale, {"units": unit}) for name, v in (("x", x), ("y", y))}
        dataset = dataset.assign_coords(axes).assign(crs=((), 0, crs.to_cf()))
    if how in ("geotiff", "rotated"):
        path = geotiff(tmp_path / "ghi_20240601T1200.tif", slope(lat, lon), step, crs.to_wkt())
    else:
        path = saved(dataset, tmp_path / "a.nc")
    assert scenes_in(path)[0].channels["ghi"] == pytest.approx(slope(*GRID.centres()), abs=0.05)


JUNE, FIRST = ("2024-06-01T00:00", "2024-07-01T00:00"), ("2024-06-01T00:00", "2024-06-02T00:00")


@pytest.mark.parametrize(
    ("name", "stamps", "attributes", "expected"),
    [
        ("a.nc", [NOON, "2024-06-01T12:30"], {}, (NOON, NOON)),
        ("a.nc", ["2024-06-15", "2024-07-15"], {}, JUNE),
        ("a.nc", ["2024-06-01", "2024-06-02"], {}, FIRST),
        ("a.nc", [NOON, "2024-06-02T12:00"], {"cell_methods": "time: point"}, (NOON, NOON)),
        ("a.nc", ["2024-06-01"], {"long_name": "Monthly mean irradiance"}, JUNE),
        ("SISdm202406010000004231000101MA.nc", ["2024-06-01"], {}, FIRST),
        ("msg.SIS.M_ch02.lonlat_20240601000000.nc", ["2024-06-01"], {}, JUNE),
        ("msg.SIS.H_ch02.lonlat_20240601.nc", [NOON], {}, (NOON, "2024-06-01T13:00")),
        (
            "a.nc",
            ["2024-06-01T12:30", "2024-06-01T13:30"],
            {"cell_methods": "time: mean"},
            (NOON, "2024-06-01T13:00"),
        ),
    ],
)
def test_what_a_stamp_stands_for(tmp_path, name, stamps, attributes, expected):
    path = saved(grid(stamps, ghi=(200, {**WATTS, **attributes})), tmp_path / name)
    assert periods_in(path)[0] == expected


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (("2024-06-01T11:00", NOON), ("2024-06-01T11:00", NOON)),
        (("2024-06-01T00:00", "2024-06-01T23:30"), FIRST),
        (("2024-06-01T00:00", "2024-06-30T00:00"), JUNE),
    ],
)
@pytest.mark.filterwarnings("ignore:Variable time has")
def test_time_bounds_rule(tmp_path, bounds, expected):
    dataset = grid(bounds[1], ghi=(200, WATTS))
    dataset["edges"] = ("time", "two"), np.array([bounds], "datetime64[ns]")
    dataset.time.attrs["bounds"], dataset.time.encoding["units"] = "edges", "minutes since 2000-1-1"
    assert periods_in(saved(dataset, tmp_path / "a.nc")) == [expected]


def test_a_lone_midnight_is_not_guessed(tmp_path):
    path = saved(grid("2024-06-01", ghi=(200, WATTS)), tmp_path / "a.nc")
    with pytest.raises(Skipped, match="Give the timing"):
        scenes_in(path)
    assert periods_in(path, timing="month") == [JUNE]


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        *(("W/m^2", 250), ("W.m-2", 250), ("W m**-2", 250), ("W/m²", 250), ("", 250)),
        *(("Watt per square meter", 250), ("kW m-2", 0.25), ("J/cm2", 2160 * 30)),
        *(("kWh/m2/day", 6), ("kW-hr/m^2/day", 6), ("MJ m-2 d-1", 21.6), ("kWh m-2", 180)),
    ],
)
def test_units_become_watts(tmp_path, unit, value):
    path = saved(grid("2024-06-01", ghi=(value, {"units": unit})), tmp_path / "monthly.nc")
    assert scenes_in(path)[0].channels["ghi"] == pytest.approx(250)


def test_a_unit_is_asked_for_where_watts_are_unlikely(tmp_path):
    path = geotiff(tmp_path / "GHI_2024-06.tif", 6.0)
    with pytest.raises(Skipped, match="Give the unit"):
        scenes_in(path)
    assert scenes_in(path, unit="kWh/m2/day")[0].channels["ghi"] == pytest.approx(250)


def test_every_kind_of_missing_value(tmp_path):
    values = np.full((40, 40), 250.0)
    values[10:15], values[15:20], values[20:25] = np.nan, 0, -9999
    [scene] = scenes_in(geotiff(tmp_path / "ghi_20240601.tif", values, nodata=0))
    np.testing.assert_allclose(scene.channels["ghi"][::4], [np.nan] * 3 + [250], rtol=1e-6)


def osisaf(folder, stamp, step, platform="METEOSAT9"):
    lat, lon = np.arange(10 + step / 2, 13, step), np.arange(41 + step / 2, 44, step)
    level = np.where(lat < 11.5, 2, 3)[:, None]
    dataset = grid(stamp, lat, lon, ssi=(800, WATTS), ssi_confidence_level=level, dli=400)
    name = f"{stamp.replace('-', '').replace('T', '')}0000-OSISAF-RADFLX-01H-{platform}.nc"
    return saved(dataset.isel(time=0), folder / name)


def test_osisaf_on_both_grids_with_its_confidence_and_scan_time(tmp_path):
    djibouti = Grid(42.5, 12, 0.05, 2, 20)
    [old], [new] = (
        scenes_in(osisaf(tmp_path, stamp, step), djibouti)
        for stamp, step in (("2011-06-01T09", 0.1), ("2012-06-01T09", 0.05))
    )
    assert old.platform == new.platform and old.platform.slug == "osisaf"
    for scene in (old, new):
        np.testing.assert_allclose(
            scene.channels["ghi"][::2], [800] * 10 + [np.nan] * 10, rtol=1e-6
        )
        assert scene.channels["scan_offset"][0] == pytest.approx(470, abs=10)  # Pillot et al.
    [west] = scenes_in(osisaf(tmp_path, "2012-06-01T09", 0.05, "GOES13"), djibouti)
    assert "scan_offset" not in west.channels


def test_a_stack_gains_window_statistics_and_keeps_its_own(tmp_path):
    stripes = np.tile([10.0, 30.0], 20)
    dataset = grid(
        NOON,
        attrs={"satellite_longitude": 0.0, "title": "Our images, June 2024"},
        refl_0_64=(stripes, {"units": "%"}),
        refl_0_64_std25=0.033,
        bt_10_8=290,
        bt_12_0=284,
    )
    [scene] = scenes_in(saved(dataset, tmp_path / "a.nc"))
    assert (scene.platform.slug, scene.platform.satellite_longitude) == ("our-images", 0)
    found = {name: values[5] for name, values in scene.channels.items()}
    assert found["refl_0_64_mean25"] == pytest.approx(0.2, abs=0.002)
    assert found["refl_0_64_std3"] == pytest.approx(np.std([0.1, 0.3, 0.1]))
    assert found["refl_0_64_std25"] == pytest.approx(0.033)
    assert found["cirrus"] == found["cloud_mask"] == 1


@pytest.mark.parametrize("quantity", ["ghi", "dni", "dhi"])
def test_the_standard_name_that_exports_carry_is_enough(tmp_path, quantity):
    attributes = WATTS | {"standard_name": VARIABLES[quantity].standard_name}
    [scene] = scenes_in(saved(grid(NOON, field=(640, attributes)), tmp_path / "a.nc"))
    assert list(scene.channels) == [quantity]
    np.testing.assert_allclose(scene.channels[quantity], 640, rtol=1e-5)


def test_a_variable_that_the_user_names(tmp_path):
    dataset = grid(NOON, SIS=(1, WATTS), Rg=(500, WATTS), Rb=(700, WATTS))
    path = saved(dataset, tmp_path / "a.nc")
    [pixel] = pixels_in(path, variable="rg, dni=Rb")
    assert (pixel["ghi"], pixel["dni"]) == (500, 700)
    with pytest.raises(Skipped, match="no variable “Rs”; it holds SIS, Rg, Rb"):
        pixels_in(path, variable="Rs")
    with pytest.raises(Skipped, match="“sun” is not a channel"):
        pixels_in(path, variable="sun=Rg")


def test_weather_is_a_source_of_its_own_in_pvlibs_units(tmp_path):
    stated = {
        **{"t2m": (300, "K"), "d2m": (10, "degC"), "u10": (-3, "m s**-1"), "v10": (4, "m/s")},
        **{"sp": (950, "hPa"), "tcwv": (25, "kg m**-2"), "aod550": (0.3, "~")},
        **{"fal": (0.2, "(0 - 1)"), "snowc": (50, "%"), "sde": (0.1, "m"), "ghi": (500, "W/m2")},
    }
    fields = {name: (value, {"units": unit}) for name, (value, unit) in stated.items()}
    path = saved(grid(NOON, attrs={"title": "Ours"}, **fields), tmp_path / "a.nc")
    light, weather = images_in(path)
    assert (light.platform.slug, list(light.bands)) == ("ours", ["ghi"])
    assert (weather.platform.slug, weather.platform.kind) == ("ours-weather", "weather")
    assert {name: band.values[0, 0] for name, band in weather.bands.items()} == pytest.approx(
        {"temp_air": 26.85, "temp_dew": 10, "wind_speed": 5, "pressure": 95000, "albedo": 0.2}
        | {"precipitable_water": 2.5, "aod550": 0.3, "snow_cover": 0.5, "snow_depth": 10}
    )


def test_unreadable_weather_does_not_cost_the_irradiance_nor_night_the_weather(tmp_path):
    path = saved(grid(NOON, ghi=(500, WATTS), t2m=(1, {"units": "?"})), tmp_path / "a.nc")
    [light] = images_in(path)
    assert "left out" in light.remark
    path = saved(grid("2024-06-01T01:00", ghi=(0, WATTS), tas=290), tmp_path / "b.nc")
    assert [list(image.bands) for image in images_in(path, daylight_only=True)] == [["temp_air"]]


def test_air_aloft_is_not_weather_at_the_ground(tmp_path):
    dataset = grid(NOON, t=(250, {"standard_name": "air_temperature", "units": "K"}))
    with pytest.raises(Skipped, match="no channel"):
        images_in(saved(dataset.expand_dims(pressure_level=[500]), tmp_path / "a.nc"))


def test_impossible_values_are_counted_and_a_field_of_them_is_refused(tmp_path):
    values = np.full((40, 40), 500.0)
    values[20, 18:21] = 5000
    assert images_in(saved(grid(NOON, ghi=(values, WATTS)), tmp_path / "a.nc"))[0].dropped == 3
    with pytest.raises(Skipped, match="unit or scale"):
        images_in(saved(grid(NOON, ghi=(3600 * values, WATTS)), tmp_path / "b.nc"))


def test_the_months_of_a_climatology_have_no_date(tmp_path):
    dataset = grid([NOON] * 12, sfc_sw_down_all_clim=(200, WATTS)).rename(time="ctime")
    path = saved(dataset.assign_coords(ctime=np.arange(1, 13)), tmp_path / "a.nc")
    assert [image.long_term for image in images_in(path)][::11] == ["month-01", "month-12"]
