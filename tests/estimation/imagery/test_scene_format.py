import numpy as np
import pytest

from estimation.grid import Grid
from estimation.imagery import scene_format
from solaratlas.errors import InputError, NewerFormatError

GRID = Grid(west=4.0, north=61.0, resolution=0.25, width=6, height=5)


def test_a_scene_file_gives_back_any_cells(tmp_path):
    ghi = np.array([0, np.nan, 1013.7, 250.25], "f4")
    first, second = tmp_path / "a", tmp_path / "b"
    first.write_bytes(
        scene_format.encode({"ghi": ghi, "dni": np.full(4, 5.0), "dhi": ghi * np.nan})
    )
    second.write_bytes(scene_format.encode({"ghi": ghi[::-1]}))
    found = scene_format.read_many([first, second], ["ghi", "dni", "lst"], np.array([3, 0, 1]))
    np.testing.assert_allclose(found["ghi"], [[250.25, 0, np.nan], [0, 250.25, 1013.7]], atol=0.01)
    np.testing.assert_equal(found["dni"], [[5, 5, 5], [np.nan] * 3])
    assert "lst" not in found
    assert np.isnan(scene_format.read(first)["dhi"]).all()


def test_a_scene_file_that_is_newer_or_cut_off_is_refused(tmp_path):
    content, path = scene_format.encode({"ghi": np.arange(9.0)}), tmp_path / "scene"
    path.write_bytes(content[:8] + b"\x63" + content[9:])
    with pytest.raises(NewerFormatError):
        scene_format.read(path)
    for length in (0, 20, len(content) - 2):
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match="damaged"):
            scene_format.read(path)
