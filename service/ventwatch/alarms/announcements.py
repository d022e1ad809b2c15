"""One fault on one channel can raise an alarm for each check that reads it. People are told of them as one."""

from collections.abc import Iterable

from ventwatch.alarms.conditions.instruments import OVER_RANGE
from ventwatch.alarms.conditions.limits import EXCURSION, FORECAST, READING
from ventwatch.alarms.machine import Alarm, AlarmKey
from ventwatch.plant.site import Plant
from ventwatch.times import MICROS_PER_MINUTE

_MOST_SERIOUS_FIRST = (EXCURSION, FORECAST, OVER_RANGE, READING)
# Alarms that are further apart than this may be about different faults.
_TOGETHER = 15 * MICROS_PER_MINUTE
_EXCURSIONS_TOGETHER = MICROS_PER_MINUTE


def channel_of(plant: Plant, key: AlarmKey) -> str | None:
    """None unless the alarm is about a channel's level."""
    device = plant.devices.get(key.device or "")
    if device is None or key.kind not in _MOST_SERIOUS_FIRST:
        return None
    if key.kind == OVER_RANGE:
        return next((role for role, one in device.redundant.items() if key.subject in one.sensors), key.subject)
    return next((check.quantity.channel for check in device.checks if check.name == key.subject), None)


def leaders(plant: Plant, alarms: Iterable[Alarm]) -> dict[AlarmKey, AlarmKey]:
    """For each unacknowledged alarm that is announced with another, that other. It is never the less serious."""
    by_channel: dict[tuple[str | None, str], list[Alarm]] = {}
    for alarm in alarms:
        if alarm.needs_acknowledging and (channel := channel_of(plant, alarm.key)):
            by_channel.setdefault((alarm.key.device, channel), []).append(alarm)
    found = {}
    for group in by_channel.values():
        leading: list[Alarm] = []
        for alarm in sorted(group, key=_precedence):
            leader = next((other for other in leading if _goes_with(alarm, other)), None)
            if leader:
                found[alarm.key] = leader.key
            else:
                leading.append(alarm)
    return found


def _precedence(alarm: Alarm) -> tuple[bool, int, int, str]:
    return not alarm.active, _MOST_SERIOUS_FIRST.index(alarm.key.kind), alarm.raised_micros, alarm.key.subject


def _goes_with(alarm: Alarm, leader: Alarm) -> bool:
    apart = abs(alarm.raised_micros - leader.raised_micros)
    if alarm.key.kind == EXCURSION:  # each is a breach to report, so a later one is news
        return leader.key.kind == EXCURSION and apart < _EXCURSIONS_TOGETHER
    return apart <= _TOGETHER
