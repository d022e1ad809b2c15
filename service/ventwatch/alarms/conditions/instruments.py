"""Alarms about instruments: faults, flat lines, over-range, and bed pressure."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.flicker import Flicker
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.signals import Quantities, Signals
from ventwatch.engine.exact import MILLION, Flags
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import quantity
from ventwatch_drivers.quality import Quality

CONNECTION, INSTRUMENT, FLAT_LINE, OVER_RANGE, PRESSURE = (
    "connection",
    "instrument",
    "flat_line",
    "over_range",
    "pressure",
)
_PRESSURE_DEADBAND = 0.02  # of the band's width
_DROPPING_OUT = "keeps dropping out"


class SourceState(NamedTuple):
    connection: str
    label: str
    places: range
    outage: str | None
    """Why nothing can be read from it, if that is so."""
    poll_seconds: float = 1


class InstrumentAlarms:
    def __init__(self, plant: Plant, signals: Signals, board: Board) -> None:
        self._settings, self._signals, self._board = plant.alarms, signals, board
        self._all = np.arange(len(signals.names))
        roles = np.array([role for _, role in signals.names])
        self._is_run_signal, self._may_rest_at_zero = roles == "operating", roles == "organics"
        self._last_values = np.zeros(len(roles), np.int64)
        self._steady_since = np.full(len(roles), np.nan)
        self._has_moved = np.zeros(len(roles), np.bool_)
        self._flickers: tuple[Flicker, Flicker] | None = None

        self._banded = {
            name: device for name, device in plant.devices.items() if device.pressure_drop_band and device.is_polled
        }
        self._drops = Quantities.of(
            signals,
            [
                (name, "pressure_drop", None)
                if "pressure_drop" in device.channels
                else (name, "inlet_pressure", "outlet_pressure")
                for name, device in self._banded.items()
            ],
        )

    def update(self, sources: Sequence[SourceState], reason: Callable[[int], str | None], moment: Moment) -> None:
        signals, settings = self._signals, self._settings
        quality, good, idle = signals.quality[self._all], signals.good(self._all), signals.idle(signals.run_signals)
        unread = quality == Quality.NO_DATA.value
        for source in sources:
            if source.outage:
                unread[source.places.start : source.places.stop] = True
        dropping_sources, flickering = self._find_flicker(sources, good, unread, moment)
        self._update_connections(sources, dropping_sources, unread, moment)

        def fault(place: int) -> Condition:
            if good[place]:
                return Condition("medium", f"The {signals.names[place][1]} reading keeps failing and coming back")
            label = Quality(quality[place]).label.replace("_", " ")
            return Condition("medium", f"No good {signals.names[place][1]} reading: {label} ({reason(place)})")

        def over(_: int) -> Condition:
            return Condition("high", "The analyzer is over its range, so the true level is unknown")

        def flat(place: int) -> Condition:
            return Condition(
                "low", f"The {signals.names[place][1]} reading has not moved for {settings.flat_line_minutes:g} min"
            )

        faulty = (~good | flickering) & ~unread
        self._update(INSTRUMENT, faulty, unread, fault, Delays(settings.fault_seconds, settings.fault_seconds), moment)
        is_over = quality == Quality.OVER_RANGE.value
        self._update(OVER_RANGE, is_over & ~idle, ~good & ~idle, over, Delays(0, settings.clear_seconds), moment)
        is_flat, doubtful = self._flat_lines(good, idle | is_over, moment)
        self._update(FLAT_LINE, is_flat, doubtful, flat, Delays(0, 0), moment)
        self._update_pressures(moment)

    def _update(
        self,
        kind: str,
        present: Flags,
        unknown: Flags,
        word: Callable[[int], Condition],
        delays: Delays,
        moment: Moment,
    ) -> None:
        def is_unknown(key: AlarmKey) -> bool:
            place = self._signals.places.get((key.device or "", key.subject))
            return place is not None and bool(unknown[place])

        conditions = {
            AlarmKey(kind, *self._signals.names[place]): word(place) for place in np.flatnonzero(present).tolist()
        }
        self._board.update(kind, conditions, moment, delays, is_unknown)

    def _find_flicker(
        self, sources: Sequence[SourceState], good: Flags, unread: Flags, moment: Moment
    ) -> tuple[Flags, Flags]:
        """Among the sources, and among the channels."""
        if self._flickers is None:
            channel_polls = np.ones(len(good))
            for source in sources:
                channel_polls[source.places.start : source.places.stop] = source.poll_seconds
            source_polls = np.array([source.poll_seconds for source in sources], np.float64)
            self._flickers = Flicker(source_polls), Flicker(channel_polls)
        of_sources, of_channels = self._flickers
        is_out = np.array([bool(source.outage) for source in sources], np.bool_)
        return (
            of_sources.update(is_out, ~is_out, moment.elapsed),
            of_channels.update(~good & ~unread, good & ~unread, moment.elapsed),
        )

    def _update_connections(
        self, sources: Sequence[SourceState], dropping: Flags, unread: Flags, moment: Moment
    ) -> None:
        """One dead controller or gateway is one alarm, however many channels or units it has."""
        sources = [
            source._replace(outage=_DROPPING_OUT) if drops and not source.outage else source
            for source, drops in zip(sources, dropping.tolist(), strict=True)
        ]
        alive = {source.connection for source in sources if not source.outage}
        down: dict[str, list[SourceState]] = {}
        for source in sources:
            if source.outage:
                down.setdefault(source.label if source.connection in alive else source.connection, []).append(source)
        present = {}
        for subject, group in down.items():
            devices = {self._signals.names[place][0] for source in group for place in source.places}
            count = sum(len(source.places) for source in group)
            key = AlarmKey(CONNECTION, devices.pop() if len(devices) == 1 else None, subject)
            if group[0].outage == _DROPPING_OUT:
                message = f"{subject} {_DROPPING_OUT}, and {count} channel(s) with it"
            else:
                message = f"{subject} is down, and {count} channel(s) with it: {group[0].outage}"
            present[key] = Condition("high", message)
        untried = {name for s in sources if unread[s.places.start] and not s.outage for name in (s.connection, s.label)}
        delays = Delays(self._settings.fault_seconds, self._settings.fault_seconds)
        self._board.update(CONNECTION, present, moment, delays, lambda key: key.subject in untried)

    def _flat_lines(self, good: Flags, resting: Flags, moment: Moment) -> tuple[Flags, Flags]:
        values = self._signals.values[self._all]
        moved = good & (values != self._last_values)
        self._has_moved |= moved & ~np.isnan(self._steady_since)
        resting = resting | self._is_run_signal | (self._may_rest_at_zero & good & (values == 0))
        self._steady_since[moved | (good & (resting | np.isnan(self._steady_since)))] = moment.elapsed
        self._last_values[good] = values[good]
        if not (minutes := self._settings.flat_line_minutes):
            return np.zeros_like(good), np.zeros_like(good)
        # After a restart, a flat line stays in alarm until it is seen to move.
        return good & ~resting & (moment.elapsed - self._steady_since >= 60 * minutes), ~resting & ~(
            good & self._has_moved
        )

    def _update_pressures(self, moment: Moment) -> None:
        present, unknown = {}, set()
        for (name, device), value, good, idle in zip(
            self._banded.items(), *self._drops.read(self._signals), strict=True
        ):
            key, (low, high) = AlarmKey(PRESSURE, name, "pressure_drop"), device.pressure_drop_band or (0, 0)
            inset = (high - low) * _PRESSURE_DEADBAND * (key in self._board.active(PRESSURE))
            if not good and not idle:
                unknown.add(key)
            elif not idle and not low + inset <= value / MILLION <= high - inset:
                unit = device.units.get("pressure_drop") or device.units["inlet_pressure"]
                present[key] = Condition("low", f"The drop across the bed is outside {low:g} to {quantity(high, unit)}")
        delays = Delays(self._settings.delay_seconds, self._settings.clear_seconds)
        self._board.update(PRESSURE, present, moment, delays, unknown.__contains__)
