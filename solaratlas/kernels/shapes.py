"""Checks of shapes. A compiled loop does not check its indices, so its caller does this first."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _


class ShapeError(InputError, ValueError):
    """Arrays whose shapes do not go together."""


def check_shape(name: str, values: ArrayLike, shape: tuple[int, ...]) -> None:
    """Refuse values that have any other shape."""
    if np.shape(values) != shape:
        raise _wrong_shape(name, values, shape)


def broadcast_to(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """`numpy.broadcast_to`, with an error that names the values."""
    if np.shape(values) == shape:
        return np.asarray(values)
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise _wrong_shape(name, values, shape) from None


def common_shape(**arrays: ArrayLike) -> tuple[int, ...]:
    """The shape to which the arrays broadcast."""
    try:
        return np.broadcast_shapes(*(np.shape(each) for each in arrays.values()))
    except ValueError:
        raise mismatch(arrays) from None


def mismatch(arrays: Mapping[str, ArrayLike | None]) -> ShapeError:
    """The error for arrays that do not broadcast together. Any that is None is left out."""
    shapes = (f"{name} {np.shape(each)}" for name, each in arrays.items() if each is not None)
    return ShapeError(
        _("These shapes do not go together: {shapes}.").format(shapes=", ".join(shapes))
    )


def check_dimensions(name: str, values: ArrayLike, count: int) -> None:
    """Refuse values that have more or fewer dimensions."""
    if np.ndim(values) != count:
        raise ShapeError(
            _("{name} has the shape {found}, but must be {count}-dimensional.").format(
                name=name, found=np.shape(values), count=count
            )
        )


def _wrong_shape(name: str, values: ArrayLike, shape: tuple[int, ...]) -> ShapeError:
    return ShapeError(
        _("{name} has the shape {found}, but {wanted} is needed.").format(
            name=name, found=np.shape(values), wanted=shape
        )
    )
