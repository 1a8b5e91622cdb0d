"""Slow, independent versions of the fast paths."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

from estimation.ground_reflectance import Brightness
from estimation.methods._shared import splines
from tests.estimation import factories as made


def direct_quantile(samples, own, widths, reflectance, level):
    """Albarelo et al.'s estimator summed over every sample, with no grid."""
    weights = np.exp(-(((samples.reflectance[own] - reflectance) / widths[0]) ** 2) / 2)

    def below(index):
        shares = special.ndtr((index - samples.clearness[own]) / widths[1])
        return weights @ shares / weights.sum() - level

    return max(optimize.brentq(below, -1, 2), 0)


def ckde_table_error(study):
    method, seen = made.fitted("ckde", study, air_mass="no"), study[0].observations
    brightness, state = Brightness(**method.state["brightness"]), method.state
    samples, found = method.samples(study, brightness), method.estimate(seen)
    reflectance, deviation = (each[:, 0] for each in method.read(seen, brightness))
    classes = np.searchsorted(state["cuts"], samples.deviation, "right")
    errors = []
    for scene in np.flatnonzero(np.isfinite(reflectance + deviation))[::7][:300]:
        number = np.searchsorted(state["cuts"], deviation[scene], "right")
        held = np.clip(reflectance[scene], *state["span"])
        for level, fast in zip((0.5, 0.1, 0.9), found, strict=False):
            slow = direct_quantile(
                samples, classes == number, state["bandwidths"][number], held, level
            )
            errors.append(abs(fast[scene, 0] - slow))
    return max(errors)


def mgcv_error(columns, y, folder):
    """The largest difference from mgcv's fitted values, over the target's standard deviation."""
    if not shutil.which("Rscript"):
        pytest.skip("R with mgcv is not installed")
    names = [f"x{number}" for number in range(len(columns))]
    pd.DataFrame(dict(zip(names, columns, strict=True), y=y)).to_csv(folder / "d.csv", index=False)
    formula = "+".join(f"s({name},bs='cr',k=10)" for name in names)
    script = (
        "library(mgcv); d <- read.csv('d.csv');"
        "k <- lapply(d, function(x) seq(min(x), max(x), length.out=10));"
        f"cat(fitted(gam(y~{formula}, data=d, knots=k, method='GCV.Cp')))"
    )
    done = subprocess.run(["Rscript", "-e", script], cwd=folder, capture_output=True, check=True)
    theirs = np.array(done.stdout.split(), float)
    return np.abs(splines.fit(columns, y).predict(columns) - theirs).max() / np.std(y)
