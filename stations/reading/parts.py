"""The tables in what was sent. Those of one layout, such as a year's daily files, are joined."""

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
from stations.tables.numbers import read_numbers
from stations.tables.table import Cells, check_rows

_MOST_LAYOUTS = 50


@dataclass
class FilePart:
    about: Description
    inquiry: ParseContext
    times: time_columns.TimeColumns
    candidates: columns.Candidates
    site: Site | None
    parts: list[Cells] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    @property
    def layout(self) -> tuple[object, ...]:
        about, times = self.about, self.times
        said = about.format, about.tz, about.label, about.unit, about.step, about.reference
        table = about.table
        return *said, *table.names, *table.details, str(times), self.site and self.site[:2]

    @property
    def station_column(self) -> int | None:
        names = self.about.table.names
        return next((i for i, name in enumerate(names) if column_names.is_station(name)), None)

    def load(self, about: Description) -> None:
        """Add the rows of a table with this layout."""
        measured = [each for places in self.candidates.values() for each in places]
        flags = [values.flag_place(about, each) for each in measured]
        others = [*stated_site.columns(about.table).values(), self.station_column]
        wanted = {*self.times.places.values(), *measured, *flags, *others}
        # Parts are joined as text, since one may be tidy and the next not.
        is_alone = not about.table.document.name and not self.inquiry.options.decimal
        places = [each for each in wanted if each is not None]
        numeric = set(measured) - {*self.times.places.values(), *others} if is_alone else ()
        self.parts.append(about.table.load(places, list(numeric)))
        self.names.append(about.table.document.name)


def find(
    content: bytes, options: Options, site: Site | None, remembered: dict[str, dict[str, str]]
) -> tuple[list[FilePart], dict[str, InputError]]:
    """The sources, the longest first, and by name why any other part was passed over."""
    sources: dict[object, FilePart] = {}
    refused: dict[str, InputError] = {}
    rows = 0
    for name, document in documents(content, options.encoding):
        try:
            if isinstance(document, InputError):
                raise document
            new = _source(document, options, site, remembered)
            is_selected = key(options.select) and key(options.select) == key(document.name)
            source = sources.get((new.layout, is_selected), new)
            source.load(new.about)
        except InputError as error:
            refused[name] = error
            continue
        sources[new.layout, is_selected] = source
        rows += len(source.parts[-1].lines)
        check_rows(rows)
        if len(sources) > _MOST_LAYOUTS:
            raise InputError(_("The archive holds too many kinds of table. Send them one by one."))
    if not sources:
        raise nothing_readable(refused)
    selected = [each for each in sources.values() if key(options.select) in map(key, each.names)]
    chosen = selected if options.select and selected else sources.values()
    return sorted(chosen, key=lambda each: -sum(len(part.lines) for part in each.parts)), refused


def one_station(source: FilePart, cells: Cells, stamps: np.ndarray) -> np.ndarray:
    """Which rows to keep of a file that may hold several stations."""
    inquiry, kept = source.inquiry, np.isfinite(stamps)
    if source.station_column is None:
        return kept
    codes = cells.columns[source.station_column]
    choices = [code for code in pc.unique(codes.filter(kept)).to_pylist() if code]
    if len(choices) < 2 or len(np.unique(stamps[kept])) > 0.9 * kept.sum():
        return kept
    select = inquiry.claim("select")
    select.choices = [shown(code, 200) for code in choices[:200]]
    code = next((code for code in choices if key(code) == key(select.value)), None)
    listed = ", ".join(select.choices[:12]) + ", …" * (len(choices) > 12)
    if code is None and (code := _at_site(source, cells, kept)):
        text = gettext_noop("Of the file's stations, this one lies at the site.")
        select.settle(code, Basis.DATA, text)
    elif code is None:
        text = gettext_noop("The file holds several stations: {stations}.")
        select.settle(code := choices[0], Basis.OPEN, text, stations=listed)
    return kept & pc.equal(codes, code).to_numpy(zero_copy_only=False)


def _at_site(source: FilePart, cells: Cells, kept: np.ndarray) -> str | None:
    site, places = source.inquiry.site, stated_site.columns(source.about.table)
    if not site or not places or source.inquiry.options.select:
        return None
    axes = (read_numbers(cells.columns[places[axis]]).values for axis in ("latitude", "longitude"))
    distances = geodesy.distance(site.latitude, site.longitude, *axes)
    distances[~kept | np.isnan(distances)] = np.inf
    nearest, codes = int(distances.argmin()), cells.columns[source.station_column or 0]
    return codes[nearest].as_py() if distances[nearest] < 2 else None


def _source(
    document: Document, options: Options, site: Site | None, remembered: dict[str, dict[str, str]]
) -> FilePart:
    about = formats.describe(document)
    reference = options.reference or about.reference
    inquiry = ParseContext(options, site, {} if reference else remembered.get(about.format, {}))
    report = inquiry.report
    report.format, report.reference, report.notes = about.format, reference, list(about.notes)
    report.kind = "modelled" if reference else "measured"
    times = time_columns.find(about.table, about.time_columns)
    candidates = columns.candidates(about, inquiry, set(times.places.values()))
    return FilePart(about, inquiry, times, candidates, about.site or stated_site.above(about.table))


def nothing_readable(refused: dict[str, InputError]) -> InputError:
    if len(refused) == 1:
        return next(iter(refused.values()))
    if not refused:
        return InputError(_("The file is empty."))
    reasons = [f"{shown(name)}: {error}" for name, error in list(refused.items())[:5]]
    return InputError("\n".join([_("None of its parts can be read."), *reasons]))
