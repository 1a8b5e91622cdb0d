"""Ranking models by their held-out errors, on the same intervals and with enough of them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from estimation import scoring
from solaratlas.intervals import STEPS, middle
from solaratlas.metrics import score

# Different times, however many stations measured each: stations share their weather.
ENOUGH = {"hour": 72, "day": 14, "month": 6}

_UNITS = {"hour": "datetime64[h]", "day": "datetime64[D]", "month": "datetime64[M]"}


class Ranking(NamedTuple):
    """Models that were scored on the same intervals of one step."""

    step: str
    has_enough: bool
    scores: dict[int, dict[str, Any]]  # by the model's place in the list, from the best


def labels(intervals: pd.DataFrame, step: str) -> np.ndarray:
    """A number for each hour, day or month, which is the same if bounds differ a little."""
    return middle(intervals).astype(_UNITS[step]).astype("int64")


def rank(steps: Sequence[Sequence[str]], table_of: Callable[[int], pd.DataFrame]) -> list[Ranking]:
    """Part models into groups that can be compared, and rank each by rRMSE.

    Each model has the `steps` at which it was scored, and a table of held-out estimates as
    `scoring.scores` takes it. The first model leads the first group, which each other joins if
    enough intervals remain that all share. The first that is left leads the next. Groups with too
    few intervals come last.
    """
    known: dict[tuple[int, str], pd.DataFrame] = {}

    def pairs(model: int, step: str) -> pd.DataFrame:
        if (model, step) not in known:
            rows = scoring.at_step(table_of(model), step)
            rows = rows.set_index(["station", labels(rows, step)])[["ghi", "measured_ghi"]]
            known[model, step] = rows[~rows.index.duplicated()].dropna()
        return known[model, step]

    def shared(group: list[int]) -> tuple[str, pd.Index, int]:
        """The finest step that all have, their intervals there, and the number of times."""
        step = next((one for one in STEPS if all(one in steps[model] for model in group)), None)
        if not step:
            return "", pd.Index([]), 0
        index = pairs(group[0], step).index
        for model in group[1:]:
            index = index.intersection(pairs(model, step).index)
        return step, index, index.get_level_values(1).nunique()

    def has_enough(group: list[int]) -> bool:
        step, _index, times = shared(group)
        return bool(step) and times >= ENOUGH[step]

    rankings = []
    is_sound = [has_enough([model]) for model in range(len(steps))]
    left = sorted(range(len(steps)), key=lambda model: not is_sound[model])
    while left:
        group = [left[0]]
        for model in left[1:]:
            if has_enough([*group, model]) if is_sound[group[0]] else shared([*group, model])[2]:
                group.append(model)
        left = [model for model in left if model not in group]
        step, index, _times = shared(group)
        rows = {model: pairs(model, step).loc[index] for model in group}
        found = {model: score(*own.to_numpy().T).as_json() for model, own in rows.items()}
        best_first = sorted(found.items(), key=lambda item: item[1]["rrmse"] or 0)
        rankings.append(Ranking(step, is_sound[group[0]], dict(best_first)))
    return rankings
