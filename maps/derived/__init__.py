"""Layers that are worked out from the long term. A new one is one file here and one line."""

from importlib import import_module

from maps.derived.base import DerivedLayer

# Modules of this package, each with a `LAYER`.
_MODULES = [
    "pv",
]

DERIVED_LAYERS: dict[str, DerivedLayer] = {
    name: import_module(f"{__name__}.{name}").LAYER for name in _MODULES
}
