"""Timing a piece of work in a process of its own, and printing what was found."""

import multiprocessing
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

FORK = multiprocessing.get_context("fork")

_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Settings:
    days: int
    data: Path
    scratch: Path


@dataclass(frozen=True)
class Timing:
    seconds: float  # by the clock
    cpu_seconds: float
    megabytes: float  # the peak resident size of the largest process, libraries included
    result: Any

    def per(self, count: float) -> "Timing":
        return replace(self, seconds=self.seconds / count, cpu_seconds=self.cpu_seconds / count)


def apart(work: Callable[[], T]) -> T:
    """Do work in a child process, so that its memory and caches count against nothing else."""
    from django.db import connections

    connections.close_all()
    receiver, sender = FORK.Pipe(duplex=False)
    child = FORK.Process(target=lambda: sender.send(work()))
    child.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        raise ChildProcessError("The work failed; its error is above.") from None
    finally:
        child.join()


def measure(
    work: Callable[[], Any], *, repeats: int = 5, warm_up: Callable[[], Any] | None = None
) -> Timing:
    """The median of some runs, after one that imports, compiles and fills the caches."""

    def timed() -> Timing:
        (warm_up or work)()
        clock, cpu = [], []
        for _ in range(repeats):
            began, used = time.perf_counter(), _cpu_seconds()
            result = work()
            clock.append(time.perf_counter() - began)
            cpu.append(_cpu_seconds() - used)
        own = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        peak = max(resource.getrusage(who).ru_maxrss for who in own) * _RSS_UNIT / 1e6
        return Timing(statistics.median(clock), statistics.median(cpu), peak, result)

    return apart(timed)


def show(name: str, timing: Timing) -> None:
    times = f"{_duration(timing.seconds):>10} (CPU {_duration(timing.cpu_seconds)})"
    print(f"    {name:<46}{times:<28}peak {timing.megabytes:,.0f} MB", flush=True)


def at_least(name: str, value: float, target: float, unit: str = "×") -> None:
    _verdict(name, value, f"at least {target:,g}", unit, value >= target)


def at_most(name: str, value: float, target: float, unit: str = "×") -> None:
    _verdict(name, value, f"at most {target:,g}", unit, value <= target)


def agree(name: str, difference: float, limit: float) -> None:
    """A speed means nothing if the results differ, so this ends the row."""
    if not difference <= limit:
        raise AssertionError(f"The results differ. {name}: {difference:.3g}, limit {limit:g}")
    note(f"agree: {name} {difference:.2g} (limit {limit:g})")


def note(text: str) -> None:
    print(f"    {text}", flush=True)


def relative_rms(ours: Any, theirs: Any) -> float:
    """RMS difference over our mean, in %. It is NaN if they miss different cells."""
    import numpy as np

    both = np.isfinite(ours) & np.isfinite(theirs)
    if both.sum() < 0.97 * (np.isfinite(ours) | np.isfinite(theirs)).sum():
        return np.nan
    return float(100 * np.sqrt(np.mean((ours - theirs)[both] ** 2)) / ours[both].mean())


def _verdict(name: str, value: float, target: str, unit: str, is_met: bool) -> None:
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    word = "met   " if is_met else "MISSED"
    print(f"  {word} {name}: {figure} {unit} (target: {target})", flush=True)


def _cpu_seconds() -> float:
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def _duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds * 1e9:.3g} ns"
