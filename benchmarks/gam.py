"""A GAM of 10 cubic regression splines on 36,000 SIMULATED rows, with smoothness by GCV."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import Settings, Timing, agree, at_least, measure, note, show
from estimation.methods._shared import splines

_ROWS, _TERMS = 36_000, 10
# Each with the runs of which the median is taken, and the target.
_PEERS = {
    'gam(model, data = rows, method = "GCV.Cp")': (1, 10),
    'bam(model, data = rows, method = "GCV.Cp")': (3, 1),
    "bam(model, data = rows, discrete = TRUE)": (3, 1),  # its fastest way, which has no GCV
}
_SCRIPT = """
suppressMessages(library(mgcv))
rows <- as.data.frame(matrix(readBin("rows.bin", "double", {size}), {rows}))
model <- reformulate(sprintf('s(V%d, bs = "cr", k = {knots})', 2:ncol(rows)), "V1")
times <- NULL
for (run in 1:{runs}) times <- rbind(times, system.time(fit <- {call}))
writeBin(c(median(times[, 3]), median(times[, 1] + times[, 2]), fitted(fit)), "fit.bin")
"""


def run(settings: Settings) -> None:
    random = np.random.default_rng(0)
    x = random.random((_TERMS, _ROWS))
    x[1:] = 0.7 * x[1:] + 0.3 * x[:-1]  # channels resemble each other
    signal = sum(np.sin((term + 1) * x[term]) / (1 + term / 3) for term in range(_TERMS))
    y = signal + random.normal(0, 0.5, _ROWS)
    ours = measure(lambda: splines.fit(list(x), y))
    show("ours", ours)
    if not shutil.which("Rscript"):
        note("NOT COMPARED: R and its package mgcv are not installed.")
        return
    np.vstack([y, x]).tofile(settings.scratch / "rows.bin")
    for call, (runs, target) in _PEERS.items():
        peer = _mgcv(call, runs, settings.scratch)
        show(call, peer)
        difference = np.std(ours.result.predict(list(x)) - peer.result) / np.std(signal)
        agree("RMS of the fitted values, % of the signal's", 100 * difference, 3)
        at_least(f"faster than this {call[:3]}", peer.seconds / ours.seconds, target)


def _mgcv(call: str, runs: int, folder: Path) -> Timing:
    """R times the fit itself, so that its start-up and reading are left out."""
    script = _SCRIPT.format(
        size=_ROWS * (_TERMS + 1), rows=_ROWS, knots=splines.KNOTS, runs=runs, call=call
    )
    whole = measure(
        lambda: subprocess.run(["Rscript", "-e", script], cwd=folder, check=True),
        repeats=1,
        warm_up=lambda: None,
    )
    found = np.fromfile(folder / "fit.bin")
    return replace(whole, seconds=found[0], cpu_seconds=found[1], result=found[2:])
