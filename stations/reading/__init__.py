"""Reading KNMI daily files and tables of UTC intervals."""

import io
from typing import Any, NamedTuple

import pandas as pd

from solaratlas.errors import InputError
from stations.options import Options, Site
from stations.quality.flags import IRRADIANCE, VARIABLES
from stations.report import Report


class Reading(NamedTuple):
    table: pd.DataFrame
    report: Report


def read_bytes(content: bytes, options: Options, site: Site | None, remembered: Any) -> Reading:
    if b"# STN,YYYYMMDD,DDVEC" in content:
        rows = pd.read_csv(io.BytesIO(content[content.index(b"# STN") :]), skipinitialspace=True)
        start = pd.to_datetime(rows["YYYYMMDD"], format="%Y%m%d")
        table = pd.DataFrame({"start": start, "end": start + pd.Timedelta(days=1)})
        table = table.assign(ghi=rows["Q"] / 8.64, temp_air=rows["TG"] / 10)
    else:
        table = pd.read_csv(io.BytesIO(content))
        if not {"start", "end", "ghi"} <= set(table):
            raise InputError("The table needs the columns start, end and ghi.")
        for name in ("start", "end"):
            table[name] = pd.to_datetime(table[name], utc=True).dt.tz_localize(None)
    table = table.reindex(columns=["start", "end", *VARIABLES])
    table = table.assign(**{f"{name}_flags": 0 for name in IRRADIANCE})
    step = int((table["end"] - table["start"]).median().total_seconds()) or 1
    report = Report("Table", rows=len(table), step=step, reference=options.reference)
    report.kind = "modelled" if options.reference else "measured"
    report.start, report.end = (f"{at.isoformat()}Z" for at in (table.start.min(), table.end.max()))
    return Reading(table, report)
