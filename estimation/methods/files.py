"""A trained method as one file: NumPy arrays beside a JSON description. Nothing is pickled."""

import io
import json
import zlib
from collections.abc import Iterator
from typing import Any
from zipfile import BadZipFile

import numpy as np

from estimation import methods
from estimation.methods.base import Method
from solaratlas.errors import InputError, check_format
from solaratlas.i18n import gettext as _

__all__ = ["from_bytes", "to_bytes"]

FORMAT = 1


def to_bytes(method: Method) -> bytes:
    """Save a method, trained or not.

    Parameters
    ----------
    method : Method
        A built-in method, or an instance of your own subclass.

    Returns
    -------
    bytes
        A NumPy .npz file with the method's name, channels, options and state. It holds no code.

    Raises
    ------
    InputError
        If your own class has the `name` of a built-in method.
    """
    if method.name in methods.METHODS and type(method) is not methods.named(method.name):
        raise InputError(
            _("{name} is the name of another method. Give yours a name of its own.").format(
                name=method.name
            )
        )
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
    """Load a method that `to_bytes` saved.

    Parameters
    ----------
    content : bytes
        The saved file. If it is of your own subclass, define or import that class first: loading
        never imports a module that the file names.

    Returns
    -------
    Method
        An instance of the class that was saved. Tuples in its state come back as lists.

    Raises
    ------
    InputError
        If no class or several classes have the saved name, or a newer release wrote the file.
    """
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            description = json.loads(
                file["description"].tobytes(),
                object_hook=lambda item: file[item["$array"]] if "$array" in item else item,
            )
    except (ValueError, KeyError, EOFError, TypeError, BadZipFile, zlib.error):
        raise InputError(_("This is not a saved model, or it is damaged.")) from None
    check_format(description["format"], FORMAT, "This model")
    method_class = _class_named(description["method"])
    return method_class(description["channels"], description["options"], description["state"])


def _class_named(name: str) -> type[Method]:
    """The built-in method of that name, or else the one subclass of Method that has it."""
    if name in methods.METHODS:
        return methods.named(name)
    # A notebook may have defined a class several times over, and the last one counts.
    classes = {(one.__module__, one.__qualname__): one for one in _subclasses(Method)}.values()
    named = [one for one in classes if one.name == name]
    # Earlier releases stored only the name of the subclass's top package.
    named = named or [one for one in classes if one.__module__.partition(".")[0] == name]
    if len(named) != 1:
        raise InputError(
            _(
                "This model is of the method “{name}”. Define or import exactly one class of "
                "that name, then load it again."
            ).format(name=name)
        )
    return named[0]


def _subclasses(parent: type[Method]) -> Iterator[type[Method]]:
    for child in parent.__subclasses__():
        yield child
        yield from _subclasses(child)
