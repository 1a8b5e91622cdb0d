"""A study folder: `stations.csv`, `satellite.csv` and `ground.csv`, loose or in a zip file."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd

from estimation.observations import Observations, Sites
from estimation.study import StationData, Study
from estimation.study_tables import StudyTable
from solaratlas import archives, elevation
from solaratlas.csv_export import as_text
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.quantities import IRRADIANCE, Kind, kind_of, valid_range
from stations import limits
from stations.normalize import folded

__all__ = ["read_study", "to_zip", "write_study"]

FILES = ("stations.csv", "satellite.csv", "ground.csv")
MAX_BYTES = 500 * 2**20  # each file, unpacked


Files = Mapping[str, bytes]


def read_study(path: Path | str) -> list[StationData]:
    """Read the satellite and ground series of a study folder.

    Parameters
    ----------
    path : pathlib.Path or str
        A folder or zip file with `stations.csv`, `satellite.csv` and `ground.csv`. Times are in UTC
        unless they carry an offset, and ground irradiance is the mean over each interval. [W/m²]

    Returns
    -------
    list of StationData
        One for each station that has rows in `ground.csv`, in order of code. Values outside a
        quantity's valid range are NaN.

    Raises
    ------
    InputError
        If a file is missing, too large or malformed. A bad cell is named by file, line and column.
    """
    return parse(files_at(Path(path)))


def write_study(study: Study, folder: Path | str, *, is_simulated: bool = False) -> None:
    """Write a study as the three CSV files that `read_study` reads.

    Parameters
    ----------
    study : sequence of StationData
        The stations, with their satellite observations and ground irradiance. [W/m²]
    folder : pathlib.Path or str
        Where to write. It is created if need be, and files of the same names are replaced.
    is_simulated : bool, default False
        Whether to add a column `simulated` to each file, which marks the data as not measured.
    """
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in to_files(study, is_simulated).items():
        (Path(folder) / name).write_bytes(content)


def files_at(path: Path) -> Files:
    """The contents of a study's three files, from a folder or a zip file."""
    if not path.is_dir():
        with limits.opened(path) as file:
            return unzip(file, str(path))
    found = {}
    for child in sorted(path.iterdir()):
        if child.name.lower() in FILES:
            with limits.opened(child) as file:
                found[child.name.lower()] = limits.read_all(file, str(child), MAX_BYTES)
    return complete(found, str(path))


def unzip(file: IO[bytes], name: str) -> Files:
    """Read a study's three files from any folder of a zip archive. `name` is for messages."""
    found = {}
    try:
        with archives.open_zip(file) as members:
            for member in members:
                filename = member.basename.lower()
                if filename in found:
                    raise InputError(_("{name} holds more than one study.").format(name=name))
                if filename in FILES:
                    limits.check_size(member.size, filename, MAX_BYTES)
                    found[filename] = member.read()
    except archives.UNREADABLE:
        raise InputError(
            _("{name} is neither a study folder nor a readable zip file of one.").format(name=name)
        ) from None
    return complete(found, name)


def from_uploads(uploads: Sequence[Any]) -> tuple[str, Files]:
    """The name and files of a study that was uploaded as one zip file or as three CSV files."""
    names = [upload.name.lower() for upload in uploads]
    if len(uploads) == 1 and names[0] not in FILES:
        return PurePosixPath(uploads[0].name).stem, unzip(uploads[0], uploads[0].name)
    files = {
        name: limits.read_all(upload, name, MAX_BYTES)
        for name, upload in zip(names, uploads, strict=True)
        if name in FILES
    }
    return "study", complete(files, _("The upload"))


def complete(files: Files, name: str) -> Files:
    """Return `files`, or raise InputError if one of the three is missing."""
    if lacking := [each for each in FILES if each not in files]:
        raise InputError(
            _("{name} lacks {lacking}. A study has the files {files}.").format(
                name=name, lacking=", ".join(lacking), files=", ".join(FILES)
            )
        )
    return files


def to_zip(files: Files) -> bytes:
    """Pack the files of a study into a zip archive that `read_study` can read.

    Parameters
    ----------
    files : mapping of str to bytes
        The contents of `stations.csv`, `satellite.csv` and `ground.csv` by name, as `to_files`
        gives them.

    Returns
    -------
    bytes
        The archive. The same files always give the same bytes.
    """
    return archives.make_zip({name: files[name] for name in FILES})


def parse(files: Files) -> list[StationData]:
    """Parse and validate the contents of a study's files, as `read_study` describes."""
    stations = _stations(StudyTable("stations.csv", files["stations.csv"], "latitude", "longitude"))
    satellite = _series(
        StudyTable("satellite.csv", files["satellite.csv"], "start", "end"), stations
    )
    ground = _series(
        StudyTable("ground.csv", files["ground.csv"], "start", "end", "ghi"), stations, IRRADIANCE
    )
    scenes = dict(iter(satellite.groupby("station")))
    study = [
        StationData(
            str(code),
            _observations(scenes.get(code, satellite[:0]), stations.loc[code]),
            rows.drop(columns="station").reset_index(drop=True),
            utc_offset=_whole_or_none(stations.loc[code, "utc_offset"]),
        )
        for code, rows in ground.groupby("station")
    ]
    if not any(len(station.observations.start) for station in study):
        raise InputError(_("No station has rows in both satellite.csv and ground.csv."))
    return study


def to_files(study: Study, is_simulated: bool = False) -> Files:
    """The contents of a study's CSV files. Satellite times include each station's scan offset."""
    stations, satellite, ground = [], [], []
    for station in study:
        code, observations = as_text(station.code), station.observations
        stations.append(
            {
                "station": code,
                "latitude": station.latitude,
                "longitude": (station.longitude + 180) % 360 - 180,
                "altitude": observations.sites.altitude[0],
                "satellite_longitude": observations.satellite_longitude,
                "utc_offset": station.utc_offset,
            }
        )
        delay = (
            0
            if observations.scan_offset is None
            else np.nan_to_num(observations.scan_offset[:, 0]).round()
        )
        late = np.asarray(delay).astype("int64").astype("timedelta64[s]")
        channels = pd.DataFrame(
            {name: observations.channels[name][:, 0] for name in sorted(observations.channels)}
        )
        satellite.append(
            _with_timestamps(code, observations.start + late, observations.end + late, channels)
        )
        kept = [
            n for n in station.ground.filter(IRRADIANCE) if n == "ghi" or station.ground[n].any()
        ]
        measured = station.ground[kept]
        ground.append(_with_timestamps(code, *station.bounds, measured))
    tables = [pd.DataFrame(stations), pd.concat(satellite), pd.concat(ground)]
    if is_simulated:
        tables = [table.assign(simulated="true") for table in tables]
    return {
        name: table.to_csv(index=False, float_format="%.8g", lineterminator="\n").encode()
        for name, table in zip(FILES, tables, strict=True)
    }


def iso_timestamps(times: np.ndarray) -> np.ndarray:
    """Format times as ISO 8601 timestamps in UTC."""
    return np.datetime_as_string(times.astype("datetime64[s]"), timezone="UTC")


def _whole_or_none(number: float) -> int | None:
    return None if np.isnan(number) else round(number)


def _with_timestamps(
    code: str, start: np.ndarray, end: np.ndarray, values: pd.DataFrame
) -> pd.DataFrame:
    keys = pd.DataFrame(
        {"station": code, "start": iso_timestamps(start), "end": iso_timestamps(end)}
    )
    return keys.join(values.reset_index(drop=True))


def _stations(table: StudyTable) -> pd.DataFrame:
    stations = pd.DataFrame({"station": table.codes()})
    bounds = {
        "latitude": (-90, 90),
        "longitude": (-180, 360),
        "altitude": (-500, 9000),
        "satellite_longitude": (-180, 360),
        "utc_offset": (-12, 14),
    }
    for name, (low, high) in bounds.items():
        values = table.numbers(name) if name in table.columns else np.full(len(stations), np.nan)
        is_optional = name not in ("latitude", "longitude")
        is_good = ((values >= low) & (values <= high)) | (np.isnan(values) & is_optional)
        table.require(is_good, name, _("a number from {low} to {high}").format(low=low, high=high))
        stations[name] = values
    is_repeat = stations.duplicated().to_numpy()
    is_first = ~stations.duplicated("station").to_numpy()
    table.require(is_first | is_repeat, "station", _("a name that no other station has"))
    return stations[is_first].set_index("station")


def _series(table: StudyTable, stations: pd.DataFrame, names: tuple[str, ...] = ()) -> pd.DataFrame:
    """Rows in order of station and time, with the named columns or else every known channel."""
    rows = pd.DataFrame(
        {"station": table.codes(), "start": table.times("start"), "end": table.times("end")}
    )
    spellings = {folded(code): code for code in stations.index}
    strays = set(rows["station"].unique()) - set(stations.index)
    rows["station"] = rows["station"].replace({c: spellings.get(folded(c), c) for c in strays})
    is_known = rows["station"].isin(stations.index).to_numpy()
    table.require(is_known, "station", _("a station of stations.csv"))
    length = rows["end"] - rows["start"]
    is_sound = length.between(pd.Timedelta(0), pd.Timedelta(days=32)).to_numpy()
    table.require(is_sound, "end", _("a time from the start to a month after it"))
    for name in table.columns:
        low, high = (0, 1) if name == "cloud_mask" else valid_range(name)
        if name in names or (not names and np.isfinite(high)):
            values = table.numbers(name)
            rows[name] = np.where((values >= low) & (values <= high), values, np.nan)
            # Weather is optional, so a column in another unit is left empty and not refused.
            if not names and kind_of(name) != Kind.WEATHER and _is_other_unit(values, low, high):
                expected = _("a number from {low} to {high}").format(low=low, high=high)
                table.require(rows[name].notna().to_numpy() | np.isnan(values), name, expected)
    is_repeat = rows.duplicated().to_numpy()
    is_first = ~rows.duplicated(["station", "start"] + ["end"] * bool(names)).to_numpy()
    table.require(is_first | is_repeat, "start", _("a time that its station has only once"))
    return rows[is_first].sort_values(["station", "start"], kind="stable")


def _is_other_unit(values: np.ndarray, low: float, high: float) -> bool:
    """Whether most values are out of range, not counting missing-value codes such as -9999."""
    given = values[values > -99]
    return bool(((given < low) | (given > high)).sum() > len(given) / 2)


def _observations(rows: pd.DataFrame, site_row: pd.Series) -> Observations:
    latitude, longitude = np.array([site_row["latitude"]]), np.array([site_row["longitude"]])
    altitude = np.array([site_row["altitude"]])
    if np.isnan(altitude[0]):
        altitude = elevation.altitude(latitude, longitude)
    view = site_row["satellite_longitude"]
    return Observations(
        rows["start"].to_numpy("datetime64[s]"),
        rows["end"].to_numpy("datetime64[s]"),
        Sites(latitude, longitude, altitude, np.array([True])),
        {name: rows[[name]].to_numpy("float32") for name in rows.columns[3:]},
        satellite_longitude=None if np.isnan(view) else float(view),
    )
