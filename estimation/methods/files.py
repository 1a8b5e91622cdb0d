"""A trained method as one file: NumPy arrays beside a JSON description. Nothing is pickled."""

import io
import json
from typing import Any

import numpy as np

from estimation import methods
from estimation.methods.base import Method
from solaratlas.errors import check_format

__all__ = ["from_bytes", "to_bytes"]

FORMAT = 1


def to_bytes(method: Method) -> bytes:
    arrays: dict[str, Any] = {}

    def set_aside(value: np.ndarray | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        name = f"array_{len(arrays)}"
        arrays[name] = value
        return {"$array": name}

    description = {
        "format": FORMAT,
        "method": method.name,
        "channels": method.channels,
        "options": method.options,
        "state": method.state,
    }
    text = json.dumps(description, default=set_aside)
    out = io.BytesIO()
    np.savez_compressed(out, description=np.frombuffer(text.encode(), "uint8"), **arrays)
    return out.getvalue()


def from_bytes(content: bytes) -> Method:
    with np.load(io.BytesIO(content), allow_pickle=False) as file:
        description = json.loads(
            file["description"].tobytes(),
            object_hook=lambda item: file[item["$array"]] if "$array" in item else item,
        )
    check_format(description["format"], FORMAT, "This model")
    kind = methods.named(description["method"])
    return kind(description["channels"], description["options"], description["state"])
