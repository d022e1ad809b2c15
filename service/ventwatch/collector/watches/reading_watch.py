"""Feeds the latest polls and averages to the process and instrument alarms."""

from collections.abc import Iterable, Mapping, Sequence, Set

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.connections import SourceState
from ventwatch.alarms.conditions.disagreement import DisagreementAlarms
from ventwatch.alarms.conditions.instruments import InstrumentAlarms
from ventwatch.alarms.conditions.limits import LimitAlarms
from ventwatch.alarms.derived_signals import DerivedSignals
from ventwatch.alarms.signals import Signals
from ventwatch.collector.polling.feeds import Feed
from ventwatch.engine.detections import Detection
from ventwatch.engine.exact import MILLION
from ventwatch.engine.stream import CheckEngine
from ventwatch.plant.site import Plant
from ventwatch_drivers.quality import Quality


class ReadingWatch:
    def __init__(self, plant: Plant, feeds: Sequence[Feed], board: Board) -> None:
        self._feeds = feeds
        self._owners = [feed for feed in feeds for _ in feed.names]
        polled = {name: device for name, device in plant.devices.items() if device.is_polled}
        derived = {(name, role): one for name, device in polled.items() for role, one in device.derived.items()}
        self._signals = Signals([(name.device, name.role) for feed in feeds for name in feed.names], list(derived))
        self._derived = DerivedSignals(self._signals, derived)
        self._disagreements = DisagreementAlarms(plant, self._signals, board)
        self._instruments = InstrumentAlarms(plant, self._signals, board)
        self._limits = LimitAlarms(plant, self._signals, board)

    def follow(self, earlier: "ReadingWatch") -> None:
        """A flat line or a flicker goes on being timed, in each channel whose address and settings are the same."""
        old_feeds = {feed.group.key: feed for feed in earlier._feeds}
        own: list[int] = []
        theirs: list[int] = []
        for feed in self._feeds:
            old = old_feeds.get(feed.group.key)
            if old and old.group.connection.url == feed.group.connection.url:
                indexes, old_indexes = feed.shared_with(old)
                own += [feed.first + index for index in indexes]
                theirs += [old.first + index for index in old_indexes]
        sources = [_source_state(feed, outage=None) for feed in self._feeds]
        self._instruments.follow(earlier._instruments, sources, own, theirs)

    def update(
        self,
        checks: Mapping[str, Mapping[str, CheckEngine]],
        moment: Moment,
        window_lost: bool,
        declared_operating: Iterable[str] = (),
        excluded: Set[tuple[str, str]] = frozenset(),
        detections: Sequence[Detection] = (),
        entries_lost_at: int | None = None,
    ) -> None:
        """`declared_operating` are the devices whose run signal must not silence their alarms.

        `excluded` are the devices and channels whose readings do not count now.
        """
        sources = []
        for feed in self._feeds:
            outage = feed.outage(moment.now)
            sources.append(_source_state(feed, outage))
            if feed.latest:
                poll = feed.latest[0]
                own = slice(feed.first, feed.first + len(feed.names))
                self._signals.values[own] = poll.values
                self._signals.quality[own] = Quality.TIMEOUT if outage else poll.quality
        self._derived.update(excluded)
        for device in declared_operating:
            self._signals.values[self._signals.place(device, "operating")] = MILLION

        def reason(place: int) -> str | None:
            return self._owners[place].reading(place - self._owners[place].first, moment.now).reason

        self._instruments.update(sources, reason, moment)
        self._disagreements.update(excluded, moment)
        self._limits.update(checks, moment, window_lost, detections, entries_lost_at)


def _source_state(feed: Feed, outage: str | None) -> SourceState:
    group = feed.group
    places = range(feed.first, feed.first + len(feed.names))
    return SourceState(group.connection_id, group.label, places, outage, group.connection.poll_seconds, feed.warning)
