"""One CSV file of a study folder, as a script or a spreadsheet saved it."""

import re

import numpy as np

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import SECONDS_A_DAY
from stations.normalize import folded, shown
from stations.reading.timestamps.dates import day_numbers
from stations.tables import datetimes, table
from stations.tables.documents import documents
from stations.tables.numbers import read_numbers


class StudyTable:
    """A CSV file with a `station` column and the other `required` ones.

    Cells are held as text and converted a column at a time. Errors name the file, line and column.
    """

    def __init__(self, name: str, content: bytes, *required: str) -> None:
        self.name, required = name, ("station", *required)
        try:
            _member, document = next(documents(content), ("", InputError(_("The file is empty."))))
            if isinstance(document, InputError):
                raise document
            found = table.Table(document, lambda row: len({*map(_column, row)} & {*required}))
            cells = found.load(range(len(found.names)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        names = [_column(text) for text in found.names]
        if lacking := [column for column in required if names.count(column) != 1]:
            raise InputError(
                _("{file} needs a row of names with one column each for {columns}.").format(
                    file=name, columns=", ".join(lacking)
                )
            )
        if len(cells.misshapen) or cells.cut_line:
            raise InputError(
                _("{file}, line {line}: it has not as many fields as there are columns.").format(
                    file=name, line=cells.cut_line or cells.misshapen[0]
                )
            )
        codes, keys = (
            cells.columns[names.index(column)].to_numpy(zero_copy_only=False).astype(str)
            for column in required[:2]
        )
        is_blank = (codes == "") & (keys == "")
        is_blank[-1:] |= np.isin(np.char.lower(codes[-1:]), ["total", "sum"])
        is_names = np.char.lower(keys) == required[1]  # as in files that were joined end to end
        cells = cells.where(~(is_blank | is_names | np.char.startswith(codes, "#")))
        self.columns = {column: cells.columns[i] for i, column in enumerate(names) if column}
        self.lines = cells.lines

    def codes(self) -> np.ndarray:
        """The station codes, without the leading apostrophe or final ".0" of a spreadsheet."""
        encoded = self.columns["station"].dictionary_encode()
        texts = (" ".join(text.split()) for text in encoded.dictionary.to_pylist())
        codes = [re.sub(r"^'(?=[-=+@])|(?<=^\d)[.,]0$|(?<=\d\d)[.,]0$", "", text) for text in texts]
        found = np.array(codes, object)[encoded.indices.to_numpy()]
        self.require(found != "", "station", _("a name"))
        return found

    def numbers(self, column: str) -> np.ndarray:
        found = read_numbers(self.columns[column])
        is_number = ~np.isin(np.arange(len(self.lines)), found.unreadable)
        self.require(is_number, column, _("a number"))
        return found.values

    def times(self, column: str) -> np.ndarray:
        """A column's times in naive UTC. A timestamp without an offset is taken to be in UTC."""
        first, second, third, order, seconds, offset = datetimes.parse_all(self.columns[column])
        days = day_numbers(first, second, third)
        is_open = np.isin(order, (datetimes.UNKNOWN_ORDER, datetimes.DOTTED))
        if is_open.any():
            readings = [day_numbers(third, second, first), day_numbers(third, first, second)]
            whole = [each for each in readings if np.isfinite(each[is_open]).all()] or readings[:1]
            if len(whole) == 2 and datetimes.UNKNOWN_ORDER in order:
                is_sure = ~is_open | (whole[0] == whole[1])
                self.require(is_sure, column, _("written year first, to tell day from month"))
            days = np.where(is_open, whole[0], days)
        found = days * SECONDS_A_DAY + np.nan_to_num(seconds) - np.nan_to_num(offset) * 60
        self.require(np.isfinite(found), column, _("a time such as 2019-01-31T16:00:00Z"))
        return found.round().astype("int64").astype("datetime64[s]")

    def require(self, is_good: np.ndarray, column: str, expected: str) -> None:
        """Raise InputError for the first row that is not good, saying what was `expected`."""
        if not is_good.all():
            row = int(np.argmin(is_good))
            raise InputError(
                _("{file}, line {line}: {column} is “{value}”, but must be {expected}.").format(
                    file=self.name,
                    line=self.lines[row],
                    column=column,
                    value=shown(self.columns[column][row].as_py()),
                    expected=expected,
                )
            )


def _column(name: str) -> str:
    """Normalise a column's name: "Satellite Longitude (°)" gives `satellite_longitude`."""
    return "_".join(re.findall(r"[a-z0-9]+", re.split(r"[(\[]", folded(name[:200]))[0]))
