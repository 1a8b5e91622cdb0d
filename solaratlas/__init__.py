"""Solar Atlas for scripts and notebooks. docs/python.md works through it.

Each name is imported when it is first used, so `import solaratlas` is instant and loads no Django.
The modules of this package are what every app shares.
"""

from importlib import import_module

__version__ = "0.1.0"

# Each name, with the module and the name that it has there.
_PUBLIC = {
    "InputError": "solaratlas.errors:InputError",
    # Reading
    "read_ground": "stations.reading:read",
    "Options": "stations.reading:Options",
    "Site": "stations.reading:Site",
    "read_scene": "estimation.datasets:read_scene",
    "to_observations": "estimation.datasets:to_observations",
    "station_data": "estimation.datasets:station_data",
    "read_study": "estimation.study_folders:read_study",
    "write_study": "estimation.study_folders:write_study",
    "Observations": "estimation.observations:Observations",
    "Sites": "estimation.observations:Sites",
    "AvailableInputs": "estimation.study:AvailableInputs",
    "StationData": "estimation.study:StationData",
    # Methods
    "METHODS": "estimation.methods:METHODS",
    "get_method": "estimation.datasets:get_method",
    "fit": "estimation.evaluation:fit",
    "apply_method": "estimation.datasets:apply_method",
    "Method": "estimation.methods.base:Method",
    "Estimate": "estimation.methods.base:Estimate",
    "to_bytes": "estimation.methods.files:to_bytes",
    "from_bytes": "estimation.methods.files:from_bytes",
    "split": "estimation.decomposition:split",
    # Scoring
    "cross_validate": "estimation.evaluation:cross_validate",
    "estimate_test": "estimation.evaluation:estimate_test",
    "scores": "estimation.scoring:scores",
    "score": "solaratlas.metrics:score",
    # Atlases
    "open_atlas": "maps.published:open_atlas",
}
__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> object:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'solaratlas' has no attribute {name!r}")
    module, _, own_name = _PUBLIC[name].partition(":")
    return getattr(import_module(module), own_name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
