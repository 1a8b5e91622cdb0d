"""The ensemble beside our ckde, on SIMULATED scenes of one visible band."""

from benchmarks import archives
from benchmarks.measuring import Settings, agree, apart, at_most, measure, note, relative_rms, show
from estimation.estimating import Estimator
from estimation.models import Region
from estimation.training.fitting import train_on_region
from maps import layers

_DAYS = 10  # one clear-sky background's worth


def run(settings: Settings) -> None:
    region = archives.archive(archives.SMALL, _DAYS)
    source = region.sources.get()
    apart(lambda: train_on_region(source, "ensemble", {}, log=lambda line: None).pk)
    scene = source.scenes.all()[len(archives.scan_times(region, 0)) // 2]
    scenes, builds = {}, {}
    for method in ("ckde", "ensemble"):
        builds[method] = measure(
            lambda method=method: _build(region, method),  # type: ignore[misc]
            repeats=1,
            warm_up=lambda method=method: archives.warm_up(region, method),  # type: ignore[misc]
        )
        estimator = Estimator.of(source, method, archives.model_of(region, method))
        scenes[method] = measure(lambda estimator=estimator: estimator.instant(scene))  # type: ignore[misc]
        show(f"{method}, a pixel of a scene", scenes[method].per(region.grid.size))
        show(f"{method}, {_DAYS} days on {region.width} × {region.height} cells", builds[method])
    agree("first day, RMS %", relative_rms(builds["ckde"].result, builds["ensemble"].result), 10)
    note(f"a scene costs {scenes['ensemble'].seconds / scenes['ckde'].seconds:.0f} times ckde's")
    at_most("a build, over ckde's", builds["ensemble"].seconds / builds["ckde"].seconds, 6)


def _build(region: Region, method: str) -> object:
    from solaratlas import storage

    for file in list(storage.listing("derived/backgrounds")):
        storage.delete(file.key)
    archives.build(region, method)
    return layers.find(layers.published_atlas(region), "ghi", str(archives.FIRST_DAY)).values()
