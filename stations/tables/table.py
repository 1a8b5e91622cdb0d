"""A table in a document. Only the columns that are asked for are loaded."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations import limits
from stations.normalize import key
from stations.tables import layout
from stations.tables.documents import Document
from stations.tables.numbers import plain_decimal_mark

_BLOCK = 2**22
_LINES_IN_A_CELL = 10
_WORTH_A_TRY = 2000  # rows


@dataclass
class Cells:
    """The loaded columns of a table, as trimmed text or numbers, by their position."""

    columns: dict[int, pa.Array]
    lines: np.ndarray
    misshapen: np.ndarray  # the lines that were left out for their number of fields
    cut_line: int = 0  # the last line, if it stops short

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        if len(parts) == 1:
            return parts[0]
        check_rows(sum(len(part.lines) for part in parts))
        return cls(
            {i: pa.concat_arrays([part.columns[i] for part in parts]) for i in parts[0].columns},
            np.concatenate([part.lines for part in parts]),
            np.concatenate([part.misshapen for part in parts]),
            max(part.cut_line for part in parts),
        )

    def where(self, kept: np.ndarray) -> "Cells":
        columns = {position: cells.filter(kept) for position, cells in self.columns.items()}
        return Cells(columns, self.lines[kept], self.misshapen, self.cut_line)


class Table:
    """The layout and header of a document's table. `load` reads its rows.

    `names` are the column names, `details` the text under each (such as a unit), `above` the text
    over each, `preamble` the lines before the header, and `sample` the first rows of data.
    """

    def __init__(self, document: Document, score: layout.Score = len, skip: int = 0) -> None:
        """`score` rates a row as the header. The first `skip` lines are ignored."""
        self.document = document
        self.separator, self.first_line, self.sample = found = layout.find_layout(
            document.lines, skip
        )
        self.width = layout.usual_width(self.sample)
        if self.width > limits.MAX_COLUMNS:
            raise InputError(
                _("The table has over {limit} columns.").format(limit=limits.MAX_COLUMNS)
            )
        header = layout.find_header(document.lines, found, score, skip)
        self.names, self.details, self.above = header.names, header.details, header.above
        self.preamble = "\n".join(line[:2000] for line in document.lines[: header.line])

    def name_columns(self, names: Sequence[str]) -> None:
        """Replace the column names, for formats whose files have none or unusable ones."""
        self.names = [*names, *[""] * self.width][: max(self.width, len(names))]
        self.details = [""] * len(self.names)

    def position_of(self, *names: str) -> int | None:
        """The position of the first of these names that is a column's, ignoring case and signs."""
        keys = [key(name) for name in self.names]
        return next((keys.index(key(name)) for name in names if key(name) in keys), None)

    def title(self, position: int) -> str:
        return self.names[position] or str(position + 1)

    def examples(self, position: int) -> list[str]:
        """A column's cells in the first rows, without the empty ones."""
        return [row[position] for row in self.sample if position < len(row) and row[position]]

    def kind(self, position: int) -> str:
        """The commonest `cell_kind` of a column's first cells."""
        cells = self.examples(position)
        kinds = [layout.cell_kind(cell) for cell in cells[:: len(cells) // 40 + 1]]
        return max("dtnw", key=kinds.count) if kinds else "-"

    def load(self, positions: Sequence[int], numeric: Sequence[int] = ()) -> Cells:
        """Load the columns at `positions` as text.

        Those also in `numeric` may come as numbers, if the table is long and regular enough for
        Arrow's CSV reader.
        """
        data, start = self.document.data, 0
        for _line in range(self.first_line):
            start = data.index(b"\n", start) + 1
        check_rows(count := _count_lines(data, start))
        if count > _WORTH_A_TRY and (tidy := self._tidy(start, count, positions, numeric)):
            return tidy
        if self._needs_quotes(start):
            cells = Cells.joined(list(self._quoted_blocks(start, positions)))
        else:
            cells = Cells.joined(list(self._plain_blocks(start, positions)))
        last = data[data.rfind(b"\n") + 1 :].decode()[:100_000]
        fields = len(layout.split(last, self.separator))
        is_short = 0 < fields < min(map(len, self.sample[:-1] or self.sample))
        if is_short and last[:1] != "#" and any(map(str.isdigit, last[:3].strip() or last[:12])):
            line = data.count(b"\n") + 1
            cells = cells.where(cells.lines != line)
            cells.cut_line, cells.misshapen = line, cells.misshapen[cells.misshapen != line]
        return cells

    def _tidy(
        self, start: int, count: int, positions: Sequence[int], numeric: Sequence[int]
    ) -> Cells | None:
        """Load with Arrow's fast CSV reader, or return None if any line is not a complete row."""
        if self.separator == layout.SPACES or not max(positions) < self.width <= len(self.names):
            return None
        marks = {position: plain_decimal_mark(self.examples(position)) for position in numeric}
        mark = "," if "," in marks.values() else "."
        types = {
            str(i): pa.float64() if marks.get(i) == mark else pa.large_string() for i in positions
        }
        names = [str(position) for position in range(self.width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(self.document.data)[start:]),
                pyarrow.csv.ReadOptions(use_threads=False, block_size=_BLOCK, column_names=names),
                pyarrow.csv.ParseOptions(delimiter=self.separator),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=types,
                    include_columns=list(types),
                    null_values=["", "NaN", "nan", "NAN", "NA", "---"],
                    decimal_point=mark,
                ),
            )
        except pa.ArrowInvalid:
            return None
        tail = self.document.data[-1000:]
        if len(table) != count + 1 - (len(tail) - len(tail.rstrip(b"\n"))):
            return None
        columns = {position: table[str(position)].combine_chunks() for position in positions}
        for position in (position for position in positions if marks.get(position) != mark):
            columns[position] = pc.utf8_trim(columns[position], ' \t\xa0"')
        return Cells(columns, np.arange(len(table)) + self.first_line + 1, np.empty(0, int))

    def _blocks(self, start: int) -> Iterator[bytes]:
        data = self.document.data
        while start < len(data):
            end = data.find(b"\n", start + _BLOCK) + 1 or len(data)
            yield data[start:end]
            start = end

    def _needs_quotes(self, start: int) -> bool:
        """Whether any quoted field holds a separator or line end. If none does, quotes can go."""
        if self.separator == layout.SPACES:
            return False
        for block in self._blocks(start):
            if b'"' in block:
                signs = np.frombuffer(block, np.uint8)
                is_inside = np.logical_xor.accumulate(signs == ord('"'))
                if (is_inside & ((signs == ord(self.separator)) | (signs == ord("\n")))).any():
                    return True
        return False

    def _plain_blocks(self, start: int, positions: Sequence[int]) -> Iterator[Cells]:
        line = self.first_line + 1
        for block in self._blocks(start):
            text = pa.array([block.replace(b'"', b"").removesuffix(b"\n")], pa.large_string())
            lines = pc.split_pattern(text, "\n").flatten()
            if self.separator == layout.SPACES:
                rows = self._split_at_spaces(lines)
            else:
                rows = pc.split_pattern(lines, self.separator)
            yield self._picked(rows, np.arange(line, line + len(lines)), positions)
            line += len(lines)

    def _split_at_spaces(self, lines: pa.Array) -> pa.Array:
        joined = pc.replace_substring_regex(lines, layout.SPACED_MERIDIEM, r"\1\2")
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(joined))
        lengths = pc.list_value_length(rows).to_numpy()
        short = np.flatnonzero((lengths > 1) & (lengths < self.width))
        if not len(short) or self.width not in lengths:
            return rows
        # In columns of fixed width, a blank field shows by where the others end.
        edges = layout.right_edges(lines[int(np.argmax(lengths == self.width))].as_py())
        mended = rows.to_pylist()
        for row in short:
            fields = dict(zip(layout.right_edges(lines[row].as_py()), mended[row], strict=False))
            if set(fields) <= set(edges):
                mended[row] = [fields.get(edge, "") for edge in edges]
        return pa.array(mended, rows.type)

    def _quoted_blocks(self, start: int, positions: Sequence[int]) -> Iterator[Cells]:
        stream = io.BytesIO(self.document.data)
        stream.seek(start)
        text = io.TextIOWrapper(stream, "utf-8", newline="\n")
        reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True)
        rows: list[list[str]] = []
        lines: list[int] = []
        line = self.first_line + 1
        shape = pa.list_(pa.large_string())
        try:
            for row in reader:
                following = self.first_line + reader.line_num + 1
                if following - line > _LINES_IN_A_CELL:
                    raise csv.Error
                rows.append(row)
                lines.append(line)
                line = following
                if len(rows) == 50_000:
                    yield self._picked(pa.array(rows, shape), np.array(lines), positions)
                    rows, lines = [], []
        except csv.Error:
            raise InputError(
                _("Line {line} opens a quotation mark that is not closed.").format(line=line)
            ) from None
        yield self._picked(pa.array(rows, shape), np.array(lines, int), positions)

    def _picked(self, rows: pa.Array, lines: np.ndarray, positions: Sequence[int]) -> Cells:
        """Take the wanted columns from split rows, leaving out rows with a wrong field count."""
        offsets = rows.offsets.to_numpy()
        first, lengths = offsets[:-1], np.diff(offsets)

        def column(position: int) -> pa.Array:
            taken = rows.values.take(pa.array(first + position, mask=lengths <= position))
            return pc.utf8_trim_whitespace(pc.fill_null(taken, ""))

        if self.separator == layout.SPACES:
            is_misshapen = (lengths > 1) & (lengths != self.width)
        else:  # a stray separator would move every later value to the wrong column
            is_misshapen = pc.not_equal(column(len(self.names)), "").to_numpy(zero_copy_only=False)
        cells = Cells(
            {position: column(position) for position in positions}, lines, lines[is_misshapen]
        )
        return cells.where(~is_misshapen) if is_misshapen.any() else cells


def _count_lines(data: bytes, start: int) -> int:
    """Count the line ends from `start` on. It takes a quarter of the time of `bytes.count`."""
    signs = np.frombuffer(data, np.uint8)
    blocks = (signs[first : first + 2**18] for first in range(start, len(data), 2**18))
    return sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)


def check_rows(count: int) -> None:
    if count > limits.MAX_ROWS:
        raise InputError(
            _("The file has over {limit} rows. Split it into smaller files.").format(
                limit=limits.MAX_ROWS
            )
        )
