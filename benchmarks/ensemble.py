"""The ensemble beside our ckde, on SIMULATED scenes of one visible band."""

from benchmarks import archives
from benchmarks.measuring import Settings, agree, apart, at_most, measure, note, relative_rms, show
from estimation import matchups, methods
from estimation.estimating import Estimator
from estimation.methods import files
from estimation.models import Region
from estimation.study import Offer
from maps import layers
from solaratlas import storage

_SIDE = 95  # a tenth of the cells of 300 × 300
_DAYS = 10  # one clear-sky background's worth


def run(settings: Settings) -> None:
    region = archives.archive(_SIDE, _DAYS)
    source = region.sources.get()
    apart(lambda: _train(region))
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
    # A small build is mostly costs that both share, so its own ratio would flatter the ensemble.
    country = archives.archive(archives.COUNTRY, archives.MONTH)
    scale = country.grid.size * archives.MONTH / (region.grid.size * _DAYS)
    extra = (builds["ensemble"].seconds - builds["ckde"].seconds) * scale
    ratio = 1 + extra / archives.timed_build(country).seconds
    at_most("a build of 300 × 300 cells over ckde's, EXTRAPOLATED", ratio, 6)


def _train(region: Region) -> None:
    """Without the cross-validation of `train`, which takes longer than the whole row."""
    study = matchups.study_of(region.sources.get())
    fitted = methods.named("ensemble").on(Offer.of(study)).fit(study)
    model = archives.model_of(region)
    model.pk, model.method, model.channels = None, fitted.name, fitted.channels
    model.options, model.key = fitted.options, f"models/{region.pk}/ensemble.npz"
    storage.write_bytes(model.key, files.to_bytes(fitted))
    model.save()


def _build(region: Region, method: str) -> object:
    for file in list(storage.listing("derived/backgrounds")):
        storage.delete(file.key)
    archives.build(region, method)
    return layers.find(layers.published_atlas(region), "ghi", str(archives.FIRST_DAY)).values()
