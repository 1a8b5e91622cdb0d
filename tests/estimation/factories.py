"""Made-up satellite files in the real formats, and simulated stations with a known truth.

Their values describe no real sky, and support no claim of accuracy.
"""

import bz2
import json
import struct
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import pandas as pd
import pvlib
import pyproj
import rasterio
import xarray as xr
from affine import Affine

from estimation import evaluation, methods, readers
from estimation.decomposition import normal_irradiance
from estimation.grid import Grid
from estimation.imagery.gridding import on_grid
from estimation.observations import Observations, Sites
from estimation.readers.core.base import Request
from estimation.readers.core.point import read_pixel, request_at
from estimation.services import model_selection
from estimation.services.estimators import Estimator
from estimation.services.regions import add_region
from estimation.services.training import train_on_region
from estimation.study import AvailableInputs, StationData
from solaratlas import sun
from solaratlas.metrics import score
from stations.models import Station
from stations.services.uploads import store_file

ABI_HEIGHT = 35786023.0
PLANCK = {"planck_fk1": 8510.22, "planck_fk2": 1286.27, "planck_bc1": 0.2, "planck_bc2": 0.999}


def box(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


def outline(folder, *bounds):
    path = folder / "outline.geojson"
    path.write_text(json.dumps(box(*bounds)))
    return path


def grid(times, lat=None, lon=None, attrs=None, **variables):
    """A CF dataset. Each variable is a value, or a value and its attributes."""
    lat = np.arange(9.525, 11.5, 0.05) if lat is None else lat
    lon = np.arange(-0.475, 1.5, 0.05) if lon is None else lon
    times = np.array(times, "datetime64[ns]", ndmin=1)
    shape = len(times), len(lat), len(lon)
    described = {n: v if isinstance(v, tuple) else (v, {}) for n, v in variables.items()}
    return xr.Dataset(
        {
            name: (("time", "lat", "lon"), np.broadcast_to(values, shape).astype("f4"), more)
            for name, (values, more) in described.items()
        },
        {"time": times, "lat": lat, "lon": lon},
        attrs,
    )


def saved(dataset, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset.to_netcdf(path, **options)
    return path


def geotiff(path, values, transform=None, crs="EPSG:4326", nodata=None, **tags):
    values = np.broadcast_to(values, (40, 40) if np.ndim(values) < 2 else np.shape(values))
    transform = transform or Affine(0.05, 0, -0.5, 0, -0.05, 11.5)
    height, width = values.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, crs, transform, "float32", nodata
    ) as raster:
        raster.write(values.astype("float32"), 1)
        raster.update_tags(**tags)
    return path


GRID = Grid(0, 11, 0.25, 4, 4)


def scenes_in(path, area=GRID, **hints):
    found = readers.readings([path], Request(area.bounds, **hints))
    return [on_grid(image, area) for _, images in found for image in images]


def pixels_in(path, latitude=10.5, longitude=0.5, **hints):
    """What `read_scene` prints for a file, as a list."""
    found = readers.readings([path], request_at(latitude, longitude, **hints))
    return [pixel for _, images in found for pixel in read_pixel(images, latitude, longitude)]


def images_in(path, area=GRID, **hints):
    found = readers.readings([path], Request(area.bounds, **hints))
    return [image for _, images in found for image in images]


def grib1(table, parameter, reference, lead, value, *, step=0.25, time_range=0, size=5):
    """One ECMWF message of edition 1, from 11° N, 0° E. `value` is whole, and NaN leaves a gap."""
    when = datetime.fromisoformat(reference)
    product = bytes([table, 98, 255, 255, 192, parameter, 1, 0, 0, when.year - 2000])
    product += bytes([when.month, when.day, when.hour, 0, 1, lead, 0, time_range, 0, 0, 0, 21])
    span = round(1000 * step * (size - 1))
    mesh = bytes([0, 255, 0]) + struct.pack(">HH", size, size) + (11000).to_bytes(3) + bytes(3)
    mesh += b"\x80" + (11000 - span).to_bytes(3) + span.to_bytes(3)
    mesh += struct.pack(">HH", *[round(1000 * step)] * 2) + bytes(5)
    values = np.broadcast_to(value, (size, size)).ravel()
    bitmap = bytes([-len(values) % 8, 0, 0]) + np.packbits(np.isfinite(values)).tobytes()
    packed = b"".join(int(one).to_bytes(3) for one in values[np.isfinite(values)])
    sections = product + bytes(3), mesh, bitmap, bytes(7) + bytes([24]) + packed
    body = b"".join((len(section) + 3).to_bytes(3) + section for section in sections)
    return b"GRIB" + (len(body) + 12).to_bytes(3) + b"\1" + body + b"7777"


def periods_in(path, **hints):
    return [(str(scene.start)[:16], str(scene.end)[:16]) for scene in scenes_in(path, **hints)]


def abi_name(time, product="L1b-RadF", band=2, satellite=16):
    stamp = f"{time:%Y%j%H%M%S}0"
    channel = f"C{band:02}" if band else ""
    return f"OR_ABI-{product}-M6{channel}_G{satellite}_s{stamp}_e{stamp}_c{stamp}.nc"


def abi(folder, time, place, value, band=2, *, satellite=16, size=120, product="L1b-RadF"):
    """A square of `size` 2 km pixels round a place. `value` is a reflectance, or in K."""
    longitude = -137.0 if satellite in (17, 18) else -75.0
    view = pyproj.Proj(proj="geos", h=ABI_HEIGHT, lon_0=longitude, sweep="x", ellps="GRS80")
    finer = 4 if band == 2 else 1
    step, count = 56e-6 / finer, size * finer
    middle = np.round(np.array(view(place[1], place[0])) / ABI_HEIGHT / 56e-6) * 56e-6
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / abi_name(time, product, band, satellite)
    with netCDF4.Dataset(path, "w") as file:
        for axis, centre, scale in (("x", middle[0], step), ("y", middle[1], -step)):
            file.createDimension(axis, count)
            first = centre - scale * (count - 1) / 2
            _packed(file, axis, (axis,), np.arange(count), scale_factor=scale, add_offset=first)
        _abi_frame(file, time, longitude)
        file.createVariable("y_image_bounds", "f4", "two")[:] = [
            middle[1] + side * step * count / 2 for side in (1, -1)
        ]
        name, scale, physical = _abi_quantity(product, band, np.asarray(value, float))
        counts = np.broadcast_to(np.nan_to_num(np.rint(physical / scale), nan=-1), (count, count))
        _packed(file, name, ("y", "x"), counts, -1, scale_factor=scale, add_offset=0)
        _packed(file, "DQF", ("y", "x"), np.zeros((count, count)))
    return path


def _abi_quantity(product, band, value):
    if "Rad" not in product:
        name = {"CMI": "CMI", "ACM": "BCM", "DSR": "DSR", "LST": "LST"}[product[3:6]]
        return name, {"BCM": 1.0, "DSR": 0.05}.get(name, 1e-4 if value.max() < 2 else 0.01), value
    if band < 7:
        return "Rad", 0.02, value / 0.002
    fk1, fk2, bc1, bc2 = PLANCK.values()
    return "Rad", 0.01, fk1 / np.expm1(fk2 / (bc1 + bc2 * value))


def _abi_frame(file, time, longitude):
    file.createDimension("two", 2)
    seconds = (time.replace(tzinfo=None) - datetime(2000, 1, 1, 12)).total_seconds()
    file.createVariable("time_bounds", "f8", "two")[:] = [seconds, seconds + 60]
    scalars = {"kappa0": 0.002, "nominal_satellite_subpoint_lon": longitude - 0.2, **PLANCK}
    for name, number in scalars.items():
        file.createVariable(name, "f4")[...] = number
    file.createVariable("goes_imager_projection", "i4").setncatts(
        {
            "perspective_point_height": ABI_HEIGHT,
            "longitude_of_projection_origin": longitude,
            "semi_major_axis": 6378137.0,
            "semi_minor_axis": 6356752.31414,
        }
    )


def _packed(file, name, dimensions, counts, fill=None, **packing):
    chunks = [min(226, length) for length in counts.shape]
    variable = file.createVariable(
        name, "i2", dimensions, zlib=True, complevel=1, chunksizes=chunks, fill_value=fill
    )
    variable.set_auto_maskandscale(False)
    variable.setncatts({key: np.float32(number) for key, number in packing.items()})
    variable[:] = counts.astype("i2")


def goes_imager(folder, time, stored, lat, lon, band=1, kilometres=1):
    """A CLASS file. `stored` is 32 times the count."""
    dims = ("yc", "xc")
    counts = np.broadcast_to(stored, lat.shape).astype("f4")[None]
    dataset = xr.Dataset(
        {
            "data": (("time", *dims), counts),
            "lat": (dims, lat.astype("f4")),
            "lon": (dims, lon.astype("f4")),
            "bands": band,
            "lineRes": kilometres,
        },
        {"time": [int((time - datetime(1970, 1, 1)).total_seconds())]},
        {"Satellite Sensor": "G-13 IMG    "},
    )
    path = folder / f"goes13.{time:%Y.%j.%H%M%S}.BAND_{band:02}.nc"
    return saved(dataset, path, format="NETCDF3_CLASSIC")


def ahi(folder, time, segment, value, band=3, *, satellite=9):
    """One of ten compressed HSD segments, of a disc with 8 km pixels to keep it small."""
    from satpy.readers import ahi_hsd as layout

    columns, lines = 1380, 138
    days = (time.replace(tzinfo=None) - datetime(1858, 11, 17)) / timedelta(days=1)
    factor = round(20466275 * columns / 5500)
    if band < 7:
        counts = value / 0.002 / 0.1
        calibration = _block(layout._VISCAL_INFO_TYPE, coeff_rad2albedo_conversion=0.002)
    else:
        h, c, k, wave = 6.62606957e-34, 299792458.0, 1.3806488e-23, 11.2e-6
        counts = 2 * h * c**2 / wave**5 / np.expm1(h * c / (k * wave * value)) / 1e6 / 0.001
        constants = {"speed_of_light": c, "planck_constant": h, "boltzmann_constant": k}
        calibration = _block(layout._IRCAL_INFO_TYPE, c1_rad2tb_conversion=1, **constants)
    blocks = [
        _block(layout._DATA_INFO_TYPE, number_of_columns=columns, number_of_lines=lines),
        _block(
            layout._PROJ_INFO_TYPE,
            sub_lon=140.7,
            CFAC=factor,
            LFAC=factor,
            COFF=columns / 2 + 0.5,
            LOFF=columns / 2 + 0.5,
            distance_from_earth_center=42164,
            earth_equatorial_radius=6378.137,
            earth_polar_radius=6356.7523,
        ),
        _block(
            layout._NAV_INFO_TYPE, SSP_longitude=140.7, distance_earth_center_to_satellite=42164
        ),
        _block(
            layout._CAL_INFO_TYPE,
            calibration,
            band_number=band,
            central_wave_length=11.2,
            count_value_error_pixels=65535,
            count_value_outside_scan_pixels=65534,
            gain_count2rad_conversion=0.1 if band < 7 else 0.001,
        ),
        _block(layout._INTER_CALIBRATION_INFO_TYPE),
        _block(layout._SEGMENT_INFO_TYPE),
        _block(layout._NAVIGATION_CORRECTION_INFO_TYPE, bytes(40)),
        _block(layout._OBSERVATION_TIME_INFO_TYPE, bytes(40)),
        _block(layout._ERROR_INFO_TYPE, bytes(40)),
        _block(layout._SPARE_TYPE),
    ]
    basic = _block(
        layout._BASIC_INFO_TYPE,
        hblock_number=1,
        satellite=f"Himawari-{satellite}",
        observation_area="FLDK",
        observation_timeline=int(f"{time:%H%M}"),
        observation_start_time=days + 57 * (segment - 1) / 86400,
        observation_end_time=days + 57 * segment / 86400,
        total_header_length=282 + sum(map(len, blocks)),
        total_data_length=2 * columns * lines,
    )
    data = np.full((lines, columns), round(counts), "<u2").tobytes()
    resolution = {3: "05", 1: "10", 2: "10", 4: "10"}.get(band, "20")
    name = f"HS_H{satellite:02}_{time:%Y%m%d_%H%M}_B{band:02}_FLDK_R{resolution}_S{segment:02}10"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.DAT.bz2"
    path.write_bytes(bz2.compress(b"".join([basic, *blocks, data])))
    return path


def _block(dtype, tail=b"", **fields):
    block = np.zeros(1, dtype)
    if "blocklength" in dtype.names:
        block["blocklength"] = dtype.itemsize + len(tail)
    for name, value in fields.items():
        block[name] = value
    return block.tobytes() + tail


def seviri_native(folder, time, counts):
    """A cut-out of 40 × 40 pixels round 0° N, 0° E, with the 0.6 µm channel alone."""
    from satpy.readers import seviri_l1b_native_hdr as layout

    def clock(seconds):
        since = time + timedelta(seconds=seconds) - datetime(1958, 1, 1)
        return since.days, since.seconds * 1000

    header, trailer = (
        np.zeros((), layout.get_native_header(True)),
        np.zeros((), layout.native_trailer),
    )
    header["15_MAIN_PRODUCT_HEADER"]["FormatName"] = "FormatName                  : ", "NATIVE"
    cut_out = {"SelectedBandIDs": "X" + 11 * "-", "NumberLinesHRV": 120, "NumberColumnsHRV": 120}
    cut_out |= {"NumberLinesVISIR": 40, "NumberColumnsVISIR": 40}
    for side, number in {
        "SouthLine": 1837,
        "NorthLine": 1876,
        "EastColumn": 1837,
        "WestColumn": 1876,
    }.items():
        cut_out[f"{side}SelectedRectangle"] = number
    for name, value in cut_out.items():
        header["15_SECONDARY_PRODUCT_HEADER"][name]["Value"] = str(value)
    data = header["15_DATA_HEADER"]
    data["SatelliteStatus"]["SatelliteDefinition"]["SatelliteId"] = 324
    data["GeometricProcessing"]["EarthModel"] = 2, 6378.169, 6356.5838, 6356.5838
    data["ImageDescription"]["ReferenceGridVIS_IR"] = 3712, 3712, 3.0004032, 3.0004032, 2
    data["RadiometricProcessing"]["Level15ImageCalibration"]["CalSlope"] = 0.02
    planned = data["ImageAcquisition"]["PlannedAcquisitionTime"]
    planned["TrueRepeatCycleStart"], planned["PlannedRepeatCycleEnd"] = (
        (*clock(s), 0, 0) for s in (9, 909)
    )
    scan = trailer["15TRAILER"]["ImageProductionStats"]["ActualScanningSummary"]
    scan["NominalImageScanning"], scan["ForwardScanStart"], scan["ForwardScanEnd"] = (
        1,
        clock(9),
        clock(751),
    )
    pixels = np.packbits(np.tile([int(bit) for bit in f"{counts:010b}"], 40)).tobytes()
    line = bytes(56) + struct.pack(">HI3B", *clock(380), 1, 1, 1) + pixels
    path = folder / f"MSG4-SEVI-MSG15-0100-NA-{time:%Y%m%d%H}1242.000000000Z-NA.nat"
    path.write_bytes(header.tobytes() + 40 * line + trailer.tobytes())
    return path


def fci(folder, time, radiance, chunk=21):
    """One of the 40 chunks of a disc, just north of the equator."""
    stamp = f"{time:%Y%m%d%H%M%S}"
    cycle = (60 * time.hour + time.minute) // 10 + 1
    path = folder / (
        "W_XX-EUMETSAT-Darmstadt,IMG+SAT,MTI1+FCI-1C-RRAD-FDHSI-FD--CHK-BODY---NC4E_C_EUMT_"
        f"{stamp}_IDPFI_OPE_{stamp}_{stamp}_N__O_{cycle:04}_{chunk:04}.nc"
    )
    with netCDF4.Dataset(path, "w") as file:
        file.platform = "MTI1"
        file.createDimension("index", 1)
        state = {
            "celestial/earth_sun_distance": 149597870.7 * 0.99,
            "platform/platform_altitude": 35786400,
        }
        state |= {f"platform/subsatellite_{name}": 0 for name in ("latitude", "longitude")}
        unused = ("subsolar_latitude", "subsolar_longitude", "sun_satellite_distance")
        state |= {f"celestial/{name}": 0 for name in unused}
        for name in ("index", "time", "data/swath_direction", "data/swath_number"):
            file.createVariable(name, "f8", "index")[:] = 0
        for name, value in state.items():
            file.createVariable(f"state/{name}", "f4", "index")[:] = value
        file.createVariable("data/mtg_geos_projection", "i4").setncatts(
            {
                "semi_major_axis": 6378137.0,
                "inverse_flattening": 298.257223563,
                "perspective_point_height": 35786400.0,
                "longitude_of_projection_origin": 0.0,
                "sweep_angle_axis": "y",
            }
        )
        solar = "vis_04 vis_05 vis_06 vis_08 vis_09 nir_13 nir_16 nir_22"
        thermal = "ir_38 wv_63 wv_73 ir_87 ir_97 ir_105 ir_123 ir_133"
        for channels, columns, value in ((solar, 11136, radiance), (thermal, 5568, 100)):
            for channel in channels.split():
                _fci_channel(file.createGroup(f"data/{channel}/measured"), columns, value)
    return path


def _fci_channel(group, columns, radiance):
    lines, step, middle = columns // 40, 0.3111792 / columns, columns // 2
    for axis, numbers, scale in (
        ("x", np.arange(columns), -step),
        ("y", middle + np.arange(lines), step),
    ):
        group.createDimension(axis, len(numbers))
        _packed(
            group,
            axis,
            (axis,),
            numbers + 1,
            scale_factor=scale,
            add_offset=-scale * (middle + 0.5),
        )
    counts = np.full((lines, columns), radiance * 20)
    packing = {
        f"{warm}{name}": v
        for warm in ("", "warm_")
        for name, v in (("scale_factor", 0.05), ("add_offset", 0))
    }
    _packed(group, "effective_radiance", ("y", "x"), counts, **packing)
    group["effective_radiance"].setncatts(
        {
            "ancillary_variables": "pixel_quality",
            "units": "",
            "long_name": "",
            "valid_range": [0, 4095],
        }
    )
    for name in ("pixel_quality", "index_map"):
        group.createVariable(name, "u2", ("y", "x"), zlib=True)
    planck = {"coefficient_wavenumber": 950, "coefficient_a": 1, "coefficient_b": 0}
    planck |= {"constant_c1": 1.191043e-5, "constant_c2": 1.438775}
    scalars = {f"radiance_to_bt_conversion_{name}": value for name, value in planck.items()}
    scalars |= {"channel_effective_solar_irradiance": 66, "radiance_unit_conversion_coefficient": 1}
    scalars |= {"start_position_row": middle + 1, "end_position_row": middle + lines}
    for name, value in scalars.items():
        group.createVariable(name, "i4" if name.endswith("row") else "f4")[...] = value


HOUR = np.timedelta64(3600, "s")
FIRST = np.datetime64("2021-03-01T00:00:00")
GROUND_ALBEDO = 0.12


def site(latitude=10.0, longitude=0.0, altitude=0.0):
    return Sites(*(np.array([value]) for value in (latitude, longitude, altitude, True)))


def clouds(count, seed):
    """Cloud amounts from 0 to 1 that last some hours, and are 0 about half the time."""
    noise = np.convolve(
        np.random.default_rng(seed).normal(size=count + 11), np.hanning(12), "valid"
    )
    return np.clip(noise * 0.22, 0, 1)


def clearness(cloud, cosine):
    return 0.8 * np.exp(-0.059 / np.maximum(cosine, 0.05)) * (1 - 0.85 * cloud)


def station(code="a", days=28, seed=0, first=FIRST, longitude=0.0, thermal=False):
    """Half-hourly scenes, and hourly ground means with a little noise."""
    times = first + HOUR // 4 + np.arange(days * 48) * (HOUR // 2)
    cloud, cosine = clouds(len(times), seed), sun.cos_zenith(times, 10.0, longitude)
    channels = {
        "refl_0_64": (GROUND_ALBEDO + 0.75 * cloud) * np.maximum(cosine, 0),
        "refl_0_64_std25": 0.1 * cloud * (1 - cloud) * np.maximum(cosine, 0),
    }
    random = np.random.default_rng(seed + 100)
    if thermal:
        names = ("bt_3_9", "bt_6_2", "bt_7_3", "bt_8_7", "bt_10_8", "bt_12_0")
        channels = {name: 295 - 40 * cloud + random.normal(0, 0.2, len(times)) for name in names}
        channels["bt_12_0"] = channels["bt_10_8"] - 12 * (cloud > 0.05)
    ghi_extra = sun.mean_extraterrestrial(times - HOUR // 4, times + HOUR // 4, 10.0, longitude)
    ghi = (ghi_extra * clearness(cloud, cosine)).reshape(-1, 2).mean(axis=1)
    ghi *= random.normal(1, 0.03, len(ghi))
    start = first + np.arange(days * 24) * HOUR
    ground = pd.DataFrame({"start": start, "end": start + HOUR, "ghi": ghi})
    seen = {name: values[:, None].astype("float32") for name, values in channels.items()}
    return StationData(
        code, Observations(times, times, site(10.0, longitude), seen, None, 0.0), ground
    )


def ineichen_sky(times):
    """Cloud index, solar zenith and clearness index at `site()`, from pvlib and not from our code.

    Every third day is clear. On the others the cloud index swings between 0.1 and 1.2, and dims
    the clear sky as Rigollier et al. (2004) give it.
    """
    hours = (times - FIRST) / HOUR
    n = np.where(hours // 24 % 3 == 0, 0, 0.65 + 0.55 * np.sin(hours / 2.7))
    parabola = 2.0667 - 3.6667 * n + 1.6667 * n**2
    clear_sky_index = np.select([n <= 0.8, n <= 1.1], [1 - n, parabola], 0.05)
    index = pd.DatetimeIndex(times, tz="UTC")
    zenith = pvlib.solarposition.get_solarposition(index, 10.0, 0.0)["zenith"].to_numpy()
    by_day = np.minimum(zenith, 89.9)
    turbidity = pvlib.clearsky.lookup_linke_turbidity(index, 10.0, 0.0).to_numpy()
    air_mass = pvlib.atmosphere.get_relative_airmass(by_day)
    ghi_clear = pvlib.clearsky.ineichen(by_day, air_mass, turbidity, dni_extra=1.0)["ghi"]
    return n, zenith, clear_sky_index * ghi_clear / np.cos(np.radians(by_day))


def ineichen_station(days=14):
    """Half-hourly scenes of `ineichen_sky`, and its hourly means from samples every 5 minutes."""
    times = FIRST + HOUR // 4 + np.arange(days * 48) * (HOUR // 2)
    n, zenith, _ = ineichen_sky(times)
    albedo = GROUND_ALBEDO + n * (0.95 - GROUND_ALBEDO)
    reflectance = albedo * np.maximum(np.cos(np.radians(zenith)), 0)
    channels = {"refl_0_64": reflectance[:, None].astype("float32")}
    samples = FIRST + HOUR // 24 + np.arange(days * 288) * (HOUR // 12)
    _, zenith, kt = ineichen_sky(samples)
    dni_extra = pvlib.irradiance.get_extra_radiation(pd.DatetimeIndex(samples)).to_numpy()
    ghi = (kt * dni_extra * np.maximum(np.cos(np.radians(zenith)), 0)).reshape(-1, 12).mean(axis=1)
    start = FIRST + np.arange(days * 24) * HOUR
    ground = pd.DataFrame({"start": start, "end": start + HOUR, "ghi": ghi})
    return StationData("a", Observations(times, times, site(), channels, None, 0.0), ground)


def monthly_station(number, years=4):
    months = np.datetime64("2015-01") + np.arange(12 * years + 1)
    start, end = months[:-1].astype("datetime64[s]"), months[1:].astype("datetime64[s]")
    random, latitude = np.random.default_rng(number), 30.0 + number
    weather = random.normal(size=len(start))
    ghi_extra = sun.mean_extraterrestrial(start, end, latitude, 5.0)
    channels = {"lst": 275 + ghi_extra / 15 + 4 * weather, "vpd": 1.5 + 0.3 * weather}
    ghi = ghi_extra * (0.6 + 0.06 * weather + random.normal(0, 0.008, len(start)))
    seen = {name: values[:, None].astype("float32") for name, values in channels.items()}
    ground = pd.DataFrame({"start": start, "end": end, "ghi": ghi})
    return StationData(f"m{number}", Observations(start, end, site(latitude, 5.0), seen), ground)


def untrained(name, study, **options):
    return methods.named(name).for_inputs(AvailableInputs.of(study), options)


def fitted(name, study, **options):
    return evaluation.fit(untrained(name, study, **options), study)


def applied(method, station):
    return method.estimate_intervals(station.scenes(method.background), *station.bounds)


def rrmse(method, station):
    return score(applied(method, station).ghi[:, 0], station.ground["ghi"]).rrmse


def with_components(station):
    ground, (start, end) = station.ground, station.bounds
    ghi_extra = sun.mean_extraterrestrial(start, end, station.latitude, station.longitude)
    beam = ground["ghi"] * np.clip(ground["ghi"] / np.maximum(ghi_extra, 1), 0, 0.9)
    dni = beam * normal_irradiance(start, end) / np.maximum(ghi_extra, 1)
    return station.with_ground(ground.assign(dni=dni, dhi=ground["ghi"] - beam))


def write_scenes(path, times):
    """Images of 4 × 4 cells. The west half has the weather of seed 0, the east half of seed 1."""
    latitude, longitude = 9.925 + 0.05 * np.arange(4), -0.075 + 0.05 * np.arange(4)
    steps = (times - FIRST) // (HOUR // 2)
    cloud = np.array([clouds(40 * 48, seed)[steps] for seed in (0, 0, 1, 1)]).T[:, None, :]
    cosine = sun.cos_zenith(times[:, None, None], latitude[:, None], longitude)
    values = (GROUND_ALBEDO + 0.75 * cloud) * np.maximum(cosine, 0)
    images = xr.Dataset(
        {"refl_0_64": (("time", "lat", "lon"), values.astype("float32"))},
        {"time": times.astype("datetime64[ns]"), "lat": latitude, "lon": longitude},
        {"title": "Made images"},
    )
    return saved(images, path)


def scan_times(days):
    """Hourly, in daylight."""
    hours = np.arange(days * 24)
    return FIRST + HOUR // 4 + hours[(hours % 24 >= 6) & (hours % 24 < 18)] * HOUR


def make_region(folder, command, days=14):
    region = add_region("made", outline(folder, -0.1, 9.9, 0.1, 10.1))
    command("ingest", "made", write_scenes(folder / "scenes.nc", scan_times(days)))
    return region


def add_station(folder, code, seed, days=14):
    longitude = (-0.07, 0.07)[seed]
    made = Station.objects.create(code=code, latitude=10.02, longitude=longitude)
    ground = station(code, 40, seed).ground[: days * 24]
    path = folder / "ground.csv"
    ground.to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ", float_format="%.1f")
    store_file(made, path)
    return made


def estimator_for(region, method=None, model=None):
    """What a build would use, which must need no training."""
    choice = model_selection.choose(region, method, None, model)
    assert not choice.must_train
    return Estimator.of(choice.source, choice.method, choice.model)


def trained_estimator(region, method):
    """What a build with that method would use, after any training that it needs."""
    choice = model_selection.choose(region, method, None, None)
    if choice.must_train:
        train_on_region(choice.source, method, {})
    return estimator_for(region, method)
