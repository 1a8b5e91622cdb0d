"""How soon `solaratlas --help` answers."""

import subprocess
import sys

from benchmarks.measuring import Settings, at_most, measure, note


def run(settings: Settings) -> None:
    command = [sys.executable, "-m", "solaratlas", "--help"]
    timing = measure(lambda: subprocess.run(command, capture_output=True, check=True).stdout)
    note(f"{len(timing.result.splitlines())} lines of help")
    at_most("solaratlas --help", timing.seconds, 1, "s")
