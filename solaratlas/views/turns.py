"""A queue that bounds how much costly work a web process does at once."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Condition


class NoTurnError(Exception):
    """The queue is full, or the wait was too long."""


@dataclass(eq=False)
class _Turn:
    who: Hashable
    what: Hashable | None
    is_running: bool = False


class Turns:
    """Lets `at_once` threads work while others wait, in order of arrival.

    The queue has `places` in all, the running ones included, and `places_each` for one person. One
    person never has all the running turns, unless there is only one, so others still get theirs.
    """

    def __init__(self, at_once: int, places: int, places_each: int, patience: float) -> None:
        self.at_once, self.places, self.places_each = at_once, places, places_each
        self.patience = patience  # seconds
        self._queue: list[_Turn] = []
        self._changed = Condition()

    def __len__(self) -> int:
        return len(self._queue)

    @contextmanager
    def take(self, who: Hashable, what: Hashable | None = None) -> Iterator[None]:
        """Wait for a turn, or raise NoTurnError. Turns with the same `what` never run together."""
        turn = _Turn(who, what)
        with self._changed:
            own = sum(other.who == who for other in self._queue)
            if len(self._queue) >= self.places or own >= self.places_each:
                raise NoTurnError
            self._queue.append(turn)
        try:
            with self._changed:
                self._start_next()
                if not self._changed.wait_for(lambda: turn.is_running, self.patience):
                    raise NoTurnError
            yield
        finally:
            with self._changed:
                self._queue.remove(turn)
                self._start_next()

    def _start_next(self) -> None:
        for turn in self._queue:
            turn.is_running = turn.is_running or self._may_start(turn)
        self._changed.notify_all()

    def _may_start(self, turn: _Turn) -> bool:
        running = [other for other in self._queue if other.is_running]
        return (
            len(running) < self.at_once
            and sum(other.who == turn.who for other in running) < max(self.at_once - 1, 1)
            and (turn.what is None or all(other.what != turn.what for other in running))
        )
