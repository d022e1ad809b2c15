"""Where each check stood at the last closed minute, as arrays. Values are signed so that larger is worse."""

from collections.abc import Sequence

import numpy as np

from ventwatch.alarms import margins
from ventwatch.alarms.forecast import needed_reading
from ventwatch.engine.baselines import Baseline
from ventwatch.engine.exact import Flags, Ints
from ventwatch.engine.stream import CheckEngine

NEVER = 2**62
"""A limit that no reading is past."""
# Early in a day a small shortfall is easily made up. As the day runs out, the reading that it needs moves away.
_NOISES_SHORT_OF_A_DAYS_NEED = 2
_HOURS_IN_A_DAY = 24
# A line that runs one shift has no evening in which to make it up, so a shortfall that lasts is told of though small.
_LONG_FAILING_MINUTES = 180
_SLIGHT = 1 / 16
_LONGEST_BREAK_MINUTES = 30


class Limits:
    """What follows from each check and its baseline alone, and so seldom changes."""

    def __init__(self, engines: Sequence[CheckEngine], baselines: Sequence[Baseline | None]) -> None:
        count = len(engines)
        self.sign = np.array([margins.worse_sign(engine) for engine in engines], np.int64)
        self.is_daily = np.array([engine.method.IS_DAILY for engine in engines], np.bool_)
        self.is_mean = np.array([engine.method.is_mean for engine in engines], np.bool_)
        self.is_cycle = np.array([engine.window.cycle is not None for engine in engines], np.bool_)
        self.has_forecast = np.array([engine.window.minutes > 1 for engine in engines], np.bool_)
        self.limit = np.full(count, NEVER)
        self.deadband = np.zeros(count, np.int64)
        self.allowance = np.zeros(count, np.int64)
        """How far short of what a day needs its readings may be before that alarms."""
        self.wide_margin = np.zeros(count, np.int64)
        self.is_tight = np.zeros(count, np.bool_)
        for index, (engine, baseline) in enumerate(zip(engines, baselines, strict=True)):
            if baseline:
                self.limit[index] = self.sign[index] * baseline.limit
                self.deadband[index] = margins.deadband(engine, baseline)
                self.allowance[index] = _NOISES_SHORT_OF_A_DAYS_NEED * margins.noise(engine, baseline.limit)
                self.wide_margin[index] = margins.wide_margin(engine, baseline.limit)
                self.is_tight[index] = margins.is_tight(engine, baseline)
        self.allowance[~self.is_daily] = 0

    def is_plainly_past(self, signed: Ints) -> Flags:
        """Which readings are beyond what noise explains. A day can make up for any one reading."""
        is_past: Flags = signed > self.limit + self.wide_margin * self.is_tight
        return is_past & ~self.is_daily


class Standings:
    """Running an engine ahead is too slow to do for every check, so each figure is worked out when it is wanted."""

    def __init__(self, engines: Sequence[CheckEngine], limits: Limits, forecast_minutes: int) -> None:
        self.engines = engines
        self.is_open = np.array([engine.open is not None for engine in engines], np.bool_)
        worst = np.array([engine.worst_gathered for engine in engines], np.int64)
        self.is_at_risk = (worst > limits.limit) | ~limits.is_mean
        """A gathered minute is past the limit. If none is, only the reading itself can make an excursion."""
        self.has_long_failed = np.zeros(len(engines), np.bool_)
        """A day whose average has been past its limit for hours."""
        self._may_fail = self.is_at_risk & limits.is_daily
        self._limit = limits.limit
        self._fails_so_far = np.zeros(len(engines), np.bool_)
        self._has_stopped = np.zeros(len(engines), np.bool_)
        for index in np.flatnonzero(self._may_fail).tolist():
            self._look_at_day(index, limits, int(worst[index]))
        self._sign = limits.sign
        self._forecast_minutes = forecast_minutes
        self._worst_safe = np.zeros(len(engines), np.int64)
        self._has_worst_safe = np.zeros(len(engines), np.bool_)
        self._recent = np.zeros(len(engines), np.int64)
        self._has_recent = np.zeros(len(engines), np.bool_)

    def worst_safe_readings(self, wanted: Flags) -> Ints:
        """For each check, the worst reading that avoids an excursion. Read it only where `wanted` is set."""
        for index in np.flatnonzero(wanted & ~self._has_worst_safe).tolist():
            engine = self.engines[index]
            needed = needed_reading(engine, engine.method.warning_horizon(engine.end, self._forecast_minutes))
            self._worst_safe[index] = NEVER if needed is None else self._sign[index] * needed
            self._has_worst_safe[index] = True
        return self._worst_safe

    def recent_means(self, wanted: Flags) -> Ints:
        """Likewise. It is minus NEVER where too few minutes have been gathered."""
        for index in np.flatnonzero(wanted & ~self._has_recent).tolist():
            recent = margins.recent_mean(self.engines[index])
            self._recent[index] = -NEVER if recent is None else self._sign[index] * recent
            self._has_recent[index] = True
        return self._recent

    def failing_days(self, wanted: Flags) -> tuple[Flags, Flags]:
        """Of those wanted: the days that fail if the line does not run again, and those whose stop is no mere break."""
        for index in np.flatnonzero(wanted & self._may_fail).tolist():
            engine = self.engines[index]
            so_far = engine.status().provisional
            self._fails_so_far[index] = so_far is not None and self._sign[index] * so_far > self._limit[index]
            self._has_stopped[index] = (
                so_far is not None and engine.end - engine.gathered.minute[-1] > _LONGEST_BREAK_MINUTES
            )
            self._may_fail[index] = False  # it has been looked at
        return self._fails_so_far & wanted, self._has_stopped

    def _look_at_day(self, index: int, limits: Limits, worst: int) -> None:
        engine = self.engines[index]
        count, average = engine.rough_average()
        shortfall = limits.sign[index] * average - limits.limit[index]
        self.has_long_failed[index] = count >= _LONG_FAILING_MINUTES and shortfall > limits.allowance[index] * _SLIGHT
        # Even if every hour so far were as bad as its worst minute, the hours left might easily make that up.
        at_worst = _HOURS_IN_A_DAY * (worst - int(limits.limit[index]))
        hours_left = engine.method.forecast_horizon(engine.end) // 60
        is_hard_to_make_up = at_worst > hours_left * limits.allowance[index]
        self.is_at_risk[index] = is_hard_to_make_up or self.has_long_failed[index]
