"""The averaging methods. A `Window` is what the record stores, and its `Method` is how that window behaves."""

from functools import lru_cache
from zoneinfo import ZoneInfo

from ventwatch.engine.windows.block import Block
from ventwatch.engine.windows.daily import Daily
from ventwatch.engine.windows.hourly import Hourly
from ventwatch.engine.windows.method import Method
from ventwatch.engine.windows.rolling import Rolling
from ventwatch.rules.checks import CheckAveraging, Window

METHODS: dict[CheckAveraging, type[Method]] = {"rolling": Rolling, "hourly": Hourly, "block": Block, "daily": Daily}


def method_type(window: Window) -> type[Method]:
    if window.averaging not in METHODS:
        raise ValueError(f"there is no averaging method '{window.averaging}'; the methods are {', '.join(METHODS)}")
    return METHODS[window.averaging]


@lru_cache(maxsize=256)  # a large plant has thousands of checks, and few different windows
def method_of(window: Window, zone: ZoneInfo) -> Method:
    return method_type(window).of(window, zone)


def period_name(window: Window) -> str:
    return method_type(window).period_name(window)


def window_description(window: Window) -> str:
    return method_type(window).description(window)
