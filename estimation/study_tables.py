"""One CSV file of a study folder, as a script or a spreadsheet saved it."""

import io

import numpy as np
import pandas as pd

from solaratlas.errors import InputError
from solaratlas.translation import gettext as _


class Table:
    """Cells as text, turned into numbers or times a column at a time."""

    def __init__(self, name: str, content: bytes, *required: str) -> None:
        self.name = name
        self.cells = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
        self.columns = list(self.cells.columns)

    def codes(self) -> np.ndarray:
        return self.cells["station"].to_numpy()

    def numbers(self, column: str) -> np.ndarray:
        return pd.to_numeric(self.cells[column], errors="coerce").to_numpy(float)

    def times(self, column: str) -> np.ndarray:
        times = pd.to_datetime(self.cells[column], format="ISO8601", utc=True)
        return times.dt.tz_localize(None).to_numpy("datetime64[s]")

    def require(self, is_good: np.ndarray, column: str, expected: str) -> None:
        if not is_good.all():
            row = int(np.argmin(is_good))
            raise InputError(
                _("{file}, line {line}: {column} is “{value}”, but must be {expected}.").format(
                    file=self.name,
                    line=self.cells.index[row] + 2,
                    column=column,
                    value=self.cells[column].iloc[row][:60],
                    expected=expected,
                )
            )
