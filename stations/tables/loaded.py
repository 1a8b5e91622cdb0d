"""A table whose cells are already in memory, because they had to be rearranged."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations.tables.documents import HEAD_LINES, Document
from stations.tables.table import Cells, Table, check_rows


class LoadedTable(Table):
    """Serves as a `Table`. Its cells keep the numbers of the lines that they came from."""

    def __init__(
        self, document: Document, names: Sequence[str], cells: Cells, preamble: str = ""
    ) -> None:
        """`cells` has a column of text for each name."""
        if not len(cells.lines):
            raise InputError(_("The file has no whole row of data."))
        check_rows(len(cells.lines))
        self.document, self.cells, self.preamble = document, cells, preamble
        self.separator, self.width = ",", len(names)
        self.first_line = min(len(document.lines), int(cells.lines[0])) - 1
        self.name_columns(names)
        self.above = [""] * self.width
        head = (cells.columns[position][:HEAD_LINES].to_pylist() for position in range(self.width))
        self.sample = [list(row) for row in zip(*head, strict=True)]

    @classmethod
    def of_rows(
        cls, document: Document, names: Sequence[str], rows: dict[int, list[str]]
    ) -> "LoadedTable":
        """A table of rows by their line numbers. One of another length counts as misshapen."""
        whole = {line: row for line, row in rows.items() if len(row) == len(names)}
        columns = {
            position: pa.array([row[position] for row in whole.values()], pa.large_string())
            for position in range(len(names))
        }
        misshapen = np.array(sorted(rows.keys() - whole.keys()), int)
        return cls(document, names, Cells(columns, np.array(list(whole), int), misshapen))

    def load(self, positions: Sequence[int], numeric: Sequence[int] = ()) -> Cells:
        return replace(self.cells, columns={i: self.cells.columns[i] for i in positions})
