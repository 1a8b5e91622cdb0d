"""Reading a table of stations."""

import io
from typing import Any

import pandas as pd


def read_stations(content: bytes, encoding: str) -> tuple[dict[int, dict[str, Any]], list[str]]:
    table = pd.read_csv(io.BytesIO(content), dtype={"station": str}, encoding=encoding or None)
    table = table.rename(columns={"station": "code"})
    table = table.filter(["code", "name", "latitude", "longitude", "altitude"])
    return {line + 2: row.dropna().to_dict() for line, row in table.iterrows()}, []
