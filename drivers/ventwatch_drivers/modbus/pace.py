"""Tracks how fast each unit on a line answers, to decide how long to wait for one that may be dead."""

from collections import deque

BRIEF_SECONDS = 0.2
_LONGEST_GATEWAY_SECONDS = 10
_SLOWEST_MEMORY = 0.9


class Pace:
    def __init__(self) -> None:
        self._reply_seconds: dict[int, float] = {}
        self._slowest: dict[int, float] = {}
        self._gateway_seconds = 0.0
        self._full_timeouts: deque[float] = deque(maxlen=2)

    def heard(self, unit_id: int, seconds: float, from_gateway: bool) -> None:
        """Late replies count too: they show that a unit is alive but slow."""
        if from_gateway:
            self._gateway_seconds = min(seconds, _LONGEST_GATEWAY_SECONDS)
            self._reply_seconds.pop(unit_id, None)
        else:
            self._reply_seconds[unit_id] = seconds
            self._slowest[unit_id] = max(seconds, _SLOWEST_MEMORY * self._slowest.get(unit_id, 0))

    def allowance(self, unit_id: int) -> float:
        """A little longer than the unit's slowest recent reply took."""
        return 1.25 * self._slowest.get(unit_id, 0) + 0.02

    def missed(self, unit_id: int, full_timeout_at: float | None) -> None:
        self._reply_seconds.pop(unit_id, None)
        if full_timeout_at is not None:
            self._full_timeouts.append(full_timeout_at)

    def has_answered(self, unit_id: int) -> bool:
        return unit_id in self._reply_seconds

    def is_collapsing(self, timeout: float, now: float) -> bool:
        """Whether units are falling silent one after another, as when a cable is cut."""
        return len(self._full_timeouts) == 2 and now - self._full_timeouts[0] < 4 * timeout

    def patience(self, unit_id: int, timeout: float, brief: bool) -> float:
        if not brief:
            return timeout
        seen = self._reply_seconds.get(unit_id, 0)
        # Giving up before a gateway does would only queue the next request behind this one.
        return max(min(timeout, max(BRIEF_SECONDS, 1.5 * seen if seen <= timeout else 0)), 1.2 * self._gateway_seconds)
