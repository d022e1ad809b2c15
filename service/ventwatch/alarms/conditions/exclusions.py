"""What the exclusions in force mean for live alarms."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.history.devices import RUN_SIGNAL_WRONG, DeviceHistory
from ventwatch.plant.wording import local_span
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

LONG_EXCLUSION = "exclusion"
_LONGEST_QUIET_MINUTES = 8 * 60


class ExclusionWatch:
    def __init__(self, board: Board, zone: ZoneInfo) -> None:
        self.declared_operating: set[str] = set()
        """The devices whose run signal is declared wrong now."""
        self._board = board
        self._zone = zone
        self._seen: tuple[Mapping[str, DeviceHistory], int] | None = None

    def update(self, histories: Mapping[str, DeviceHistory], moment: Moment) -> None:
        minute = moment.now // MICROS_PER_MINUTE
        if not histories or (self._seen and self._seen[0] is histories and self._seen[1] == minute):
            return
        self._seen = histories, minute
        self.declared_operating = set()
        conditions = {}
        for name, history in histories.items():
            for entry in history.exclusions_at(minute):
                if entry.body["kind"] == RUN_SIGNAL_WRONG:
                    self.declared_operating.add(name)
                if minute - _unbroken_since(history, entry) >= _LONGEST_QUIET_MINUTES:
                    conditions[AlarmKey(LONG_EXCLUSION, name, entry.body["kind"])] = self._condition(entry)
        self._board.update(LONG_EXCLUSION, conditions, moment)

    def _condition(self, entry: Entry) -> Condition:
        kind = entry.body["kind"].replace("_", " ")
        span = local_span(time_of_minute(entry.body["start"]), time_of_minute(entry.body["end"]), self._zone)
        message = f"An exclusion ({kind}, entry {entry.number}) has lasted eight hours. It is for {span}"
        return Condition("low" if entry.body["kind"] == RUN_SIGNAL_WRONG else "medium", message)


def _unbroken_since(history: DeviceHistory, exclusion: Entry) -> int:
    """Several short exclusions, one after another, hide as much as a long one."""
    start: int = exclusion.body["start"]
    while earlier := history.exclusions_at(start - 1):
        start = min(entry.body["start"] for entry in earlier)
    return start
