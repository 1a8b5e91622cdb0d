"""The names of Himawari's HSD files, which say each one's band, resolution and segment."""

import re
from collections.abc import Iterable

NAME = re.compile(
    r"_\d{8}_\d\d(?P<minute>\d\d)_B(?P<band>\d\d)_(?P<area>\w{4})"
    r"_R(?P<resolution>\d\d)_S(?P<segment>\d\d)(?P<segments>\d\d)\."
)


def finest(names: Iterable[str]) -> set[str]:
    """Of one scan's files, those that hold each band once: at its finest, in segments if it can.

    Scans before about 2020 have a band in several resolutions. Later ones have only the finest,
    and window statistics count pixels, so taking it keeps one record alike throughout.
    """
    bands: dict[str, dict[tuple[int, int], list[str]]] = {}
    for name in names:
        if found := NAME.search(name):
            layout = int(found["resolution"]), -int(found["segments"])
            bands.setdefault(found["band"], {}).setdefault(layout, []).append(name)
    return {name for layouts in bands.values() for name in layouts[min(layouts)]}
