"""The embedded broker: kombu's folder of messages, made safe for several workers.

kombu writes a message in place and takes it through the system's temporary folder, so a worker
can read half a message. Here both steps are one rename inside the folder.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps, loads


class Channel(filesystem.Channel):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.folder = Path(self.data_folder_in)
        self.folder.mkdir(parents=True, exist_ok=True)

    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        draft = self.folder / f"{time.time_ns()}_{uuid.uuid4().hex}.draft"
        draft.write_text(dumps(payload))
        draft.replace(draft.with_suffix(f".{queue}.msg"))

    def _get(self, queue: str, timeout: Any = None) -> Any:
        for message in sorted(self.folder.glob(f"*.{queue}.msg")):
            taken = message.with_suffix(".taken")
            try:
                message.replace(taken)
            except FileNotFoundError:
                continue  # another worker was first
            text = taken.read_text()
            taken.unlink()
            try:
                return loads(text)
            except ValueError:
                continue  # cut short by a power cut; the sweep sends its job again
        raise Empty


class Transport(filesystem.Transport):
    Channel = Channel
