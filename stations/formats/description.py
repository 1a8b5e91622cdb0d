"""What a format says about its files. Whatever it leaves out is found as for any table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from stations import column_names
from stations.options import Site
from stations.report import Sentence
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
    # For each variable, the names it may have. With these, no other column is considered.
    columns: Mapping[str, tuple[str, ...]] | None = None
    scales: dict[str, float] = field(default_factory=dict)  # by variable, such as 0.1 for tenths
    ghi_lacks_diffuse: bool = False  # its "ghi" column is the beam alone, so DHI must be added
    missing: tuple[float, ...] = ()
    flag_columns: dict[str, str] = field(default_factory=dict)  # by the name of the value's column
    is_bad: Callable[[np.ndarray], np.ndarray] = _is_not_zero  # given a flag column's numbers
    time_columns: tuple[str, ...] = ()
    # Takes and gives the timestamps, as seconds since 1970 on the file's clock.
    correct_timestamps: Callable[[np.ndarray], np.ndarray] | None = None
    site: Site | None = None
    reference: str = ""  # the series' name, if it is modelled
    notes: list[Sentence] = field(default_factory=list)


def table_in(document: Document, skip: int = 0) -> Table:
    """The document's table. `skip` lines at the top are known to be no part of it."""
    return Table(document, column_names.header_score, skip)
