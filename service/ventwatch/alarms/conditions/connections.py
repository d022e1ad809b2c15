"""A connection, or one unit on it, cannot be read. One dead controller is one alarm, however many channels it has.

One that can be read may still be at risk, as when it shares its line with a second master or has lost its standby.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.flicker import Flicker
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.signals import Signals
from ventwatch.engine.exact import Flags
from ventwatch.plant.alarms import AlarmSettings
from ventwatch.plant.wording import counted

CONNECTION = "connection"
CONNECTION_AT_RISK = "connection_at_risk"
_DROPPING_OUT = "keeps dropping out"


class SourceState(NamedTuple):
    connection: str
    label: str
    places: range
    outage: str | None
    """Why nothing can be read from it, if that is so."""
    poll_seconds: float = 1
    warning: str | None = None


class ConnectionAlarms:
    def __init__(self, settings: AlarmSettings, signals: Signals, board: Board) -> None:
        self._delays = Delays(settings.fault_seconds, settings.fault_seconds)
        self._signals = signals
        self._board = board
        self._flicker: Flicker | None = None
        self._labels: list[str] = []

    def follow(self, earlier: "ConnectionAlarms", sources: Sequence[SourceState]) -> None:
        """Go on counting the dropouts of the sources that an earlier version of the plant also had."""
        old_places = {label: place for place, label in enumerate(earlier._labels)}
        own = [place for place, source in enumerate(sources) if source.label in old_places]
        if earlier._flicker:
            theirs = [old_places[sources[place].label] for place in own]
            self._flicker_of(sources).follow(earlier._flicker, own, theirs)

    def update(self, sources: Sequence[SourceState], unread: Flags, moment: Moment) -> None:
        self._update_risks(sources, unread, moment)
        sources = self._with_flicker_as_outage(sources, moment)
        alive = {source.connection for source in sources if not source.outage}
        down: dict[str, list[SourceState]] = {}
        not_yet_polled = set()
        for source in sources:
            if source.outage:
                subject = source.label if source.connection in alive else source.connection
                down.setdefault(subject, []).append(source)
            elif unread[source.places.start]:
                not_yet_polled |= {source.connection, source.label}
        conditions = dict(self._condition(subject, group) for subject, group in down.items())
        self._board.update(CONNECTION, conditions, moment, self._delays, lambda key: key.subject in not_yet_polled)

    def _update_risks(self, sources: Sequence[SourceState], unread: Flags, moment: Moment) -> None:
        """One for each connection. While it is down, nothing shows that the risk has gone."""
        conditions: dict[AlarmKey, Condition] = {}
        for source in sources:
            if source.warning:
                key = AlarmKey(CONNECTION_AT_RISK, None, source.connection)
                conditions.setdefault(key, Condition("medium", f"{source.label}: {source.warning}"))

        def is_unknown(key: AlarmKey) -> bool:
            return all(unread[source.places.start] for source in sources if source.connection == key.subject)

        self._board.update(CONNECTION_AT_RISK, conditions, moment, self._delays, is_unknown)

    def _flicker_of(self, sources: Sequence[SourceState]) -> Flicker:
        if self._flicker is None:
            self._flicker = Flicker(np.array([source.poll_seconds for source in sources], np.float64))
            self._labels = [source.label for source in sources]
        return self._flicker

    def _with_flicker_as_outage(self, sources: Sequence[SourceState], moment: Moment) -> list[SourceState]:
        is_out = np.array([bool(source.outage) for source in sources], np.bool_)
        flickering = self._flicker_of(sources).update(is_out, ~is_out, moment.elapsed).tolist()
        return [
            source._replace(outage=_DROPPING_OUT) if flickers and not source.outage else source
            for source, flickers in zip(sources, flickering, strict=True)
        ]

    def _condition(self, subject: str, sources: list[SourceState]) -> tuple[AlarmKey, Condition]:
        devices = {self._signals.names[place][0] for source in sources for place in source.places}
        only_device = devices.pop() if len(devices) == 1 else None
        count = sum(len(source.places) for source in sources)
        outage = sources[0].outage
        channels = counted(count, "channel")
        if outage == _DROPPING_OUT:
            message = f"{subject} {_DROPPING_OUT}, which interrupts the readings of {channels}"
        else:
            message = f"{subject} is down, so {channels} cannot be read: {outage}"
        return AlarmKey(CONNECTION, only_device, subject), Condition("high", message)
