import pytest

from stations.report import Basis
from tests.stations.factories import (
    assert_same,
    logged,
    read,
    series,
)


@pytest.mark.parametrize(("unit", "factor"), [("kJ/m2", 3.6), ("J/cm2", 0.36), ("MJ/m2", 0.0036)])
def test_energy_taken_for_watts_is_questioned_and_an_unstated_unit_found(unit, factor):
    truth = series(days=30)
    sums = truth.assign(ghi=truth.ghi * factor)
    report = read(logged(sums, -7)).report
    assert (report.assumption("unit").proposal, report.needs_person) == (unit, True)
    table, report = read(logged(sums, -7, names="time,ghi"))
    assert_same(table, truth)
    assert not report.needs_person


def test_a_few_days_that_may_be_dull_or_in_another_unit_are_put_to_the_user():
    dull = series(days=2).assign(ghi=lambda table: table.ghi * 0.36)
    assert (
        read(logged(dull, -7, names="time,ghi")).report.assumption("unit").basis == Basis.DOUBTFUL
    )
