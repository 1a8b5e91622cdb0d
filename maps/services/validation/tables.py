"""An atlas's figures as rows, for the command, the API and downloads."""

from typing import Any

from maps.models import Atlas
from solaratlas.csv_export import to_csv

FIGURES = ("n", "mean", "mbe", "rmbe", "rmse", "rrmse", "r")


def rows(atlas: Atlas, step: str) -> list[dict[str, Any]]:
    """A row for each station with pairs at this step, then a row "all" for them together."""
    validations = atlas.validations.select_related("station").order_by("station__code")
    found = [
        _row(one.station.code, one.scores[step]["atlas"], one.held_out)
        for one in validations
        if step in one.scores
    ]
    if found and (pooled := atlas.accuracy.get(step)):
        found.append(_row("all", pooled["atlas"], pooled["all_held_out"]))
    return found


def as_csv(atlas: Atlas, step: str) -> str:
    extra = {"simulated": True} if atlas.region.is_simulated else {}
    header = ["station", *FIGURES, "held_out", *extra]
    return to_csv([header, *([*row.values(), *extra.values()] for row in rows(atlas, step))], 4)


def _row(station: str, figures: dict[str, Any], held_out: bool) -> dict[str, Any]:
    return {"station": station, **{name: figures[name] for name in FIGURES}, "held_out": held_out}
