"""A check is in excursion, is heading for one, has a reading past its limit, or has no baseline."""

from collections.abc import Mapping, Sequence

import numpy as np

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.conditions.breaches import EXCURSION, BreachAlarms, Checks
from ventwatch.alarms.conditions.cycles import cycle_warning, update_overdue_alarms
from ventwatch.alarms.conditions.limit_wording import LimitWording, no_baseline_condition
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.signals import Quantities, Signals
from ventwatch.alarms.standings import NEVER, Limits, Standings
from ventwatch.engine.cycle_engine import CycleEngine
from ventwatch.engine.detections import Detection
from ventwatch.engine.exact import Flags, Ints
from ventwatch.engine.stream import CheckEngine
from ventwatch.plant.site import Plant
from ventwatch.rules.checks import Check

__all__ = ["EXCURSION", "FORECAST", "NO_BASELINE", "READING", "Checks", "LimitAlarms"]

FORECAST = "forecast"
READING = "reading"
NO_BASELINE = "no_baseline"
_FAILING_DAY = "failing_day"

# A reading can rest on its limit, as a damper does at 100 %, and would never leave the deadband.
_LONGEST_SECONDS_IN_DEADBAND = 15 * 60


class LimitAlarms:
    def __init__(self, plant: Plant, signals: Signals, board: Board) -> None:
        self._plant = plant
        self._settings = plant.alarms
        self._signals = signals
        self._board = board
        self._wording = LimitWording(plant.resolved_requirements)
        self._breaches = BreachAlarms(self._wording, board)
        self._checks: Checks = {}
        self._made_from: Sequence[object] = []
        self._names: list[tuple[str, str]] = []
        self._indexes: dict[tuple[str, str], int] = {}
        self._quantities = Quantities.located(signals, [])
        self._out_of_control: dict[int, set[str]] = {}
        """By index, the sensors that a check may not use."""
        self._cycles: dict[int, CycleEngine] = {}
        """By index, the checks on cycles. No one reading says anything of those."""
        self._limits = Limits([], [])
        self._standings = Standings([], self._limits, 0)
        self._last_past: dict[AlarmKey, float] = {}
        """For the alarms that are active: when the reading was last past the edge itself."""
        self._worded: dict[tuple[str, int], Condition] = {}
        """By kind and index. A message is worded once a minute, so that it holds still to be read."""
        self._cycle_warnings: dict[int, Condition | None] = {}

    def update(
        self,
        checks: Checks,
        moment: Moment,
        window_lost: bool = False,
        detections: Sequence[Detection] = (),
        entries_lost_at: int | None = None,
    ) -> None:
        """With `window_lost`, the averages have begun afresh and cannot say that an excursion is over.

        Nor can a check with no verdict, of an excursion from before `entries_lost_at`.
        """
        if not checks and self._plant.is_polled:
            return  # the record could not be read yet
        is_new_minute = checks is not self._checks
        if is_new_minute or detections:
            self._breaches.update(checks, detections, moment, window_lost, entries_lost_at)
        if is_new_minute:
            self._take_minute(checks, moment)
            cycles = {self._names[index]: engine for index, engine in self._cycles.items()}
            update_overdue_alarms(self._board, cycles, moment, window_lost)
        limits = self._limits
        standings = self._standings
        readings, good, idle = self._quantities.read(self._signals)
        self._leave_out_failed_sensors(readings, good)
        signed = readings * limits.sign
        idle |= limits.is_cycle
        running = good & ~idle
        unknown = ~good & ~idle

        alarmed = self._active(READING)
        is_past = limits.is_plainly_past(signed) | (standings.is_at_risk & (signed > limits.limit))
        in_question = running & ~limits.is_daily & (alarmed | is_past)
        conditions = self._past_the_edge(READING, in_question, alarmed, signed, limits.limit, moment)
        self._update(READING, conditions, unknown, moment)

        warned = self._active(FORECAST)
        can_be_saved = limits.has_forecast & (~standings.is_open | limits.is_daily)
        in_question = running & can_be_saved & (warned | standings.is_at_risk | is_past)
        worst_safe = standings.worst_safe_readings(in_question)
        conditions = self._past_the_edge(FORECAST, in_question, warned, signed, worst_safe, moment)
        # A day that is failing is not saved by the line stopping, nor by losing its sensor.
        fails_so_far, has_stopped = standings.failing_days(~running)
        for index in np.flatnonzero(fails_so_far & (warned | has_stopped)).tolist():
            conditions[AlarmKey(FORECAST, *self._names[index])] = self._failing_day(index)
        for index, engine in self._cycles.items():
            reading = int(readings[index]) if good[index] else None
            if warning := self._cycle_warning(index, engine, reading, bool(warned[index])):
                conditions[AlarmKey(FORECAST, *self._names[index])] = warning
        self._update(FORECAST, conditions, unknown & can_be_saved, moment)

    def _cycle_warning(self, index: int, engine: CycleEngine, reading: int | None, is_warned: bool) -> Condition | None:
        if index not in self._cycle_warnings:
            self._cycle_warnings[index] = cycle_warning(self._wording, engine, reading, is_warned)
        return self._cycle_warnings[index]

    def _leave_out_failed_sensors(self, readings: Ints, good: Flags) -> None:
        """In place. One that reads high would otherwise hide from the forecast what the others show."""
        for index, left_out in self._out_of_control.items():
            if not left_out or not good[index]:
                continue
            device, _ = self._names[index]
            quantity = self._standings.engines[index].check.quantity
            value = self._signals.value_without(device, quantity, self._plant.devices[device].derived, left_out)
            good[index] = value is not None
            readings[index] = value or 0

    def _take_minute(self, checks: Checks, moment: Moment) -> None:
        engines = [engine for own in checks.values() for engine in own.values()]
        baselines = [engine.baselines.at(engine.end + 1) for engine in engines]
        made_from = [*(engine.baselines for engine in engines), *baselines]
        if made_from != self._made_from:
            self._locate(checks, engines)
            self._limits = Limits(engines, baselines)
            self._made_from = made_from
        on_cycles = ((index, engines[index]) for index in np.flatnonzero(self._limits.is_cycle).tolist())
        self._cycles = {index: engine for index, engine in on_cycles if isinstance(engine, CycleEngine)}
        self._cycle_warnings = {}
        self._checks = checks
        self._standings = Standings(engines, self._limits, round(self._settings.forecast_minutes))
        self._worded = {}
        self._out_of_control = {
            index: engine.sensors_out_of_control for index, engine in enumerate(engines) if engine.out_of_control
        }

        untested: dict[str, list[Check]] = {}
        for index in np.flatnonzero(self._limits.limit == NEVER).tolist():
            device, _ = self._names[index]
            untested.setdefault(device, []).append(engines[index].check)
        conditions = {
            AlarmKey(NO_BASELINE, device, ""): no_baseline_condition(own, len(checks[device]))
            for device, own in untested.items()
        }
        self._board.update(NO_BASELINE, conditions, moment)

    def _locate(self, checks: Checks, engines: Sequence[CheckEngine]) -> None:
        """From the engines and not the plant file, since a check that it has dropped may be finishing its day."""
        self._names = [(device, name) for device, own in checks.items() for name in own]
        self._indexes = {name: index for index, name in enumerate(self._names)}
        located = [(device, engine.check.quantity) for (device, _), engine in zip(self._names, engines, strict=True)]
        self._quantities = Quantities.located(self._signals, located)
        for index, (device, quantity) in enumerate(located):
            channel = self._plant.devices[device].channels.get(quantity.channel)
            if channel is None or channel.unit != engines[index].reading_unit:
                self._quantities.places[index] = self._signals.absent
        if any(engine.window.when for engine in engines):
            states = [
                self._signals.place(device, engine.window.when) if engine.window.when else self._signals.absent
                for (device, _), engine in zip(self._names, engines, strict=True)
            ]
            self._quantities = self._quantities._replace(states=np.array(states, np.int64))

    def _index_of(self, key: AlarmKey) -> int | None:
        return self._indexes.get((key.device or "", key.subject))

    def _active(self, kind: str) -> Flags:
        active = np.zeros(len(self._names), np.bool_)
        for index in map(self._index_of, self._board.active(kind)):
            if index is not None:
                active[index] = True
        return active

    def _update(self, kind: str, conditions: Mapping[AlarmKey, Condition], unknown: Flags, moment: Moment) -> None:
        def is_unknown(key: AlarmKey) -> bool:
            index = self._index_of(key)
            return index is not None and bool(unknown[index])

        delays = Delays(self._settings.delay_seconds, self._settings.clear_seconds)
        self._board.update(kind, conditions, moment, delays, is_unknown)

    def _past_the_edge(
        self, kind: str, in_question: Flags, in_alarm: Flags, signed: Ints, edge: Ints, moment: Moment
    ) -> dict[AlarmKey, Condition]:
        conditions = {}
        last_past = {}
        steadied = self._steadied(signed, in_question, in_alarm) if in_question.any() else signed
        for index in np.flatnonzero(in_question).tolist():
            key = AlarmKey(kind, *self._names[index])
            beyond = int(steadied[index] - edge[index]) if edge[index] != NEVER else -NEVER
            last_past[key] = moment.elapsed if beyond > 0 else self._last_past.get(key, moment.elapsed)
            if beyond > self._allowance(index, bool(in_alarm[index]), moment.elapsed - last_past[key]):
                worse = max(steadied[index], signed[index])
                conditions[key] = self._condition(kind, index, int(worse * self._limits.sign[index]))
        self._last_past = {key: when for key, when in self._last_past.items() if key.kind != kind} | last_past
        return conditions

    def _steadied(self, signed: Ints, in_question: Flags, in_alarm: Flags) -> Ints:
        """The readings to go by. Under a tight limit the recent mean must agree to an alarm, and then decides."""
        limits = self._limits
        is_steadied = in_question & limits.is_tight & ~limits.is_plainly_past(signed)
        recent = self._standings.recent_means(is_steadied)
        while_in_alarm = np.where(recent == -NEVER, signed, recent)
        return np.where(is_steadied, np.where(in_alarm, while_in_alarm, np.minimum(signed, recent)), signed)

    def _allowance(self, index: int, is_in_alarm: bool, seconds_inside: float) -> int:
        """How far past the edge a reading may be. In alarm, it must come back a little further than the edge."""
        if is_in_alarm:
            return -int(self._limits.deadband[index]) if seconds_inside < _LONGEST_SECONDS_IN_DEADBAND else 0
        return 0 if self._standings.has_long_failed[index] else int(self._limits.allowance[index])

    def _failing_day(self, index: int) -> Condition:
        if (_FAILING_DAY, index) not in self._worded:
            self._worded[_FAILING_DAY, index] = self._wording.failing_day(self._standings.engines[index])
        return self._worded[_FAILING_DAY, index]

    def _condition(self, kind: str, index: int, reading: int) -> Condition:
        if (kind, index) not in self._worded:
            word = self._wording.reading if kind == READING else self._wording.forecast
            self._worded[kind, index] = word(self._standings.engines[index], reading)
        return self._worded[kind, index]
