import pandas as pd
import pytest

from tests.stations.factories import (
    assert_same,
    read,
    series,
)


@pytest.mark.parametrize(
    "names",
    [
        "SlrW_Avg,SlrMJ_Tot,NR_Wm2_Avg",
        "SW_IN,SW_IN_POT,SW_OUT",
        "Solar Rad - W/m^2,High Solar Rad - W/m^2,Solar Energy - Ly",
        "SWup_Avg,SWdn_Avg,LWup_Avg",
        "Global LI-200 [W/m^2],Global 40-South LI-200 [W/m^2],Global UVA [W/m^2]",
        "Irradiancia,Radiación máxima,Radiación UV",
        "ghi,ghi_clear,GHI (mV)",
    ],
)
def test_ghi_is_told_from_its_decoys(names):
    rows = "2021-06-01T19:00Z,950,190,180\n2021-06-01T20:00Z,940,190,180\n"
    assert list(read(f"time,{names}\n{rows}").table.ghi) == [950, 940]


def test_of_several_ghi_columns_the_choice_is_shown_and_can_be_changed():
    truth = series()
    columns = {
        "time": truth.end,
        "Clearsky GHI": 1,
        "GHI max": 2,
        "GHI_1": truth.ghi,
        "GHI_2": truth.ghi * 0.99,
    }
    text = pd.DataFrame(columns).to_csv(index=False)
    choice = read(text).report.assumption("column")
    assert (choice.value, str(choice.evidence)) == ("GHI_1", "It could also be: GHI_2.")
    for column in ("ghi 2", "5"):
        assert_same(read(text, column=column).table, truth.assign(ghi=truth.ghi * 0.99))
