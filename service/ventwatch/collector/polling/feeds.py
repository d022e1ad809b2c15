"""Turns a source's scans into samples, remembers the latest, and logs each fault and recovery once."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ventwatch.collector.polling.sources import Group
from ventwatch.engine.samples import Conditioner, SampleRule
from ventwatch.store.samples import Poll
from ventwatch.times import MICROS_PER_SECOND
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import Scan

_NAMES_IN_A_LOG_LINE = 5
log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Reading:
    """A channel's latest sample. `quality` is a sample's, or `stale`, or `not_polled`."""

    quality: str
    value: int | None = None
    micros: int | None = None
    reason: str | None = None


class Feed:
    def __init__(self, group: Group, first: int, elapsed: Callable[[], float] | None = None) -> None:
        """With `elapsed`, a steady clock, no step of the wall clock can make a poll look stale or fresh."""
        self.group = group
        self.names = list(group.channels)
        self.latest: tuple[Poll, Scan] | None = None
        self.first = first
        self._elapsed = elapsed
        self._accepted_at = 0.0
        self._conditioner = Conditioner([SampleRule.for_polls(name.role, c) for name, c in group.channels.items()])
        self._faulty = np.zeros(len(self.names), np.bool_)
        self._logged_warning: str | None = None
        connection = group.connection
        self._stale_seconds = 2 * connection.poll_seconds + connection.timeout_seconds + 5

    def accept(self, micros: int, scan: Scan) -> Poll:
        values, quality = self._conditioner.apply(scan.values, scan.quality, scan.decimals)
        poll = Poll(self.first, micros, values, quality, scan.codes)
        self._accepted_at = self._seconds(micros)
        self.latest = poll, scan
        return poll

    def follow(self, earlier: "Feed") -> None:
        """Until its own first poll, show the latest readings of the channels that both read alike."""
        if earlier.latest is None:
            return
        old_poll, old_scan = earlier.latest
        own, theirs = self.shared_with(earlier)
        scan = replace(Scan.blank(len(self.names)), down=old_scan.down, warning=old_scan.warning)
        scan.values[own] = old_scan.values[theirs]
        scan.codes[own] = old_scan.codes[theirs]
        scan.quality[own] = old_poll.quality[theirs]
        unread = old_scan.reasons.get(0, "") if old_scan.down else "it has not been polled yet"
        scan.reasons = dict.fromkeys(np.flatnonzero(scan.quality == Quality.NO_DATA).tolist(), unread)
        for index, old_index in zip(own, theirs, strict=True):
            if old_index in old_scan.reasons:
                scan.reasons[index] = old_scan.reasons[old_index]
        values = np.zeros(len(self.names), np.int64)
        values[own] = old_poll.values[theirs]
        self.latest = Poll(self.first, old_poll.micros, values, scan.quality, scan.codes), scan
        self._accepted_at = earlier._accepted_at
        self._faulty[own] = earlier._faulty[theirs]
        self._logged_warning = earlier._logged_warning

    def shared_with(self, earlier: "Feed") -> tuple[list[int], list[int]]:
        """The indexes here and there of the channels that have the same settings in both."""
        old_indexes = {name: index for index, name in enumerate(earlier.names)}
        old_channels = earlier.group.channels
        own = [
            at for at, (name, channel) in enumerate(self.group.channels.items()) if old_channels.get(name) == channel
        ]
        return own, [old_indexes[self.names[index]] for index in own]

    def reading(self, index: int, now: int) -> Reading:
        if self.latest is None:
            return Reading(Quality.NO_DATA.label)
        poll, scan = self.latest
        quality = Quality(poll.quality[index])
        if not quality.counts:
            return Reading(quality.label, None, poll.micros, scan.reasons.get(index, f"it read {scan.values[index]:g}"))
        if self.is_stale(now):
            return Reading("stale", None, poll.micros, "no poll has finished since")
        return Reading(quality.label, int(poll.values[index]), poll.micros)

    def is_stale(self, now: int) -> bool:
        return self.latest is not None and self._seconds(now) - self._accepted_at > self._stale_seconds

    def _seconds(self, now: int) -> float:
        return self._elapsed() if self._elapsed else now / MICROS_PER_SECOND

    def outage(self, now: int) -> str | None:
        """Why nothing can be read from the source, if that is so."""
        if self.latest is None:
            return None
        poll, scan = self.latest
        if scan.down or (scan.reasons and (poll.quality == Quality.FROZEN).all()):
            return scan.reasons.get(0, "no answer")
        return "no poll has finished lately" if self.is_stale(now) else None

    @property
    def warning(self) -> str | None:
        """What is wrong with the source although it can be read."""
        return self.latest[1].warning if self.latest else None

    def log_changes(self) -> None:
        if self.latest is None:
            return
        if self.warning and self.warning != self._logged_warning:
            log.warning("%s: %s", self.group.label, self.warning)
        self._logged_warning = self.warning
        poll = self.latest[0]
        faulty = poll.quality > Quality.OVER_RANGE.value
        if not (changed := faulty != self._faulty).any():
            return
        self._faulty = faulty
        news: dict[str | None, list[str]] = {}
        for index in np.flatnonzero(changed).tolist():
            reading = self.reading(index, poll.micros)
            cause = f"{reading.quality}: {reading.reason}" if faulty[index] else None
            news.setdefault(cause, []).append(f"{self.names[index].device} {self.names[index].role}")
        for cause, names in news.items():
            more = len(names) - _NAMES_IN_A_LOG_LINE
            listed = ", ".join(names[:_NAMES_IN_A_LOG_LINE]) + (f" and {more} more" if more > 0 else "")
            if cause:
                log.warning("%s: %s failed (%s)", self.group.label, listed, cause)
            else:
                log.info("%s: %s came back", self.group.label, listed)


def feeds_for(groups: list[Group], elapsed: Callable[[], float] | None = None) -> list[Feed]:
    firsts = np.cumsum([0, *(len(group.channels) for group in groups)]).tolist()
    return [Feed(group, first, elapsed) for group, first in zip(groups, firsts, strict=False)]
