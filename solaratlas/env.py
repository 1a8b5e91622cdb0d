"""What the settings read from the machine: environment variables and bundled libraries."""

import os
from importlib.util import find_spec
from pathlib import Path

from solaratlas.errors import InputError


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def flag(name: str, default: bool = False) -> bool:
    value = text(name).lower()
    if value not in {"", "1", "true", "yes", "on", "0", "false", "no", "off"}:
        raise InputError(f"{name} is “{value}”, but must be true or false.")
    return value in {"1", "true", "yes", "on"} if value else default


def whole_number(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal():
        raise InputError(f"{name} is “{value}”, but must be a whole number.")
    return int(value)


def words(name: str, default: str = "") -> list[str]:
    """The items of a comma-separated environment variable."""
    return [word.strip() for word in text(name, default).split(",") if word.strip()]


def package_folder(name: str) -> Path:
    """Where a package is installed, without importing it."""
    spec = find_spec(name)
    assert spec and spec.origin, f"{name} is not installed"
    return Path(spec.origin).parent


def rasterio_library(pattern: str) -> str | None:
    """A shared library inside rasterio's wheel, so that GeoDjango needs no system GDAL."""
    import rasterio  # noqa: F401  (loads the libraries that these depend on)

    package = package_folder("rasterio")
    for folder in (package.with_name("rasterio.libs"), package / ".dylibs"):
        for library in sorted(folder.glob(pattern)):
            return str(library)
    return None
