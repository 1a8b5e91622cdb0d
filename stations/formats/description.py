"""What a format says about its files. Whatever it leaves out is found as for any table."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from stations import column_names
from stations.options import Site, fixed_zone, zone_name
from stations.report import Sentence
from stations.tables.coordinates import degrees
from stations.tables.documents import Document
from stations.tables.table import Table


def _is_not_zero(flags: np.ndarray) -> np.ndarray:
    return flags > 0


@dataclass
class Description:
    """A document's table, and what its format fixes about it. Empty fields are inferred."""

    format: str
    table: Table
    # Spelled as the options of the same names are.
    tz: str = ""
    label: str = ""
    unit: str = ""
    step: str = ""
    dates: str = ""
    usual_tz: str = ""  # where files keep local standard time: the zone of most stations
    # For each variable, the names it may have. With these, no other column is considered.
    columns: Mapping[str, tuple[str, ...]] | None = None
    scales: dict[str, float] = field(default_factory=dict)  # by variable, such as 0.1 for tenths
    ghi_lacks_diffuse: bool = False  # its "ghi" column is the beam alone, so DHI must be added
    missing: tuple[float, ...] = ()
    missing_irradiance: tuple[float, ...] = ()  # marks that could be a real temperature
    flag_columns: dict[str, str] = field(default_factory=dict)  # by the name of the value's column
    is_bad: Callable[[np.ndarray], np.ndarray] = _is_not_zero  # given a flag column's numbers
    # If the flags instead tell which values were filled in: those are kept, as `interpolated`.
    is_filled: Callable[[np.ndarray], np.ndarray] | None = None
    time_columns: tuple[str, ...] = ()
    # Takes and gives the timestamps, as seconds since 1970 on the file's clock.
    correct_timestamps: Callable[[np.ndarray], np.ndarray] | None = None
    site: Site | None = None
    reference: str = ""  # the series' name, if it is modelled
    is_typical: bool = False  # a typical year, whatever years its rows name
    notes: list[Sentence] = field(default_factory=list)


def table_in(document: Document, skip: int = 0) -> Table:
    """The document's table. `skip` lines at the top are known to be no part of it."""
    return Table(document, column_names.header_score, skip)


def site_and_zone(
    latitude: str, longitude: str, altitude: str, hours: str
) -> tuple[Site | None, str]:
    """The site and the zone from a header's fields, as far as they make sense."""
    north, east, height, offset = map(degrees, (latitude, longitude, altitude, hours))
    site = Site(north, east, height if -500 <= height <= 9000 else None)
    return (
        site if abs(north) <= 90 and abs(east) <= 180 else None,
        zone_name(fixed_zone(offset * 60)) if abs(offset) <= 14 else "",
    )


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
