"""Exclusions have been in force on a device for eight hours, so someone may have mistyped an end."""

from collections.abc import Iterable
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.plant.wording import local_span
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

LONG_EXCLUSION = "exclusion"
_LONGEST_QUIET_MINUTES = 8 * 60


@dataclass(frozen=True, slots=True)
class ExclusionInForce:
    device: str
    entry: int
    kind: str
    start: int
    end: int
    unbroken_since: int
    """Several short exclusions, one after another, hide as much as a long one."""
    stops_judging: bool


def update_exclusion_alarms(board: Board, in_force: Iterable[ExclusionInForce], zone: ZoneInfo, moment: Moment) -> None:
    conditions = {}
    for exclusion in in_force:
        if moment.now // MICROS_PER_MINUTE - exclusion.unbroken_since < _LONGEST_QUIET_MINUTES:
            continue
        kind = exclusion.kind.replace("_", " ")
        span = local_span(time_of_minute(exclusion.start), time_of_minute(exclusion.end), zone)
        message = (
            f"An exclusion ({kind}, entry {exclusion.entry}) has lasted eight hours. "
            f"It was entered for {span}. Check that its end time is right"
        )
        key = AlarmKey(LONG_EXCLUSION, exclusion.device, exclusion.kind)
        conditions[key] = Condition("medium" if exclusion.stops_judging else "low", message)
    board.update(LONG_EXCLUSION, conditions, moment)
