"""What every averaging method must say about itself."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import ClassVar, Self
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.engine.clock import bound_at_or_after, bound_at_or_before
from ventwatch.engine.exact import mean
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.periods import OperatingMinutes, Periods, valid_needed
from ventwatch.rules.checks import VALID_SHARE, Window


class Method(ABC):
    """A way to average. It keeps no state: the caller holds the minutes that later periods need."""

    AVERAGES_HOURS: ClassVar[bool] = False
    """A period's value is the mean of its valid hours, and not of its minutes."""
    IS_DAILY: ClassVar[bool] = False
    """The alarms speak of the day as a whole, since it can make up for any one reading."""

    @classmethod
    @abstractmethod
    def of(cls, window: Window, zone: ZoneInfo) -> Self: ...

    # Wording

    @staticmethod
    def period_name(window: Window) -> str:
        """As in "3-hour" or "15-minute"."""
        hours, minutes = divmod(window.minutes, 60)
        return f"{window.minutes}-minute" if minutes else f"{hours}-hour"

    @classmethod
    def value_name(cls, window: Window) -> str:
        """What is compared with the limit, as in "3-hour average"."""
        return f"{cls.period_name(window)} average"

    @staticmethod
    @abstractmethod
    def description(window: Window) -> str:
        """Which minutes make a period, and when it is judged."""

    @staticmethod
    def is_shaded_whole(window: Window, requirement: str) -> bool:
        """Whether a chart shades an excursion from the start of its first period, and not from its detection."""
        return window.minutes == 1

    # Periods

    @abstractmethod
    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods:
        """Those judged later than minute `after` and no later than `until`: `Window.wait` after their ends."""

    @abstractmethod
    def finished(self, minutes: OperatingMinutes, until: int) -> int:
        """How many leading minutes no period that ends later than `until` will use."""

    @abstractmethod
    def next_end(self, minute: int) -> int:
        """The first minute, from this one on, at which a period can end."""

    # Carrying on from stored minutes

    @property
    @abstractmethod
    def reach(self) -> int:
        """How many minutes before now the latest period can begin, if the line has not been idle."""

    @abstractmethod
    def lead_in_start(self, past: DeviceMinutes) -> int | None:
        """Where to replay from, to have the latest period and all later ones. None if `past` is too short to tell."""

    # Live minutes

    @property
    @abstractmethod
    def is_mean(self) -> bool:
        """Whether a period is never worse than its worst minute. That holds for a mean, and not for a total."""

    def can_put_off(self, end: int, minutes_are_within_limit: bool) -> bool:
        """Whether the minute before `end` is sure to begin, extend and end no excursion."""
        return (self.is_mean and minutes_are_within_limit) or self.next_end(end) != end

    def provisional(self, gathered: OperatingMinutes, now: int) -> int | None:
        """The value so far of the period in progress."""
        count = gathered.valid.sum()
        return int(mean(gathered.value.sum(), count)) if count else None

    def has_started_afresh(self, gathered: OperatingMinutes, latest_end: int) -> bool:
        """Whether idle time has emptied the window since the period that ended then."""
        return False

    @abstractmethod
    def forecast_horizon(self, now: int) -> int:
        """How many minutes ahead the forecast looks."""

    @abstractmethod
    def warning_horizon(self, now: int, forecast_minutes: int) -> int:
        """How many minutes ahead the forecast alarm looks, given the plant's setting."""


class ClockMethod(Method):
    """Its periods end at fixed times on the site's standard clock."""

    zone: ZoneInfo
    length: int
    shift: int = 0
    """The minutes after midnight from which `step` counts."""

    @property
    def step(self) -> int:
        """The minutes from one period's end to the next."""
        return self.length

    @property
    def operating_minutes_spanned(self) -> int:
        """No period begins before the step that holds the operating minute this many from its end."""
        return self.length

    @property
    def reach(self) -> int:
        return 2 * self.length

    def next_end(self, minute: int) -> int:
        return bound_at_or_after(self.zone, self.step, minute, self.shift)

    def last_end(self, minute: int) -> int:
        """The last minute, up to this one, at which a period could end."""
        return bound_at_or_before(self.zone, self.step, minute, self.shift)

    def lead_in_start(self, past: DeviceMinutes) -> int | None:
        finished = past.between(past.start, self.last_end(past.end))
        first_needed = start_of_last(finished, self.operating_minutes_spanned)
        if first_needed is None:
            return None
        start = self.last_end(first_needed)
        return start if start >= past.start else None


def start_of_last(past: DeviceMinutes, count: int) -> int | None:
    """Where its last `count` operating minutes begin. None if it has fewer."""
    operating = np.flatnonzero(past.operating())
    return past.start + int(operating[-count]) if len(operating) >= count else None


def count_needed(share: Fraction, count: int) -> str:
    """As in "at least 120 of them are"."""
    needed = valid_needed(share, count)
    return "at least 1 of them is" if needed == 1 else f"at least {needed:,} of them are"


def share_needed(share: Fraction) -> str:
    if share == VALID_SHARE:
        return "two thirds"
    return f"{float(100 * share):g} %" if share else "any"
