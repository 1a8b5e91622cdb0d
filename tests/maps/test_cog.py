import multiprocessing
import os
import resource

import numpy as np
import pytest
from rasterio.errors import RasterioIOError

from estimation.grid import Grid
from maps import cog
from solaratlas.store import storage


@pytest.mark.parametrize("room", [0.3, 0.999])
def test_a_file_that_the_disk_cuts_short_is_an_error(tmp_path, room):
    grid, bands = Grid(0, 50, 0.05, 200, 200), np.random.default_rng(0).random((2, 200, 200), "f4")

    def write(path):
        with cog.creating_stack(path, grid, ["a", "b"], ["1", "1"], {}) as raster:
            raster.write(bands)
        return path.stat().st_size

    def write_cut_short(size):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        try:
            write(tmp_path / "cut.tif")
        except OSError:
            os._exit(7)

    size = int(write(tmp_path / "whole.tif") * room)
    child = multiprocessing.get_context("fork").Process(target=write_cut_short, args=[size])
    child.start()
    child.join()
    assert child.exitcode == 7


@pytest.mark.parametrize("side", [40, 600], ids=["written once", "with overviews"])
def test_a_disk_that_fills_while_gdal_writes_is_named(monkeypatch, side):
    grid = Grid(0, 50, 0.05, side, side)
    with (
        pytest.raises(OSError, match="No space"),
        storage.writing("a.tif") as path,
        cog.creating_stack(path, grid, ["a"], ["1"], {}),
    ):
        monkeypatch.setattr(storage, "HEADROOM", 2**62)
        raise RasterioIOError("Write failed.")
    assert not list(storage.temporary_folder().iterdir())
