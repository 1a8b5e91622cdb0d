"""From the arrays' naive UTC to the database's aware datetimes."""

from datetime import UTC, datetime

import numpy as np


def aware(moment: np.datetime64) -> datetime:
    return moment.astype("datetime64[s]").item().replace(tzinfo=UTC)
