"""Entries about the computer's clock: its steps, and which minutes count after one."""

from typing import TYPE_CHECKING, Literal

from ventwatch.history.kinds.base import Details
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, Dating, Filter, Form, Reporting
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros

if TYPE_CHECKING:
    from ventwatch.history.devices import DeviceHistory


WhichClock = Literal["earlier", "later"]


class ClockStepBody(Details):
    """The clock jumped forward or back."""

    KIND = "clock"
    LABEL = "clock event"
    FILTER = Filter.CLOCK
    IN_SHIFT = True
    FORMS = ()
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.USED

    before_micros: int
    after_micros: int
    followed: bool

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        return f"The clock stepped {self._step(context)}."

    def noun_phrase(self, context: Context) -> str:
        return f"the clock's step {self._step(context)}"

    def _step(self, context: Context) -> str:
        return f"from {_to_the_second(self.before_micros, context)} to {_to_the_second(self.after_micros, context)}"


def _to_the_second(micros: int, context: Context) -> str:
    return time_of_micros(micros).astimezone(context.zone).strftime("%Y-%m-%d %H:%M:%S %Z")


class TimelineDetails(Details):
    """It is about the whole site, and bears on every polled device."""

    FILTER = Filter.CLOCK
    IN_SHIFT = True
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.USED
    JUDGES = True

    start: int

    @property
    def first_minute(self) -> int:
        return self.start

    def applies_from(self, dating: Dating) -> int:
        return self.start * MICROS_PER_MINUTE

    def change(self, context: Context) -> str:
        """The report's section on the clock lists these as whole sentences."""
        return self.sentence(context).removesuffix(".")


class UndatedBody(TimelineDetails):
    """From `start`, the clock gave no believable date."""

    KIND = "undated"
    LABEL = "clock fault"
    FORMS = ()

    def sentence(self, context: Context) -> str:
        return "The clock gave no believable date, so minutes were given provisional times."

    def noun_phrase(self, context: Context) -> str:
        return "the time in which the clock gave no believable date"


class SetAsideBody(TimelineDetails):
    """Polled minutes do not count, because the clock gave other minutes the same times."""

    KIND = "set_aside"
    LABEL = "set-aside period"
    FORMS = ()

    end: int
    resumed: int
    """The minute that the clock then showed."""
    polled_end: int
    """Where polled minutes ended once it was done."""
    undated: bool
    """The minutes had only provisional times."""
    device_ends: dict[str, int]
    """Where each affected device's polled minutes had ended."""

    def sentence(self, context: Context) -> str:
        cause = "gave a believable date again" if self.undated else "went back"
        span = context.span(self.start, self.end)
        return f"The clock {cause}, so the minutes from {span} are kept but not counted."

    def noun_phrase(self, context: Context) -> str:
        return f"the setting aside of the minutes from {context.span(self.start, self.end)}"


class ClockChoiceBody(TimelineDetails):
    """Which clock's minutes count, of two sets that have the same times."""

    KIND = "clock_choice"
    LABEL = "clock choice"
    FORMS = (Form("ClockChoice", "/entries/{number}/clock"),)
    PREVIEWS_TIME = True

    end: int
    set_aside: int
    """The number of its entry."""
    clock: WhichClock
    by_engineer: bool
    polled_end: int
    """Where polled minutes ended when the choice was made."""

    def minutes_affected(self, before: "DeviceHistory", after: "DeviceHistory") -> tuple[int, int]:
        return self.start, self.end

    def sentence(self, context: Context) -> str:
        span = context.span(self.start, self.end)
        if self.by_engineer:
            return f"{context.who} said that the {self.clock} clock was right for {span}."
        return f"The clock came back, so the {self.clock} minutes from {span} count again."

    def noun_phrase(self, context: Context) -> str:
        return f"the choice of the {self.clock} clock for {context.span(self.start, self.end)}"
