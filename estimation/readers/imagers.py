"""The imagers that are read through satpy, as data. A new one is an entry in IMAGERS."""

import re
from typing import NamedTuple


class Imager(NamedTuple):
    title: str
    sensor: str
    credit: str
    # Matches a file's name. The files of one scene have the same groups.
    files: str
    # For each of our channels, satpy's names in order of preference.
    channels: dict[str, tuple[str, ...]]
    # Whether satpy's reflectances are already those of the mean sun-earth distance.
    includes_distance: bool
    # The seconds that a full disc takes, negative from north to south. They date each line where
    # satpy gives no line times.
    disc_seconds: float | None = None
    needs: tuple[str, str] | None = None  # a module beyond satpy, and the package that has it

    def scene_of(self, name: str) -> str | None:
        found = re.fullmatch(self.files, name)
        return " ".join(filter(None, found.groups())) if found else None


def _channels(*theirs: str) -> dict[str, tuple[str, ...]]:
    ours = (
        *("refl_0_47", "refl_0_64", "refl_0_86", "refl_1_6"),
        *("bt_3_9", "bt_6_2", "bt_7_3", "bt_8_7", "bt_10_8", "bt_12_0", "satellite_zenith"),
    )
    return {name: tuple(names.split()) for name, names in zip(ours, theirs, strict=False) if names}


_SEVIRI = Imager(
    "SEVIRI, HRIT",
    "SEVIRI",
    "SEVIRI: © EUMETSAT",
    r"H-000-MSG\d__-(MSG\d_\w{7})-\w{9}-\w{9}-(\d{12})-[C_]_",
    _channels(
        *("", "VIS006", "VIS008", "IR_016"),
        *("IR_039", "WV_062", "WV_073", "IR_087", "IR_108", "IR_120"),
    ),
    includes_distance=True,
)
_AHI = Imager(
    "Himawari AHI, HSD",
    "Himawari AHI",
    "Himawari: JMA",
    r"HS_(H\d\d_\d{8}_\d{4})_B\d\d_(\w{4})_R\d\d_S\d{4}\.DAT",
    _channels("B01", "B03", "B04", "B05", "B07", "B08", "B10", "B11", "B14 B13", "B15"),
    includes_distance=False,
    disc_seconds=-570,
)
_AVHRR = Imager(
    "AVHRR, AAPP level 1b",
    "AVHRR",
    "AVHRR: NOAA, EUMETSAT",
    r"(hrpt_\w+_\d{8}_\d{4}_\d{5})\.l1b",
    _channels(
        *("", "1", "2", "3a"),
        *("3b 3", "", "", "", "4", "5", "sensor_zenith_angle satellite_zenith_angle"),
    ),
    includes_distance=False,
    needs=("geotiepoints", "python-geotiepoints"),
)
_KELVIN = "brightness_temperature_channel_"

# By the name of satpy's reader.
IMAGERS = {
    "seviri_l1b_hrit": _SEVIRI,
    "seviri_l1b_native": _SEVIRI._replace(
        title="SEVIRI, native", files=r"(MSG\d-SEVI-MSG15-\w{4}-NA-\d{14}.*?)(?:\.nat|Z)"
    ),
    "seviri_l1b_nc": _SEVIRI._replace(
        title="SEVIRI, netCDF", files=r"W_XX-EUMETSAT.*,(MSG\d\+SEVIRI_C_EUMG_\d{14})\.nc"
    ),
    "fci_l1c_nc": Imager(
        "FCI, level 1c",
        "FCI",
        "FCI: © EUMETSAT",
        r".*,(MTI\d).FCI-1C-RRAD-(FDHSI-\w+|3KM-AF)-.*_\d{14}_\w+_(\d{8})\d{6}_\d{14}_\w+_(\d{4})_\d{4}\.nc",
        _channels(
            *("vis_04", "vis_06", "vis_08", "nir_16"),
            *("ir_38", "wv_63", "wv_73", "ir_87", "ir_105", "ir_123"),
        ),
        includes_distance=True,
        disc_seconds=570,
    ),
    "ahi_hsd": _AHI,
    "ahi_hrit": _AHI._replace(
        title="Himawari AHI, HRIT", files=r"IMG_DK(\d\d)\w{3}_(\d{12})(?:_\d{3})?"
    ),
    "avhrr_l1b_aapp": _AVHRR,
    "avhrr_l1b_eps": _AVHRR._replace(title="AVHRR, EPS", files=r"(AVHR_xxx_1B_\w+)(?:\.nat)?"),
    "avhrr_l1b_gaclac": _AVHRR._replace(
        title="AVHRR, GAC and LAC level 1b",
        files=r"(?:\d{10}\.)?(\w{3}\.\w{4}\.\w\w\.D\d{5}\.S\d{4}\.E\d{4}\.B\d{7}\.\w\w)",
        includes_distance=True,
        needs=("pygac", "pygac"),
    ),
    "avhrr_l1c_eum_gac_fdr_nc": _AVHRR._replace(
        title="AVHRR, GAC data record",
        files=r"(AVHRR-GAC_FDR_1C_\w+)\.nc",
        channels=_channels(
            *("", "reflectance_channel_1", "reflectance_channel_2", "reflectance_channel_3a"),
            *(f"{_KELVIN}3b {_KELVIN}3", "", "", "", f"{_KELVIN}4", f"{_KELVIN}5"),
            "sensor_zenith_angle",
        ),
        includes_distance=True,
        needs=None,
    ),
}
