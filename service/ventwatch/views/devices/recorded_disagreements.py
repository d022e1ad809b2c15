"""The time in a device's record in which redundant sensors were too far apart."""

from ventwatch.history.devices import DeviceHistory
from ventwatch.record.minutes import Readings, read_minutes
from ventwatch.record.replay import BLOCK_MINUTES
from ventwatch.rules.derived import sensors_behind
from ventwatch.views.devices.disagreements import DisagreementRow, Disagreements


def disagreements(readings: Readings, history: DeviceHistory, start: int, end: int) -> list[DisagreementRow]:
    """In the record, for the channels that its checks read. A sensor that is excluded disagrees with none."""
    found = Disagreements(history.id)
    for first, stop, terms in history.stretches(start, end):
        channels = [role for role in terms.checked_channels if role in terms.redundant]
        sensors = sensors_behind(channels, terms.redundant)
        for at in range(first, stop, BLOCK_MINUTES) if channels else ():
            found.add(
                read_minutes(readings, history, terms, at, min(at + BLOCK_MINUTES, stop), *sensors), terms, channels
            )
    return found.rows
