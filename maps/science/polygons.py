"""Measures of a polygon in degrees of longitude and latitude: its size, and how tangled it is."""

import numpy as np
import shapely
from affine import Affine
from rasterio.features import rasterize
from shapely.geometry.base import BaseGeometry

from solaratlas.geodesy import EARTH_RADIUS

_MOST_EXACT_CORNERS = 1000
_SAMPLES = 500  # along each side of a polygon's bounds
_BATCH = 32  # searched at a time, so that a search can stop early


def km2(polygon: BaseGeometry) -> float:
    """The area in km² on a sphere, of a valid polygon whose sides are straight in degrees.

    It is R² times the integral of sin(latitude) over longitude round the rings (Green's theorem).
    """
    start, end = np.radians(_sides(shapely.orient_polygons(polygon))).transpose(1, 2, 0)
    east, north = end - start
    mean_sine = np.sin(start[1] + north / 2) * np.sinc(north / 2 / np.pi)
    return float(abs(east @ mean_sine)) * EARTH_RADIUS**2


def share_inside(polygon: BaseGeometry, other: BaseGeometry) -> float:
    """The share of a polygon's area that is inside another, from 0 to 1. Both must be valid.

    Past 1,000 corners it is sampled on 500 × 500 points, as an intersection could take minutes.
    """
    if shapely.get_num_coordinates(polygon) <= _MOST_EXACT_CORNERS:
        return min(km2(polygon.intersection(other)) / km2(polygon), 1)
    west, south, east, north = polygon.bounds
    near = shapely.clip_by_rect(other, west, south, east, north)
    if near.is_empty:
        return 0.0
    transform = Affine((east - west) / _SAMPLES, 0, west, 0, (south - north) / _SAMPLES, north)
    options = {"out_shape": (_SAMPLES, _SAMPLES), "transform": transform, "dtype": "uint8"}
    own, others = rasterize([polygon], **options), rasterize([near], **options)
    if not own.any():  # it is thinner than the samples are apart
        own = rasterize([polygon], all_touched=True, **options)
    weights = np.cos(np.radians(north - (np.arange(_SAMPLES) + 0.5) / _SAMPLES * (north - south)))
    return float(weights @ (own & others).sum(axis=1) / (weights @ own.sum(axis=1)))


def is_tangled(polygon: BaseGeometry, most_pairs: int, most_crossings: int) -> bool:
    """Whether checking, repairing or clipping a polygon would be slow. This check is quick.

    GEOS compares the sides, and the rings, whose bounding boxes meet: there may be `most_pairs` of
    each. Repairing takes longer with each crossing and ring: an invalid polygon may have
    `most_crossings` of those together.
    """
    rings = shapely.get_rings(shapely.get_parts(polygon))
    sides = shapely.linestrings(_sides(polygon))
    pairs = _neighbours(sides, most_pairs)
    if pairs is None or _neighbours(rings, most_pairs) is None:
        return True
    if polygon.is_valid:
        return False
    crossings = shapely.intersects(*sides[pairs]).sum() - len(sides)  # each side meets the next
    return bool(crossings + len(rings) > most_crossings)


def _sides(polygon: BaseGeometry) -> np.ndarray:
    """The ends of every side that has a length, shaped (sides, 2 ends, 2 coordinates)."""
    rings = shapely.get_rings(shapely.get_parts(polygon))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    is_side = (ring[:-1] == ring[1:]) & (corners[:-1] != corners[1:]).any(axis=1)
    return np.stack([corners[:-1], corners[1:]], axis=1)[is_side]


def _neighbours(lines: np.ndarray, most: int) -> np.ndarray | None:
    """The pairs of lines whose bounding boxes meet, shaped (2, pairs), or None past `most`."""
    tree, found, count = shapely.STRtree(lines), [np.zeros((2, 0), int)], 0
    for first in range(0, len(lines), _BATCH):
        pairs = tree.query(lines[first : first + _BATCH])
        pairs[0] += first
        found.append(pairs[:, pairs[0] < pairs[1]])
        count += found[-1].shape[1]
        if count > most:
            return None
    return np.hstack(found)
