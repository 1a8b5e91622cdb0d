"""Between the arrays' naive UTC and the database's aware datetimes."""

from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np

HOUR = np.timedelta64(3600, "s")


def aware(moment: np.datetime64) -> datetime:
    return moment.astype("datetime64[s]").item().replace(tzinfo=UTC)


def naive(moment: datetime) -> np.datetime64:
    return np.datetime64(round(moment.timestamp()), "s")


def naive_array(moments: Iterable[datetime]) -> np.ndarray:
    return np.array([round(moment.timestamp()) for moment in moments], "int64").astype("M8[s]")
