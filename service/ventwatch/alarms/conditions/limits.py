"""Alarms about limits: excursion, forecast, reading past the limit, and no baseline."""

from collections.abc import Mapping

import numpy as np

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.forecast import advice, forecast, is_at_risk, needed_reading, shown, worse_sign
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.signals import Quantities, Signals
from ventwatch.engine.exact import Flags, Ints, as_number
from ventwatch.engine.periods import PERIOD_MINUTES
from ventwatch.engine.stream import CheckEngine
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import quantity
from ventwatch.rules.checks import CHECKS

EXCURSION, FORECAST, READING, NO_BASELINE = "excursion", "forecast", "reading", "no_baseline"
_DEADBAND = 20  # a twentieth of the margin between baseline and limit
_NEVER = 2**62


class LimitAlarms:
    """Values here are signed so that larger is worse."""

    def __init__(self, plant: Plant, signals: Signals, board: Board) -> None:
        self._plant, self._signals, self._board = plant, signals, board
        polled = [
            (name, check) for name, device in plant.devices.items() if device.is_polled for check in CHECKS[device.kind]
        ]
        self._names = [(name, check.name) for name, check in polled]
        self._index = {name: index for index, name in enumerate(self._names)}
        self._quantities = Quantities.of(signals, [(name, check.channel, check.less_channel) for name, check in polled])
        self._checks: Mapping[str, Mapping[str, CheckEngine]] = {}
        self._engines: list[CheckEngine] = []
        self._sign, self._limit, self._deadband, self._safe = np.zeros((4, len(polled)), np.int64)
        self._at_risk, self._open, self._safe_known = np.zeros((3, len(polled)), np.bool_)
        self._conditions: dict[tuple[str, int], tuple[AlarmKey, Condition]] = {}

    def update(
        self, checks: Mapping[str, Mapping[str, CheckEngine]], moment: Moment, window_lost: bool = False
    ) -> None:
        if not checks:
            return
        if checks is not self._checks:
            self._take_minute(checks, moment, window_lost)
        values, good, idle = self._quantities.read(self._signals)
        values, live = values * self._sign, good & ~idle
        past = live & (values > self._limit - self._deadband * self._active(READING))
        self._update(READING, past, values, ~good & ~idle, moment)

        warned = self._active(FORECAST)
        candidates = live & ~self._open & (past | self._at_risk | warned)
        for index in np.flatnonzero(candidates & ~self._safe_known).tolist():
            self._safe[index], self._safe_known[index] = self._worst_safe_reading(index), True
        heading_out = candidates & (values > self._safe - self._deadband * warned)
        self._update(FORECAST, heading_out, values, ~good & ~idle & ~self._open, moment)

    def _take_minute(self, checks: Mapping[str, Mapping[str, CheckEngine]], moment: Moment, window_lost: bool) -> None:
        self._checks, self._conditions = checks, {}
        self._engines = [checks[device][check] for device, check in self._names]
        excursions, untested, rows = {}, {}, []
        for (device, check), engine in zip(self._names, self._engines, strict=True):
            sign, baseline = worse_sign(engine), engine.baselines.at(engine.end + 1)
            if baseline:
                deadband = abs(baseline.value - baseline.limit) // _DEADBAND
                rows.append(
                    (sign, sign * baseline.limit, deadband, is_at_risk(engine, baseline.limit), bool(engine.open))
                )
            else:
                rows.append((sign, _NEVER, 0, False, bool(engine.open)))
                untested[AlarmKey(NO_BASELINE, device, "")] = Condition(
                    "medium", "No passed test, so no period is being judged"
                )
            if engine.open:
                worst, limit = (
                    quantity(as_number(value), engine.open.unit) for value in (engine.open.worst, engine.open.limit)
                )
                message = f"Excursion: the {check} average has reached {worst}; the limit is {limit}"
                excursions[AlarmKey(EXCURSION, device, check)] = Condition("high", message)
        self._sign, self._limit, self._deadband, at_risk, is_open = np.array(rows, np.int64).T
        self._at_risk, self._open, self._safe_known = at_risk > 0, is_open > 0, np.zeros(len(rows), np.bool_)
        self._board.update(EXCURSION, excursions, moment, is_unknown=lambda _: window_lost)
        self._board.update(NO_BASELINE, untested, moment)

    def _worst_safe_reading(self, index: int) -> int:
        horizon = round(self._plant.alarms.forecast_minutes)
        if self._plant.devices[self._names[index][0]].averaging == "block":
            horizon = max(horizon, PERIOD_MINUTES)  # a block can be lost long before it ends
        needed = needed_reading(self._engines[index], horizon)
        return _NEVER if needed is None else int(self._sign[index]) * needed

    def _active(self, kind: str) -> Flags:
        active = np.zeros(len(self._names), np.bool_)
        active[
            [
                self._index[name]
                for key in self._board.active(kind)
                if (name := (key.device or "", key.subject)) in self._index
            ]
        ] = True
        return active

    def _update(self, kind: str, present: Flags, values: Ints, unknown: Flags, moment: Moment) -> None:
        def is_unknown(key: AlarmKey) -> bool:
            index = self._index.get((key.device or "", key.subject))
            return index is not None and bool(unknown[index])

        conditions = dict(self._condition(kind, index, values) for index in np.flatnonzero(present).tolist())
        delays = Delays(self._plant.alarms.delay_seconds, self._plant.alarms.clear_seconds)
        self._board.update(kind, conditions, moment, delays, is_unknown)

    def _condition(self, kind: str, index: int, values: Ints) -> tuple[AlarmKey, Condition]:
        """Worded once a minute."""
        if (kind, index) not in self._conditions:
            (device, check), engine, sign = self._names[index], self._engines[index], int(self._sign[index])
            reading = sign * int(values[index])
            if kind == READING:
                limit = quantity(as_number(sign * self._limit[index]), engine.unit)
                message = f"The {check} reading is {shown(reading, engine.unit, sign)}; the limit is {limit}"
                condition = Condition("medium", message)
            else:
                text = advice(engine, outlook, reading) if (outlook := forecast(engine, reading)) else None
                condition = Condition("high", f"Excursion ahead for {check}. {text or 'The reading is only just safe'}")
            self._conditions[kind, index] = AlarmKey(kind, device, check), condition
        return self._conditions[kind, index]
