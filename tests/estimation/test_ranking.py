import numpy as np
import pandas as pd

from estimation.ranking import rank


def table(first, errors):
    """A station's months from `first`, each estimated with its error in W/m²."""
    start = np.datetime64(first) + np.arange(len(errors))
    bounds = {"start": start.astype("datetime64[s]"), "end": (start + 1).astype("datetime64[s]")}
    values = {"measured_ghi": 100.0, "ghi": 100.0 + np.array(errors), "extraterrestrial": 300.0}
    return pd.DataFrame({"station": "a", **bounds, **values})


def ranked(*tables):
    found = rank([["month"]] * len(tables), tables.__getitem__)
    return [(list(one.scores), one.has_enough) for one in found]


def test_models_are_compared_only_where_both_were_scored():
    # The first has the larger error overall, from hard months that the second never met.
    assert ranked(table("2020-01", [1] * 6 + [30] * 6), table("2020-01", [2] * 6)) == [
        ([0, 1], True)
    ]
    assert ranked(table("2020-01", [3] * 12), table("2020-01", [2] * 6)) == [([1, 0], True)]


def test_other_times_and_too_few_are_ranked_apart():
    tables = table("2020-01", [0] * 2), table("2020-01", [5] * 12), table("2010-01", [1] * 12)
    assert ranked(*tables) == [([1], True), ([2], True), ([0], False)]
