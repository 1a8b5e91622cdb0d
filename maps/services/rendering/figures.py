"""What the atlas's matplotlib figures share."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

INK, MUTED, BLUE, ORANGE = "#14263b", "#556374", "#0072b2", "#d55e00"
MEDIA_TYPES = {"png": "image/png", "pdf": "application/pdf", "svg": "image/svg+xml"}

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "text.color": INK,
    "text.parse_math": False,  # a name with dollar signs stays a name
    "axes.labelcolor": MUTED,
    "axes.edgecolor": "#aab5c2",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
}
_lock = Lock()


@contextmanager
def drawing() -> Iterator[None]:
    """Apply the site's style, in one thread at a time because matplotlib's settings are global."""
    import matplotlib  # slow to import

    with _lock, matplotlib.rc_context(_STYLE):
        yield


def saved(figure: Any, kind: str, dpi: int = 170) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=dpi)
    return out.getvalue()
