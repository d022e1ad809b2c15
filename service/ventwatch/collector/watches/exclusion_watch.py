"""Follows which exclusions and failed calibrations are in force, for the alarms that depend on them."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.exclusions import ExclusionInForce, update_exclusion_alarms
from ventwatch.alarms.conditions.out_of_control import update_out_of_control_alarms
from ventwatch.history.devices import DeviceHistory
from ventwatch.times import MICROS_PER_MINUTE


class ExclusionWatch:
    def __init__(self, board: Board, zone: ZoneInfo, has_polled_devices: bool = True) -> None:
        self.declared_operating: set[str] = set()
        """The devices whose run signal is declared wrong now."""
        self.excluded: set[tuple[str, str]] = set()
        """The devices and channels whose readings do not count now."""
        self._board = board
        self._zone = zone
        self._has_polled_devices = has_polled_devices
        self._histories: Mapping[str, DeviceHistory] = {}
        self._minute = 0

    def update(self, histories: Mapping[str, DeviceHistory], moment: Moment) -> None:
        minute = moment.now // MICROS_PER_MINUTE
        is_unchanged = histories is self._histories and minute == self._minute
        is_unloaded = self._has_polled_devices and not histories
        if is_unloaded or is_unchanged:
            return
        self._histories = histories
        self._minute = minute
        entries = [(one, entry) for one in histories.values() if one.exclusions for entry in one.exclusions_at(minute)]
        in_force = [
            ExclusionInForce(
                device=history.id,
                entry=entry.number,
                kind=entry.details.kind,
                start=entry.details.start,
                end=entry.details.end,
                unbroken_since=_unbroken_since(history, entry.details.start),
                stops_judging=not entry.details.overrides_run_signal,
            )
            for history, entry in entries
        ]
        self.excluded = {(history.id, role) for history, entry in entries for role in entry.details.channels}
        self.declared_operating = {exclusion.device for exclusion in in_force if not exclusion.stops_judging}
        update_exclusion_alarms(self._board, in_force, self._zone, moment)
        terms = ((history.id, history.terms_at(minute)) for history in histories.values())
        update_out_of_control_alarms(self._board, terms, self._zone, moment)


def _unbroken_since(history: DeviceHistory, start: int) -> int:
    while earlier := history.exclusions_at(start - 1):
        start = min(entry.details.start for entry in earlier)
    return start
