"""The averaging methods. A `Window` is what the record stores, and its `Method` is how that window behaves."""

from functools import lru_cache
from zoneinfo import ZoneInfo

from ventwatch.engine.windows.block import Block
from ventwatch.engine.windows.cycles import Cycles
from ventwatch.engine.windows.daily import Daily
from ventwatch.engine.windows.hourly import Hourly
from ventwatch.engine.windows.method import Method
from ventwatch.engine.windows.rolling import Rolling
from ventwatch.plant.wording import channel_name
from ventwatch.rules.checks import CheckAveraging, Window

METHODS: dict[CheckAveraging, type[Method]] = {
    "rolling": Rolling,
    "hourly": Hourly,
    "block": Block,
    "daily": Daily,
    "cycle": Cycles,
}


def method_type(window: Window) -> type[Method]:
    if window.averaging not in METHODS:
        raise ValueError(f"there is no averaging method '{window.averaging}'; the methods are {', '.join(METHODS)}")
    return METHODS[window.averaging]


@lru_cache(maxsize=256)  # a large plant has thousands of checks, and few different windows
def method_of(window: Window, zone: ZoneInfo) -> Method:
    return method_type(window).of(window, zone)


def period_name(window: Window) -> str:
    return method_type(window).period_name(window)


def period_noun(window: Window) -> str:
    """As in "3-hour period" or "cycle"."""
    return period_name(window) if window.cycle else f"{period_name(window)} period"


def value_name(window: Window) -> str:
    return method_type(window).value_name(window)


def window_description(window: Window) -> str:
    description = method_type(window).description(window)
    return f"{description}, and idle while {channel_name(window.when)} is off" if window.when else description
