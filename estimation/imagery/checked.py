"""One file's images on their way to a grid: the clock corrected, and the irradiance checked."""

from dataclasses import replace

import numpy as np

from estimation.grid import Grid
from estimation.imagery.gridding import Gridded, on_grid
from estimation.imagery.image import Image
from estimation.imagery.sun_advice import explained
from estimation.imagery.sun_check import SunCheck, SunFinding
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import Timing, timing_of
from solaratlas.quantities import IRRADIANCE

LONGEST_SHIFT = 24  # hours


def check_shift(hours: float) -> None:
    if not abs(hours) <= LONGEST_SHIFT:
        raise InputError(_("The time shift must be from −24 to 24 hours."))


class CheckedFile:
    """Pass each of a file's images through `shifted` and `gridded`, then ask for the `finding`."""

    def __init__(self, grid: Grid, time_shift: float = 0) -> None:
        check_shift(time_shift)
        self._grid, self._hours = grid, time_shift
        self._check = SunCheck(grid)
        self._last: Image | None = None
        self.dropped = 0

    def shifted(self, image: Image) -> Image:
        """The image with the time shift added. A month or a long-term mean keeps its bounds."""
        if not self._hours or timing_of(image.start, image.end) == Timing.MONTH:
            return image
        shift = np.timedelta64(round(self._hours * 3600), "s")
        return replace(image, start=image.start + shift, end=image.end + shift)

    def gridded(self, image: Image) -> Gridded | None:
        scene = on_grid(image, self._grid)
        self.dropped += image.dropped
        if irradiance := [name for name in IRRADIANCE if name in image.bands]:
            self._last = replace(image, bands={}, scan=None)
            if scene:
                self._check.add(scene)
            if image.dropped and not (scene and irradiance[0] in scene.channels):
                self._check.add_dropped(irradiance[0], image.start, image.end)
        return scene

    def finding(self) -> tuple[SunFinding, str] | None:
        """How the images since about the last call depart from the sun, with that in words."""
        found = self._check.finding()
        self._check.forget_early()
        if self._last and found:
            return found, explained(found, self._last, self._hours)
        return None

    def warnings(self) -> list[str]:
        """All that someone who only reads the file should be told."""
        told = [found[1]] if (found := self.finding()) else []
        if self.dropped:
            told.append(_("Impossible values dropped: {count}.").format(count=self.dropped))
        return told
