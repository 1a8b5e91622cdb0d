"""A checked series as an immutable Parquet file."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from solaratlas.errors import check_format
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


def empty() -> pd.DataFrame:
    return pd.DataFrame({name: np.empty(0, kind) for name, kind in _TYPES.items()})


def write(key: str, table: pd.DataFrame, site: Site) -> None:
    """Store a series under `key`, with the site for which its quality flags were computed."""
    about = {"solaratlas": json.dumps({"format": SERIES_FORMAT, "site": site})}
    columns = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata(about)
    with storage.writing(key) as draft:
        pq.write_table(columns, draft, compression="zstd")


def read(key: str) -> tuple[pd.DataFrame, Site]:
    """Load a series, and the site for which its quality flags were computed."""
    with pq.ParquetFile(storage.path(key)) as file:
        about = json.loads(file.schema_arrow.metadata[b"solaratlas"])
        check_format(about["format"], SERIES_FORMAT, "A station's series")
        stored = file.read(use_threads=False)
    # By way of numpy, since pandas' own conversions cost most of the time of a small file.
    columns = {name: stored[name].to_numpy().astype(kind) for name, kind in _TYPES.items()}
    return pd.DataFrame(columns, copy=False), Site(*about["site"])
