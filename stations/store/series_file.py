"""A checked series as an immutable Parquet file."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from solaratlas.errors import InputError, check_format
from solaratlas.i18n import gettext as _
from solaratlas.quantities import IRRADIANCE
from solaratlas.store import storage
from stations.options import Site
from stations.quality.flags import VARIABLES

SERIES_FORMAT = 1

_TYPES = {
    **dict.fromkeys(("start", "end"), "datetime64[s]"),
    **dict.fromkeys(VARIABLES, "float64"),
    **{f"{name}_flags": "uint16" for name in IRRADIANCE},
}


class LostSeriesError(InputError):
    """A stored series is missing or cannot be read."""


def empty() -> pd.DataFrame:
    return pd.DataFrame({name: np.empty(0, kind) for name, kind in _TYPES.items()})


def write(key: str, table: pd.DataFrame, site: Site) -> None:
    """Store a series under `key`, with the site for which its quality flags were computed."""
    about = {"solaratlas": json.dumps({"format": SERIES_FORMAT, "site": site})}
    columns = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata(about)
    with storage.writing(key) as draft:
        pq.write_table(columns, draft, compression="zstd", write_page_checksum=True)


def read(key: str) -> tuple[pd.DataFrame, Site]:
    """Load a series, and the site for which its quality flags were computed."""
    try:
        with pq.ParquetFile(storage.path(key), page_checksum_verification=True) as file:
            about = json.loads(file.schema_arrow.metadata[b"solaratlas"])
            check_format(about["format"], SERIES_FORMAT, "A station's series")
            stored = file.read(use_threads=False)
        # By way of numpy, since pandas' own conversions cost most of the time of a small file.
        columns = {
            column: stored[column].to_numpy().astype(kind) for column, kind in _TYPES.items()
        }
    except PermissionError:
        raise
    except (OSError, ValueError, KeyError) as error:
        raise _lost(key) from error
    return pd.DataFrame(columns, copy=False), Site(*about["site"])


def read_at(key: str, site: Site, name: str, *, is_measured: bool) -> tuple[pd.DataFrame, bool]:
    """Load a series with its quality flags for `site`, and whether they were computed again.

    `name` is that of the uploaded file, for the message of `LostSeriesError`.
    """
    try:
        table, checked_at = read(key)
    except LostSeriesError as error:
        raise _lost(name) from error
    if checked_at[:2] == site[:2]:
        return table, False
    from stations.quality.checks import check  # loads SciPy; only a moved station needs it

    return check(table, site, is_measured=is_measured).table, True


def _lost(name: str) -> LostSeriesError:
    message = _("The stored series of {name} is lost or damaged. Upload the same file again.")
    return LostSeriesError(message.format(name=name))
