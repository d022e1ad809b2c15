"""A check is in excursion, is heading for one, has a reading past its limit, or has no baseline."""

from collections.abc import Mapping, Sequence

import numpy as np

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.forecast import advice, forecast, is_at_risk, needed_reading, shown, worse_sign
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.signals import Quantities, Signals
from ventwatch.engine.exact import Flags, Ints, as_number
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.stream import CheckEngine
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import quantity

EXCURSION = "excursion"
FORECAST = "forecast"
READING = "reading"
NO_BASELINE = "no_baseline"

_DEADBANDS_PER_MARGIN = 20  # the margin is from the baseline to the limit
_NEVER = 2**62


class _Standings:
    """Where each check stood at the last closed minute, as arrays. Values are signed so that larger is worse."""

    def __init__(self, engines: Sequence[CheckEngine], forecast_minutes: int) -> None:
        self.engines = engines
        self.sign = np.array([worse_sign(engine) for engine in engines], np.int64)
        self.is_open = np.array([engine.open is not None for engine in engines], np.bool_)
        self.limit = np.full(len(engines), _NEVER)
        self.deadband = np.zeros(len(engines), np.int64)
        self.is_at_risk = np.zeros(len(engines), np.bool_)
        for index, engine in enumerate(engines):
            baseline = engine.baselines.at(engine.end + 1)
            if baseline:
                self.limit[index] = self.sign[index] * baseline.limit
                self.deadband[index] = abs(baseline.value - baseline.limit) // _DEADBANDS_PER_MARGIN
                self.is_at_risk[index] = is_at_risk(engine, baseline.limit)
        self._forecast_minutes = forecast_minutes
        self._worst_safe = np.zeros(len(engines), np.int64)
        self._is_worked_out = np.zeros(len(engines), np.bool_)

    def worst_safe_readings(self, wanted: Flags) -> Ints:
        """For each check, the worst reading that avoids an excursion. Read it only where `wanted` is set.

        Finding one means running the engine ahead, which is too slow to do for every check.
        """
        for index in np.flatnonzero(wanted & ~self._is_worked_out).tolist():
            engine = self.engines[index]
            horizon = self._forecast_minutes
            if engine.window.averaging == "block":
                horizon = max(horizon, engine.window.minutes)  # a block can be lost long before it ends
            needed = needed_reading(engine, horizon)
            self._worst_safe[index] = _NEVER if needed is None else self.sign[index] * needed
            self._is_worked_out[index] = True
        return self._worst_safe


class LimitAlarms:
    def __init__(self, plant: Plant, signals: Signals, board: Board) -> None:
        self._settings = plant.alarms
        self._signals = signals
        self._board = board
        polled = [
            (name, check) for name, device in plant.devices.items() if device.is_polled for check in device.checks
        ]
        self._names = [(name, check.name) for name, check in polled]
        self._indexes = {name: index for index, name in enumerate(self._names)}
        self._quantities = Quantities.located(signals, [(name, check.quantity) for name, check in polled])
        self._checks: Mapping[str, Mapping[str, CheckEngine]] = {}
        self._standings = _Standings([], 0)
        self._worded: dict[tuple[str, int], Condition] = {}
        """By kind and index. A message is worded once a minute, so that it holds still to be read."""

    def update(
        self, checks: Mapping[str, Mapping[str, CheckEngine]], moment: Moment, window_lost: bool = False
    ) -> None:
        """With `window_lost`, the averages have begun afresh and cannot say that an excursion is over."""
        if not checks:
            return
        if checks is not self._checks:
            self._take_minute(checks, moment, window_lost)
        standings = self._standings
        readings, good, idle = self._quantities.read(self._signals)
        signed = readings * standings.sign
        running = good & ~idle
        unknown = ~good & ~idle

        past_limit = running & (signed > self._threshold(standings.limit, self._active(READING)))
        self._update(READING, past_limit, unknown, readings, moment)

        warned = self._active(FORECAST)
        in_question = running & ~standings.is_open & (past_limit | standings.is_at_risk | warned)
        worst_safe = standings.worst_safe_readings(in_question)
        heading_out = in_question & (signed > self._threshold(worst_safe, warned))
        self._update(FORECAST, heading_out, unknown & ~standings.is_open, readings, moment)

    def _threshold(self, edge: Ints, in_alarm: Flags) -> Ints:
        """In alarm, a reading must come back a little further than the edge."""
        return np.where(in_alarm, edge - self._standings.deadband, edge)

    def _take_minute(self, checks: Mapping[str, Mapping[str, CheckEngine]], moment: Moment, window_lost: bool) -> None:
        engines = [checks[device][check] for device, check in self._names]
        self._checks = checks
        self._standings = _Standings(engines, round(self._settings.forecast_minutes))
        self._worded = {}
        excursions = {}
        untested = {}
        for (device, check), engine, limit in zip(self._names, engines, self._standings.limit.tolist(), strict=True):
            if engine.open:
                excursions[AlarmKey(EXCURSION, device, check)] = _excursion_condition(engine.open)
            if limit == _NEVER:
                message = "No passed test, so no period is being judged"
                untested[AlarmKey(NO_BASELINE, device, "")] = Condition("medium", message)
        self._board.update(EXCURSION, excursions, moment, is_unknown=lambda _: window_lost)
        self._board.update(NO_BASELINE, untested, moment)

    def _index_of(self, key: AlarmKey) -> int | None:
        return self._indexes.get((key.device or "", key.subject))

    def _active(self, kind: str) -> Flags:
        active = np.zeros(len(self._names), np.bool_)
        for index in map(self._index_of, self._board.active(kind)):
            if index is not None:
                active[index] = True
        return active

    def _update(self, kind: str, present: Flags, unknown: Flags, readings: Ints, moment: Moment) -> None:
        def is_unknown(key: AlarmKey) -> bool:
            index = self._index_of(key)
            return index is not None and bool(unknown[index])

        conditions = {}
        for index in np.flatnonzero(present).tolist():
            if (kind, index) not in self._worded:
                word = _reading_condition if kind == READING else _forecast_condition
                self._worded[kind, index] = word(self._standings.engines[index], int(readings[index]))
            conditions[AlarmKey(kind, *self._names[index])] = self._worded[kind, index]
        delays = Delays(self._settings.delay_seconds, self._settings.clear_seconds)
        self._board.update(kind, conditions, moment, delays, is_unknown)


def _excursion_condition(excursion: Excursion) -> Condition:
    worst = quantity(as_number(excursion.worst), excursion.unit)
    limit = quantity(as_number(excursion.limit), excursion.unit)
    return Condition("high", f"Excursion: the {excursion.check} average has reached {worst}; the limit is {limit}")


def _reading_condition(engine: CheckEngine, reading: int) -> Condition:
    baseline = engine.baselines.at(engine.end + 1)
    assert baseline  # no reading is past a limit that there is not
    now = shown(reading, engine.unit, worse_sign(engine))
    limit = quantity(as_number(baseline.limit), engine.unit)
    return Condition("medium", f"The {engine.check.name} reading is {now}; the limit is {limit}")


def _forecast_condition(engine: CheckEngine, reading: int) -> Condition:
    outlook = forecast(engine, reading)
    text = advice(engine, outlook, reading) if outlook else None
    return Condition("high", f"Excursion ahead for {engine.check.name}. {text or 'The reading is only just safe'}")
