import numpy as np

from maps.store import layer_writer


def test_packing_rounds_clips_and_marks_what_is_missing():
    values = np.array([-50, 0, 0.024, 0.026, 1000, 3276.7, 3500, np.inf, np.nan], "float32")
    packed = layer_writer._packed(values, 0.05)
    assert packed.tolist() == [0, 0, 0, 1, 20000, 65534, 65534, 65534, 65535]
