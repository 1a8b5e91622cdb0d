"""A series as CSV or as records for JSON, with both ends of every interval in UTC."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from stations import chart_data
from stations.quality import flags

_ROWS_AT_ONCE = 100_000


def csv_parts(
    table: pd.DataFrame, *, blank_flagged: bool = False, is_simulated: bool = False
) -> Iterator[str]:
    """Yield a series as CSV text, a block of rows at a time.

    The columns are `start`, `end`, `ghi`, any other variable that has values, and `flags`.
    """
    names = [name for name in flags.VARIABLES if name == "ghi" or table[name].notna().any()]
    yield ",".join(["start", "end", *names, "flags", *["simulated"] * is_simulated]) + "\n"
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[first : first + _ROWS_AT_ONCE]
        values = flags.blanked(rows) if blank_flagged else rows
        columns = {
            **{edge: _iso(rows[edge]) for edge in ("start", "end")},
            **{name: _rounded(values[name].to_numpy()) for name in names},
            "flags": pa.array(flags.as_text(rows), pa.string()),
        }
        if is_simulated:
            columns["simulated"] = pa.array(np.ones(len(rows), bool))
        out = io.BytesIO()
        plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(pa.table(columns), out, plain)
        yield out.getvalue().decode()


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    columns = {
        **{edge: [f"{at.isoformat()}Z" for at in table[edge]] for edge in ("start", "end")},
        **{name: chart_data.plain(table[name], 3) for name in flags.VARIABLES},
        "flags": flags.as_text(table),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _iso(times: pd.Series) -> pa.Array:
    spaced = pa.array(times.to_numpy("datetime64[s]")).cast(pa.string())
    return pc.binary_join_element_wise(pc.replace_substring(spaced, " ", "T"), "Z", "")


def _rounded(values: np.ndarray) -> pa.Array:
    return pa.array(np.round(np.clip(values, -1e15, 1e15), 3) + 0.0, from_pandas=True)
