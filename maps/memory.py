"""A process's memory of what it has read or drawn. Entries are named by content."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import shapely
from cachetools import LRUCache
from shapely.geometry.base import BaseGeometry

from estimation.models import Region
from maps.science.areas import Area, Range

if TYPE_CHECKING:
    from maps.layers import Layer

T = TypeVar("T")

_BYTES = 192 * 2**20
_OTHER_ENTRY = 2**16  # what an entry of unknown size counts as


def _size(value: Any) -> int:
    if isinstance(value, bytes):
        return len(value) + 300
    return getattr(value, "nbytes", _OTHER_ENTRY)


_entries: LRUCache = LRUCache(_BYTES, getsizeof=_size)
_lock = Lock()


def remembered(name: Hashable, make: Callable[[], T]) -> T:
    with _lock:
        value = _entries.get(name)
    if value is None:
        value = make()
        if _size(value) <= _BYTES:
            with _lock:
                _entries[name] = value
    return value


def forget_all() -> None:
    with _lock:
        _entries.clear()


def values_of(layer: "Layer") -> np.ndarray:
    return remembered(("values", layer.identity), layer.values)


def range_inside(region: Region, values: np.ndarray) -> tuple[float, float]:
    """Of a map that has a value somewhere."""
    found = Range()
    found.add(values, is_inside(region))
    return found.ends


def is_inside(region: Region) -> np.ndarray:
    def mask() -> np.ndarray:
        cells = np.zeros(region.grid.size, bool)
        cells[area_of(region).cells] = True
        return cells.reshape(region.grid.shape)

    return remembered(("is inside", region.pk, region.grid), mask)


def outline_of(region: Region) -> BaseGeometry:
    return remembered(
        ("outline", region.pk, region.grid), lambda: shapely.from_wkb(bytes(region.outline.wkb))
    )


def area_of(region: Region) -> Area:
    return remembered(
        ("area", region.pk, region.grid), lambda: Area.of(outline_of(region), region.grid)
    )
