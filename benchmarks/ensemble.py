"""The ensemble beside our ckde, on SIMULATED scenes of one visible band."""

from functools import partial

from benchmarks import archives
from benchmarks.measuring import Settings, agree, apart, at_most, measure, note, relative_rms, show
from estimation import methods
from estimation.methods import files
from estimation.models import Region
from estimation.services import studies
from estimation.services.estimators import Estimator
from estimation.study import AvailableInputs
from maps.services import layers
from solaratlas.store import storage


def run(settings: Settings) -> None:
    region = archives.archive(archives.COUNTRY, archives.MONTH)
    small = archives.archive(archives.SMALL, archives.MONTH)
    for each in (region, small):
        apart(partial(_train, each))
    source = region.sources.get()
    scene = source.scenes.all()[len(archives.scan_times(region, 0)) // 2]
    scenes = {}
    for method in ("ckde", "ensemble"):
        estimator = Estimator.of(source, method, archives.model_of(region, method))
        scenes[method] = measure(partial(estimator.instant, scene))
        show(f"{method}, a pixel of a scene", scenes[method].per(region.grid.size))
    note(f"a scene costs {scenes['ensemble'].seconds / scenes['ckde'].seconds:.0f} times ckde's")

    ckde = archives.timed_build(region)
    for file in list(storage.listing("derived/backgrounds")):  # making them is part of a build
        storage.delete(file.key)
    ensemble = measure(
        lambda: archives.build(region, "ensemble", draft=True),
        repeats=1,
        warm_up=lambda: archives.warm_up(small, "ensemble"),
    )
    show(f"ckde, {archives.MONTH} days on 300 × 300 cells", ckde)
    show("ensemble", ensemble)
    note(archives.stages(ensemble))
    days = (
        layers.find(region.atlases.filter(method=method)[0], "ghi", "2025-01-15").values()
        for method in ("ckde", "ensemble")
    )
    agree("a day, RMS %", relative_rms(*days), 10)
    at_most("its build over ckde's", ensemble.seconds / ckde.seconds, 6)
    at_most("a worker's memory", ensemble.megabytes / 1000, 2, "GB")


def _train(region: Region) -> None:
    """Without the cross-validation of `train`, which takes longer than the whole row."""
    study = studies.study_of(region.sources.get())
    fitted = methods.named("ensemble").for_inputs(AvailableInputs.of(study)).fit(study)
    model = archives.model_of(region)
    model.pk, model.method, model.channels = None, fitted.name, fitted.channels
    model.options, model.key = fitted.options, f"models/{region.pk}/ensemble.npz"
    storage.write_bytes(model.key, files.to_bytes(fitted))
    model.save()
