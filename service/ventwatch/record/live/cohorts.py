"""Devices with like channels and checks, whose values for a closed minute are worked out together."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ventwatch.engine.derived_minutes import with_derived
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.engine.stream import DeviceEngine, minute_values
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.live.batch import Roster


@dataclass(slots=True)
class PolledDevice:
    history: DeviceHistory
    engine: DeviceEngine
    channels: list[int]
    """Places in the roster."""


class _Member(NamedTuple):
    device: PolledDevice
    plain_from: int
    """From this minute on, no file, exclusion, failed calibration or change of terms bears on it."""


class Cohort:
    def __init__(self, roster: Roster, devices: list[PolledDevice]) -> None:
        self._members = [_Member(device, _plain_from(device.history)) for device in devices]
        self._terms = devices[0].engine.terms
        roles = [roster.channels[place].role for place in devices[0].channels]
        places = np.array([device.channels for device in devices], np.intp)
        self._places = dict(zip(roles, places.T, strict=True))

    def values(self, minute: int, polled: ChannelMinutes) -> Iterator[tuple[PolledDevice, tuple[int | None, ...]]]:
        """For `DeviceEngine.take_minute`, of the members that need nothing more. `polled` has one minute a channel."""
        # No minute's value depends on another's, so a block can hold one minute of each device side by side.
        channels = {role: polled[places] for role, places in self._places.items()}
        block = with_derived(DeviceMinutes(0, len(self._members), channels), self._terms.derived)
        by_check = [minute_values(block, check) for check in self._terms.checks]
        for member, values in zip(self._members, zip(*by_check, strict=True), strict=False):
            if member.plain_from <= minute == member.device.engine.end:
                yield member.device, values


def cohorts_of(roster: Roster, devices: Iterable[PolledDevice]) -> list[Cohort]:
    """They hold until a device's history or engine is replaced. Some devices may be in none."""
    alike: dict[object, list[PolledDevice]] = {}
    for device in devices:
        terms = device.engine.terms
        polled = tuple((roster.channels[place].role, roster.channels[place].unit) for place in device.channels)
        if terms is device.history.terms and all(terms.units.get(role) == unit for role, unit in polled):
            quantities = tuple((check.quantity, check.state, check.cycle) for check in terms.checks)
            alike.setdefault((polled, quantities, tuple(terms.derived.items())), []).append(device)
    return [Cohort(roster, members) for members in alike.values()]


def _plain_from(history: DeviceHistory) -> int:
    ends = [entry.details.end for entry in history.exclusions]
    ends += [entry.details.end for entry in history.imports.values()]
    ends += [span.end for span in history.terms.out_of_control]
    return max([history.epochs[-1].since + 1, *ends])
