"""The ways from satellite values to irradiance. A new method is one file and one line here."""

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _

if TYPE_CHECKING:
    from estimation.methods.base import Method

__all__ = ["METHODS", "named"]

# The class in the module of the same name. Imported on first use, to keep start-up quick.
METHODS = {
    "product": "Product",
    "osisaf": "OsiSaf",
    "heliosat": "Heliosat",
    "ckde": "Ckde",
    "gam": "Gam",
    "ann": "Ann",
    "elm": "Elm",
    "svr": "Svr",
    "nusvr": "NuSvr",
    "knn": "Knn",
    "linear": "Linear",
    "ensemble": "Ensemble",
}


def named(name: str) -> type["Method"]:
    if name not in METHODS:
        raise InputError(
            _("There is no method “{name}”. Choose one of: {methods}.").format(
                name=name, methods=", ".join(METHODS)
            )
        )
    return getattr(import_module(f"{__name__}.{name}"), METHODS[name])


def parse_settings(items: Iterable[str]) -> dict[str, str]:
    found = {}
    for item in items:
        name, _equals, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise InputError(_("“{text}” is not a setting. Write NAME=VALUE.").format(text=item))
        found[name] = value
    return found
