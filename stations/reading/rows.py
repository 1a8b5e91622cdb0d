"""Handling rows that are malformed, lack a timestamp, repeat one, or are out of order."""

import numpy as np
import pyarrow.compute as pc

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from stations.normalize import key, shown
from stations.reading.context import ParseContext
from stations.reading.parts import FilePart
from stations.tables.numbers import read_numbers
from stations.tables.table import Cells


def report_lost(part: FilePart, cells: Cells, timestamps: np.ndarray) -> None:
    """Warn of the lines that cannot be read, or raise InputError if there are many."""
    context = part.context
    if cells.cut_line:
        text = gettext_noop("The file is cut off in line {line}. That line is left out.")
        context.warn(text, line=cells.cut_line)
    if len(cells.misshapen) > 0.2 * len(timestamps) + 2 or (
        len(cells.misshapen) and not len(timestamps)
    ):
        raise InputError(
            _(
                "Line {line} and many others have more or fewer fields than the table has columns. "
                "If numbers have decimal commas, save the file with semicolons between fields."
            ).format(line=cells.misshapen[0])
        )
    if len(cells.misshapen):
        text = gettext_noop(
            "Lines left out for having too many or too few fields: {count}. The first is {line}."
        )
        context.warn(text, count=len(cells.misshapen), line=int(cells.misshapen[0]))
    if len(timestamps) and np.isfinite(timestamps).all():
        return
    lost = cells.where(np.isnan(timestamps))
    ghi = lost.columns[next(iter(part.candidates["ghi"]))]
    _refuse_other_header(part, lost)
    has_value = np.isfinite(read_numbers(ghi).values)
    if not has_value.any() and np.isfinite(timestamps).any():
        return
    row = int(has_value.argmax()) if len(has_value) else None
    if row is None:
        raise InputError(_("The file has no whole row of data."))
    timestamp = " ".join(
        lost.columns[position][row].as_py() for position in part.times.positions.values()
    )
    first = {"line": int(lost.lines[row]), "stamp": shown(timestamp)}
    if (
        has_value.sum() > 0.25 * np.isfinite(timestamps).sum() + 2
        or not np.isfinite(timestamps).any()
    ):
        raise InputError(
            _(
                "Many rows have no date and time that can be read. The first is “{stamp}” on line "
                "{line}. Write them like 2024-06-30 14:00."
            ).format(**first)
        )
    text = gettext_noop(
        "Rows left out for having no date and time: {count}. The first is “{stamp}” on line {line}."
    )
    context.warn(text, count=int(has_value.sum()), **first)


def _refuse_other_header(part: FilePart, lost: Cells) -> None:
    """Raise if a later line is a header that has another column in the place of GHI.

    That happens when files with different column orders were pasted together.
    """
    names = part.description.table.names
    position = next(iter(part.candidates["ghi"]))
    others = {key(name) for name in names} - {key(names[position]), ""}
    for text in pc.unique(lost.columns[position])[:1000].to_pylist():
        if len(name := key(str(text))) > 1 and name in others and not name.isdigit():
            line = lost.lines[pc.index(lost.columns[position], text).as_py()]
            raise InputError(
                _("Line {line} begins a table with other columns. Split the file there.").format(
                    line=line
                )
            )


def in_time_order(
    timestamps: np.ndarray, ghi: np.ndarray, lines: np.ndarray, context: ParseContext
) -> tuple[np.ndarray, np.ndarray]:
    """Sort the rows by time and drop duplicates, keeping the first that has a value.

    Returns the indices of the rows to keep, and for each whether a duplicate had a different GHI. A
    NaN timestamp is one that the change to summer time skips; its row is dropped.
    """
    gaps = np.diff(timestamps)
    if (gaps > 0).all() and np.isfinite(timestamps[0]):
        return np.arange(len(timestamps)), np.zeros(len(timestamps), bool)
    if (is_skipped := np.isnan(timestamps)).any():
        text = gettext_noop(
            "Rows left out because summer time skips their hour: {count}, first on line {line}."
        )
        context.warn(text, count=int(is_skipped.sum()), line=int(lines[is_skipped][0]))
    if 0 < (gaps < 0).sum() < len(gaps) / 2 and context.report.kind != "typical":
        text = gettext_noop(
            "Places where the stamps run backwards: {count}, first on line {line}. "
            "The rows are put in order."
        )
        context.warn(text, count=int((gaps < 0).sum()), line=int(lines[1:][gaps < 0][0]))
    rows = np.lexsort((np.isnan(ghi), timestamps))[: len(timestamps) - is_skipped.sum()]
    is_first = np.diff(timestamps[rows], prepend=-np.inf) > 0
    kept, duplicate_of = rows[is_first], np.cumsum(is_first) - 1
    scale = np.nanmax(np.abs(ghi), initial=0)
    differs = np.abs(ghi[rows] - ghi[kept][duplicate_of]) > 0.005 * scale
    conflicts = np.bincount(duplicate_of, differs, len(kept)) > 0
    if not is_first.all():
        text = gettext_noop(
            "Rows that repeat a stamp: {count}, first on line {line}. Each time counts once. "
            "Those with two different values are flagged: {conflicts}."
        )
        tell = context.doubt if conflicts.sum() > 0.2 * len(kept) else context.warn
        line = int(lines[rows[~is_first]].min())
        tell(text, count=int((~is_first).sum()), line=line, conflicts=int(conflicts.sum()))
    return kept, conflicts
