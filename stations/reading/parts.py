"""Finding the tables in a file, workbook or archive, and grouping those with the same layout."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from solaratlas import geodesy
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from stations import column_names, formats
from stations.formats.description import Description
from stations.normalize import key, shown
from stations.options import Options, Site
from stations.reading import columns, stated_site, time_columns, values
from stations.reading.context import ParseContext
from stations.report import Basis
from stations.tables.documents import Document, documents
from stations.tables.table import Cells, check_rows

_MOST_LAYOUTS = 50


@dataclass
class FilePart:
    """Tables with one layout, such as a year's daily files, which are read as one series.

    `chunks` holds the cells of each table, and `names` the file or sheet that it came from.
    """

    description: Description
    context: ParseContext
    times: time_columns.TimeColumns
    candidates: columns.Candidates
    site: Site | None
    chunks: list[Cells] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    @property
    def layout(self) -> tuple[object, ...]:
        """All that two tables must have in common to be joined."""
        description, times = self.description, self.times
        said = (
            description.format,
            description.tz,
            description.label,
            description.unit,
            description.step,
            description.reference,
        )
        table = description.table
        return *said, *table.names, *table.details, str(times), self.site and self.site[:2]

    @property
    def station_column(self) -> int | None:
        names = self.description.table.names
        return next((i for i, name in enumerate(names) if column_names.is_station(name)), None)

    def load(self, description: Description) -> None:
        """Add the rows of a table with this layout."""
        measured = [each for positions in self.candidates.values() for each in positions]
        flags = [values.flag_position(description, each) for each in measured]
        others = [*stated_site.columns(description.table).values(), self.station_column]
        wanted = {*self.times.positions.values(), *measured, *flags, *others}
        # Tables of an archive are joined as text: one may load as numbers and the next not.
        is_alone = not description.table.document.name and not self.context.options.decimal
        positions = [each for each in wanted if each is not None]
        numeric = set(measured) - {*self.times.positions.values(), *others} if is_alone else ()
        self.chunks.append(description.table.load(positions, list(numeric)))
        self.names.append(description.table.document.name)


def find(
    content: bytes, options: Options, site: Site | None, remembered: dict[str, dict[str, str]]
) -> tuple[list[FilePart], dict[str, InputError]]:
    """Return the file's parts, the longest first, and the error of each table that was left out.

    If the option `select` names a sheet or a file of the archive, only that one is returned.
    """
    parts: dict[object, FilePart] = {}
    refused: dict[str, InputError] = {}
    rows = 0
    for name, document in documents(content, options.encoding):
        try:
            if isinstance(document, InputError):
                raise document
            new = _new_part(document, options, site, remembered)
            is_selected = key(options.select) and key(options.select) == key(document.name)
            part = parts.get((new.layout, is_selected), new)
            part.load(new.description)
        except InputError as error:
            refused[name] = error
            continue
        parts[new.layout, is_selected] = part
        rows += len(part.chunks[-1].lines)
        check_rows(rows)
        if len(parts) > _MOST_LAYOUTS:
            raise InputError(_("The archive holds too many kinds of table. Send them one by one."))
    if not parts:
        raise nothing_readable(refused)
    selected = [each for each in parts.values() if key(options.select) in map(key, each.names)]
    chosen = selected if options.select and selected else parts.values()
    return sorted(chosen, key=lambda each: -sum(len(chunk.lines) for chunk in each.chunks)), refused


def one_station(part: FilePart, cells: Cells, timestamps: np.ndarray) -> np.ndarray:
    """Mark the rows to keep: those with a timestamp, and of one station if there are several.

    That station is the one named by the option `select`, or else the one at the site. Failing both,
    the first is taken and the choice is reported as an open question.
    """
    context, kept = part.context, np.isfinite(timestamps)
    if part.station_column is None:
        return kept
    codes = cells.columns[part.station_column]
    choices = [code for code in pc.unique(codes.filter(kept)).to_pylist() if code]
    if len(choices) < 2 or len(np.unique(timestamps[kept])) > 0.9 * kept.sum():
        return kept
    select = context.claim("select")
    select.choices = [shown(code, 200) for code in choices[:200]]
    code = next((code for code in choices if key(code) == key(select.value)), None)
    listed = ", ".join(select.choices[:12]) + ", …" * (len(choices) > 12)
    if code is None and (code := _at_site(part, cells, kept)):
        text = gettext_noop("Of the file's stations, this one lies at the site.")
        select.settle(code, Basis.DATA, text)
    elif code is None:
        text = gettext_noop("The file holds several stations: {stations}.")
        select.settle(code := choices[0], Basis.OPEN, text, stations=listed)
    return kept & pc.equal(codes, code).to_numpy(zero_copy_only=False)


def _at_site(part: FilePart, cells: Cells, kept: np.ndarray) -> str | None:
    """The code of the station whose coordinates in the file are within 2 km of the site."""
    site, positions = part.context.site, stated_site.columns(part.description.table)
    if not site or not positions or part.context.options.select:
        return None
    axes = (
        stated_site.angles(part.description.table, cells, positions[axis])
        for axis in ("latitude", "longitude")
    )
    distances = geodesy.distance(site.latitude, site.longitude, *axes)
    distances[~kept | np.isnan(distances)] = np.inf
    nearest, codes = int(distances.argmin()), cells.columns[part.station_column or 0]
    return codes[nearest].as_py() if distances[nearest] < 2 else None


def _new_part(
    document: Document, options: Options, site: Site | None, remembered: dict[str, dict[str, str]]
) -> FilePart:
    """Recognise a document's format, and find its time and value columns. No rows are loaded."""
    description = formats.describe(document)
    reference = options.reference or description.reference
    context = ParseContext(
        options, site, {} if reference else remembered.get(description.format, {})
    )
    report = context.report
    report.format, report.reference, report.notes = (
        description.format,
        reference,
        list(description.notes),
    )
    report.kind = "modelled" if reference else "measured"
    times = time_columns.find(description.table, description.time_columns)
    candidates = columns.candidates(description, context, set(times.positions.values()))
    return FilePart(
        description,
        context,
        times,
        candidates,
        description.site or stated_site.above(description.table),
    )


def nothing_readable(refused: dict[str, InputError]) -> InputError:
    """The error for a file of which no table could be read."""
    if len(refused) == 1:
        return next(iter(refused.values()))
    if not refused:
        return InputError(_("The file is empty."))
    reasons = [f"{shown(name)}: {error}" for name, error in list(refused.items())[:5]]
    return InputError("\n".join([_("None of its parts can be read."), *reasons]))
