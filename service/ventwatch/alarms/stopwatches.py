"""Times how long conditions have held, leaving out the time for which nobody could tell."""

from collections.abc import Callable, Set

from ventwatch.alarms.machine import AlarmKey


class Stopwatches:
    def __init__(self) -> None:
        self._started: dict[AlarmKey, float] = {}
        """For those that run: when each would have started, had it never been paused."""
        self._paused: dict[AlarmKey, float] = {}
        """For the others: the seconds that each shows."""

    def advance(
        self, running: Set[AlarmKey], is_paused: Callable[[AlarmKey], bool], elapsed: float
    ) -> dict[AlarmKey, float]:
        """The seconds on each that is running. Any other goes back to zero, unless it is paused."""
        shown = self._paused | {key: elapsed - started for key, started in self._started.items()}
        self._started = {key: self._started.get(key, elapsed - shown.get(key, 0)) for key in running}
        self._paused = {key: seconds for key, seconds in shown.items() if key not in running and is_paused(key)}
        return {key: shown.get(key, 0) for key in running}

    def reset(self, key: AlarmKey) -> None:
        self._started.pop(key, None)
        self._paused.pop(key, None)
