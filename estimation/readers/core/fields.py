"""From a gridded file's variables to images, whatever the file's format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from estimation.imagery.image import Band, Image, Platform
from estimation.imagery.pixels import Pixels
from estimation.readers.core import components, units
from estimation.readers.core.base import Request, Skipped, night
from estimation.readers.core.periods import Steps
from estimation.readers.core.variables import COMPONENTS, kind_of
from solaratlas.i18n import gettext as _
from solaratlas.quantities import Kind

_VALUES_AT_ONCE = 4_000_000
_NEARLY_ALL = 0.9


class FileField(NamedTuple):
    """One variable of a file, within the window that is read."""

    name: str
    unit: str
    read: Callable[[np.ndarray], np.ndarray]  # positions in time to (steps, rows, columns)


def unit_for(channel: str, stated: str, request: Request) -> str:
    """The unit to read a channel in. The user's is meant for irradiance or surface temperature."""
    is_meant = channel in units.FLUXES or channel.startswith("lst")
    return (request.unit if is_meant else "") or stated


@dataclass
class FieldStack:
    """Fields of one kind that share their pixels and times."""

    platform: Platform
    pixels: Pixels
    fields: dict[str, FileField]  # by channel or component
    steps: Steps
    # From an instant's position and time to the seconds until each pixel's scan.
    scan: Callable[[int, np.datetime64], np.ndarray] | None = None
    is_daylight_mean: bool = False  # whether irradiance is a mean from sunrise to sunset

    def __post_init__(self) -> None:
        self.remarks = dict.fromkeys([self.steps.remark])
        self.sound: set[str] = set()  # the channels that have shown possible values

    @cached_property
    def place(self) -> components.Place:
        return self.pixels.centres()

    def images(self, request: Request) -> Iterator[Image]:
        steps, kind = self.steps, self.platform.kind
        wanted = np.arange(len(steps.start))
        are_instants = bool((steps.start == steps.end).all())
        if request.daylight_only and are_instants and kind in (Kind.IMAGES, Kind.PRODUCT):
            wanted = wanted[~request.is_dark(steps.start)]
            if not len(wanted):
                raise night()
        count = max(_VALUES_AT_ONCE // (int(np.prod(self.pixels.shape)) * len(self.fields)), 1)
        for offset in range(0, len(wanted), count):
            numbers = wanted[offset : offset + count]
            blocks = self._blocks(numbers)
            for row, number in enumerate(numbers):
                yield self._image(number, blocks, row)
            del blocks  # before the next are read

    def _blocks(self, numbers: np.ndarray) -> dict[str, units.Converted]:
        blocks = {}
        for channel in list(self.fields):
            try:
                blocks[channel] = self._block(channel, numbers)
            except Skipped as skipped:
                if kind_of(channel) != Kind.WEATHER or len(self.fields) == 1:
                    raise
                self.remarks[_left_out(self.fields.pop(channel).name, skipped)] = None
        return blocks

    def _block(self, channel: str, numbers: np.ndarray) -> units.Converted:
        field, steps = self.fields[channel], self.steps
        values = field.read(steps.positions[numbers])
        if steps.previous is not None and (follows := steps.previous[numbers] >= 0).any():
            values[follows] -= field.read(steps.previous[numbers][follows])
        block = units.convert(values, channel, field.unit, steps.seconds[numbers])
        if channel not in self.sound and block.impossible_share > _NEARLY_ALL:
            raise Skipped(
                "held",
                _(
                    "Nearly all values of {name} are impossible in “{unit}”, so its unit or scale "
                    "is another. Give the right one with --unit, or apply the scale factor."
                ).format(name=field.name, unit=block.unit),
            )
        if not np.isnan(block.impossible_share):
            self.sound.add(channel)
        self.remarks[block.remark] = None
        return block

    def _image(self, number: int, blocks: dict[str, units.Converted], row: int) -> Image:
        start, end = self.steps.start[number], self.steps.end[number]
        values = {channel: block.values[row] for channel, block in blocks.items()}
        origins = {name: (self.fields[name].name, block.unit) for name, block in blocks.items()}
        delay = None
        if self.scan and start == end:
            delay = self.scan(int(self.steps.positions[number]), start)
        if self.is_daylight_mean and "ghi" in values:
            values["ghi"] *= components.daylight_share(start, end, self.place[0])
        derived = components.from_wind(values, start, end)
        if values.keys() & {"bhi", "diffuse_fraction"}:
            derived |= components.from_beam(values, start, end, self.place, delay)
        for channel, (source, field) in derived.items():
            if channel not in values:
                values[channel], origins[channel] = field, origins[source]
                if source in ("u2", "wind_speed_2m"):
                    self.remarks[_("Its wind at 2 m is scaled to 10 m, as over grass.")] = None
        if not (kept := [channel for channel in values if channel not in COMPONENTS]):
            raise Skipped(
                "no_channel",
                _("Nothing that is used here follows from {names} alone at its time step.").format(
                    names=", ".join(field.name for field in self.fields.values())
                ),
            )
        return Image(
            self.platform,
            start,
            end,
            {channel: Band(self.pixels, values[channel]) for channel in kept},
            scan=None if delay is None else Band(self.pixels, delay),
            derive=self.platform.kind == Kind.IMAGES,
            remark=" ".join(filter(None, self.remarks)),
            variables={channel: origins[channel] for channel in kept},
            dropped=sum(int(block.dropped[row]) for block in blocks.values()),
            long_term=self.steps.long_term[number] if self.steps.long_term else "",
        )


def images_of(
    kinds: list[Kind], stack_of: Callable[[Kind], FieldStack], request: Request
) -> Iterator[Image]:
    """The images of a file's main kind, and then those of its weather.

    Weather that cannot be read does not keep the rest from being used, nor does night the weather.
    """
    main = stack_of(kinds[0])
    if len(kinds) == 1:
        yield from main.images(request)
        return
    weather: Iterator[Image] | None = None
    try:
        rest = stack_of(kinds[1]).images(request)
        first = next(rest)
        weather = chain([first], rest)
    except Skipped as skipped:
        main.remarks[_left_out(_("The weather"), skipped)] = None
    try:
        yield from main.images(request)
    except Skipped as skipped:
        if skipped.reason != "night" or weather is None:
            raise
    yield from weather or ()


def _left_out(name: str, cause: Skipped) -> str:
    return _("{name} is left out: {cause}").format(name=name, cause=cause)
