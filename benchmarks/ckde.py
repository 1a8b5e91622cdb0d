"""CKDE's median, P10 and P90 over a SIMULATED scene, with the same samples and bandwidths."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from benchmarks import archives, plain_xarray
from benchmarks.measuring import Settings, agree, at_least, measure, show
from estimation.ground_reflectance import Brightness
from estimation.methods.ckde import LEVELS, Ckde, Samples
from estimation.services import studies
from estimation.store import scenes

_SAMPLE = 100  # pixels given to statsmodels


def run(settings: Settings) -> None:
    region = archives.archive(archives.COUNTRY, archives.MONTH)
    source, method = region.sources.get(), archives.model_of(region).load()
    assert isinstance(method, Ckde)
    noon = source.scenes.all()[len(archives.scan_times(region, 0)) // 2]
    scene = scenes.load_observations(source, [noon], channels=method.channels)
    brightness = Brightness(**method.state["brightness"])
    samples = method.samples(studies.study_of(source), brightness)
    cells = np.random.default_rng(0).choice(region.grid.size, _SAMPLE)
    pixels = [values[0, cells] for values in method.read(scene, brightness)]

    # A fresh copy each time, so that the sun's position is worked out and counted.
    ours = measure(lambda: method.estimate(replace(scene))[:3], repeats=15).per(region.grid.size)
    peer = measure(lambda: _statsmodels(method, samples, *pixels), repeats=1).per(_SAMPLE)
    show("ours, a pixel", ours)
    show(f"statsmodels, {len(samples.day):,} training hours", peer)
    theirs = peer.result * plain_xarray.air_mass_factor(scene.cos_zenith[0, cells])
    difference = np.abs(np.array(ours.result)[:, 0, cells] - theirs).max()
    agree("largest difference in clearness", difference, 0.01)
    at_least("faster than statsmodels", peer.seconds / ours.seconds, 1000)


def _statsmodels(
    method: Ckde, samples: Samples, reflectance: np.ndarray, deviation: np.ndarray
) -> np.ndarray:
    from statsmodels.nonparametric.kernel_density import KDEMultivariateConditional

    cuts, densities = method.state["cuts"], []
    for number, (across, up) in enumerate(method.state["bandwidths"]):
        own = np.digitize(samples.deviation, cuts) == number
        y, x = samples.clearness[own], samples.reflectance[own]
        densities.append(KDEMultivariateConditional([y], [x], "c", "c", bw=[up, across], rng=0))

    def quantile(level: float, x: float, number: int) -> float:
        below = densities[number].cdf
        return optimize.brentq(lambda y: below([y], [x]).item() - level, -0.3, 1.5, xtol=1e-3)

    pixels = list(
        zip(reflectance.clip(*method.state["span"]), np.digitize(deviation, cuts), strict=True)
    )
    return np.array([[quantile(level, *pixel) for pixel in pixels] for level in LEVELS])
