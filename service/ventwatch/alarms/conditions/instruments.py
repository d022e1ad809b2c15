"""One channel is bad, flickers, is over its range or has stopped moving."""

from collections.abc import Callable, Sequence

import numpy as np

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.conditions.connections import ConnectionAlarms, SourceState
from ventwatch.alarms.conditions.pressure import PressureAlarms
from ventwatch.alarms.flicker import Flicker
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.signals import Signals
from ventwatch.engine.exact import Flags, Ints
from ventwatch.plant.channels import Channel
from ventwatch.plant.site import Plant
from ventwatch.plant.units import CONCENTRATIONS, is_plant_unit, is_switch
from ventwatch.plant.wording import channel_name
from ventwatch_drivers.quality import Quality

INSTRUMENT = "instrument"
FLAT_LINE = "flat_line"
OVER_RANGE = "over_range"


class _Steadiness:
    """Since when each channel's reading has not moved."""

    def __init__(self, count: int) -> None:
        self.has_moved = np.zeros(count, np.bool_)
        self.steady_since = np.full(count, np.nan)
        self._last_values = np.zeros(count, np.int64)

    def update(self, values: Ints, good: Flags, resting: Flags, elapsed: float) -> None:
        is_first_reading = np.isnan(self.steady_since)
        moved = good & (values != self._last_values)
        self.has_moved |= moved & ~is_first_reading
        begins_afresh = moved | (good & (resting | is_first_reading))
        self.steady_since[begins_afresh] = elapsed
        self._last_values[good] = values[good]

    def follow(self, earlier: "_Steadiness", own: Sequence[int], theirs: Sequence[int]) -> None:
        self.has_moved[own] = earlier.has_moved[theirs]
        self.steady_since[own] = earlier.steady_since[theirs]
        self._last_values[own] = earlier._last_values[theirs]


def _may_rest_at_zero(channel: Channel) -> bool:
    """As clean air does, or the flow in a bypass."""
    return channel.unit in CONCENTRATIONS or not is_plant_unit(channel.unit)


class InstrumentAlarms:
    """Also updates the alarms of connections and pressures, which come from the same samples."""

    def __init__(self, plant: Plant, signals: Signals, board: Board) -> None:
        self._settings = plant.alarms
        self._signals = signals
        self._board = board
        self._places = np.arange(len(signals.names))
        channels = [(role, plant.devices[device].channels[role]) for device, role in signals.names]
        may_hold_still = [is_switch(role, channel.unit) or not channel.flat_line for role, channel in channels]
        self._may_hold_still = np.array(may_hold_still, np.bool_)
        self._may_rest_at_zero = np.array([_may_rest_at_zero(channel) for _, channel in channels], np.bool_)
        self._steadiness = _Steadiness(len(channels))
        self._flicker: Flicker | None = None
        self._connections = ConnectionAlarms(plant.alarms, signals, board)
        self._pressures = PressureAlarms(plant, signals, board)

    def follow(
        self, earlier: "InstrumentAlarms", sources: Sequence[SourceState], own: Sequence[int], theirs: Sequence[int]
    ) -> None:
        """Go on timing the channels that are at `theirs` in an earlier version of the plant, and at `own` here."""
        self._steadiness.follow(earlier._steadiness, own, theirs)
        if earlier._flicker:
            self._flicker_of(sources).follow(earlier._flicker, own, theirs)
        self._connections.follow(earlier._connections, sources)

    def update(self, sources: Sequence[SourceState], reason: Callable[[int], str | None], moment: Moment) -> None:
        """`reason` says what is wrong with the channel at a place."""
        quality = self._signals.quality[self._places]
        good = self._signals.good(self._places)
        idle = self._signals.idle(self._signals.run_signals)
        is_over = quality == Quality.OVER_RANGE.value
        # A channel whose source is down has no alarm of its own.
        unread = quality == Quality.NO_DATA.value
        for source in sources:
            if source.outage:
                unread[source.places.start : source.places.stop] = True

        self._connections.update(sources, unread, moment)
        self._update_faults(sources, good, unread, reason, moment)
        self._update_over_range(is_over, good, idle, moment)
        self._update_flat_lines(good, idle | is_over, moment)
        self._pressures.update(moment)

    def _update_faults(
        self,
        sources: Sequence[SourceState],
        good: Flags,
        unread: Flags,
        reason: Callable[[int], str | None],
        moment: Moment,
    ) -> None:
        def condition(place: int) -> Condition:
            name = channel_name(self._signals.names[place][1])
            if good[place]:
                return Condition("medium", f"The {name} reading keeps failing and coming back")
            fault = Quality(self._signals.quality[place]).label.replace("_", " ")
            return Condition("medium", f"No good {name} reading: {fault} ({reason(place)})")

        flickering = self._flicker_of(sources).update(~good & ~unread, good & ~unread, moment.elapsed)
        faulty = (~good | flickering) & ~unread
        delays = Delays(self._settings.fault_seconds, self._settings.fault_seconds)
        self._update(INSTRUMENT, faulty, unread, condition, delays, moment)

    def _flicker_of(self, sources: Sequence[SourceState]) -> Flicker:
        if self._flicker is None:
            poll_seconds = np.ones(len(self._places))
            for source in sources:
                poll_seconds[source.places.start : source.places.stop] = source.poll_seconds
            self._flicker = Flicker(poll_seconds)
        return self._flicker

    def _update_over_range(self, is_over: Flags, good: Flags, idle: Flags, moment: Moment) -> None:
        condition = Condition("high", "The analyzer is over its range, so the true level is unknown")
        delays = Delays(0, self._settings.clear_seconds)
        self._update(OVER_RANGE, is_over & ~idle, ~good & ~idle, lambda _: condition, delays, moment)

    def _update_flat_lines(self, good: Flags, idle_or_over: Flags, moment: Moment) -> None:
        minutes = self._settings.flat_line_minutes

        def condition(place: int) -> Condition:
            name = channel_name(self._signals.names[place][1])
            return Condition("low", f"The {name} reading has not moved for {minutes:g} min")

        values = self._signals.values[self._places]
        at_zero = self._may_rest_at_zero & good & (values == 0)
        resting = idle_or_over | self._may_hold_still | at_zero
        self._steadiness.update(values, good, resting, moment.elapsed)

        watched = ~resting if minutes else np.zeros_like(resting)
        steady_seconds = moment.elapsed - self._steadiness.steady_since
        is_flat = watched & good & (steady_seconds >= 60 * minutes)
        # After a restart, a flat line stays in alarm until it is seen to move.
        unknown = watched & ~(good & self._steadiness.has_moved)
        self._update(FLAT_LINE, is_flat, unknown, condition, Delays(0, 0), moment)

    def _update(
        self,
        kind: str,
        present: Flags,
        unknown: Flags,
        condition_at: Callable[[int], Condition],
        delays: Delays,
        moment: Moment,
    ) -> None:
        def is_unknown(key: AlarmKey) -> bool:
            place = self._signals.places.get((key.device or "", key.subject))
            return place is not None and place < len(unknown) and bool(unknown[place])

        places = np.flatnonzero(present).tolist()
        conditions = {AlarmKey(kind, *self._signals.names[place]): condition_at(place) for place in places}
        self._board.update(kind, conditions, moment, delays, is_unknown)
