"""The Japan Meteorological Agency's downloads. Columns on quality share their value's name."""

import numpy as np

from stations.formats.description import Description
from stations.tables.documents import Document
from stations.tables.table import Table

_TIMES = ("年月日時", "年月日", "年月")  # hourly, daily and monthly
_COLUMNS = {
    "ghi": ("日射量(MJ/㎡)", "合計全天日射量(MJ/㎡)", "平均全天日射量(MJ/㎡)"),
    "temp_air": ("気温(℃)", "平均気温(℃)"),
    "relative_humidity": ("相対湿度(％)", "平均湿度(％)"),
    "wind_speed": ("風速(m/s)", "平均風速(m/s)"),
}
_QUALITY = "品質情報"
_NEARLY_NORMAL = 5  # lower grades are incomplete, doubtful or missing


def describe(document: Document) -> Description | None:
    if not document.find(r"^\W*年月日?時?\W.*日射量\(MJ", lines=8):
        return None
    table = Table(document, score=lambda row: row[0] in _TIMES)
    for position, details in enumerate(table.details):
        if details:
            table.names[position] += f" {details}"
    if (daily_mean := table.position_of(_COLUMNS["ghi"][2])) is not None:
        table.details[daily_mean] = "MJ/m2/day"

    def is_bad(flags: np.ndarray) -> np.ndarray:
        return flags < _NEARLY_NORMAL

    return Description(
        "JMA",
        table,
        tz="UTC+9",
        label="end" if table.names[0] == _TIMES[0] else "start",
        columns=_COLUMNS,
        flag_columns={name: f"{name} {_QUALITY}" for names in _COLUMNS.values() for name in names},
        is_bad=is_bad,
        time_columns=_TIMES,
    )
