from dataclasses import replace

import numpy as np

from estimation import methods
from estimation.observations import Observations
from estimation.study import AvailableInputs
from tests.estimation import factories as made
from tests.estimation.factories import with_components

IMAGES = [made.station(seed=0)]
MONTHS = [made.monthly_station(number) for number in (0, 2, 4, 6)]


def test_a_products_direct_beam_closes_and_its_monthly_means_are_kept():
    station = with_components(IMAGES[0])
    hourly = {name: station.ground[[name]].to_numpy("float32") for name in ("ghi", "dni")}
    method = methods.named("product").for_inputs(AvailableInputs(frozenset(hourly), "subdaily"))
    found = method.estimate_intervals(
        Observations(*station.bounds, made.site(), hourly), *station.bounds
    )
    np.testing.assert_allclose(found.dhi[8:16, 0], station.ground["dhi"][8:16], rtol=1e-3)

    station = MONTHS[0]
    means = replace(station.observations, channels={"ghi": station.ground[["ghi"]].to_numpy()})
    method = methods.named("product").for_inputs(AvailableInputs(frozenset(["ghi"]), "month"))
    ghi = method.estimate_intervals(means.at_times(np.arange(48) != 5), *station.bounds).ghi[:, 0]
    np.testing.assert_allclose(ghi, station.ground["ghi"].mask(np.arange(48) == 5), rtol=1e-6)
