"""Quality flags: the reasons why a value is not used. Their bits are stored and must not change."""

from enum import IntFlag

import numpy as np
import pandas as pd

from solaratlas.i18n import gettext_noop
from solaratlas.quantities import IRRADIANCE

WEATHER = ("temp_air", "relative_humidity", "wind_speed")
VARIABLES = (*IRRADIANCE, *WEATHER)


class Flag(IntFlag):
    IMPOSSIBLE = 1
    RARE = 2
    CLOSURE = 4
    DIFFUSE_RATIO = 8
    STUCK = 16
    INTERPOLATED = 32
    NIGHT = 64
    CLOCK = 128
    DRIFT = 256
    DARK = 512
    CONFLICT = 1024
    EXCLUDED = 2048


MEANINGS = {
    "impossible": gettext_noop("Physically impossible"),
    "rare": gettext_noop("Extremely rare"),
    "closure": gettext_noop("GHI is not the sum of its parts"),
    "diffuse_ratio": gettext_noop("More diffuse than global"),
    "stuck": gettext_noop("Stuck at one value"),
    "interpolated": gettext_noop("On a straight line, as if filled in"),
    "night": gettext_noop("Sunshine at night"),
    "clock": gettext_noop("The clock is off"),
    "drift": gettext_noop("The sensor has drifted"),
    "dark": gettext_noop("Dark under a high sun"),
    "conflict": gettext_noop("Two values for one time"),
    "excluded": gettext_noop("Excluded by a user"),
}


def names(flags: int) -> list[str]:
    return [str(flag.name).lower() for flag in Flag(int(flags))]


def counts(flags: np.ndarray) -> dict[str, int]:
    """The number of values that carry each flag, by the flag's name."""
    raised = flags[flags > 0]
    every = {names(flag)[0]: int(np.count_nonzero(raised & flag.value)) for flag in Flag}
    return {name: count for name, count in every.items() if count}


def as_text(table: pd.DataFrame) -> np.ndarray:
    """Each row's flags as text, such as "rare dni:stuck". Names without a prefix concern GHI."""
    packed = sum(
        table[f"{name}_flags"].to_numpy("int64") << (16 * place)
        for place, name in enumerate(IRRADIANCE)
    )
    rows, distinct = pd.factorize(np.asarray(packed))
    texts = [
        " ".join(
            prefix + name
            for place, prefix in enumerate(("", "dni:", "dhi:"))
            for name in names(value >> (16 * place) & 0xFFFF)
        )
        for value in distinct
    ]
    return np.array(texts, dtype=object)[rows]


def blanked(table: pd.DataFrame) -> pd.DataFrame:
    """The intervals and their values, with NaN in place of every flagged one."""
    passed = {name: table[name].where(table[f"{name}_flags"] == 0) for name in IRRADIANCE}
    return table[["start", "end", *VARIABLES]].assign(**passed)
