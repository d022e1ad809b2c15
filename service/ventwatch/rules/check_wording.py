"""A check's window and limit in words."""

from decimal import Decimal
from fractions import Fraction
from math import ceil

from ventwatch.rules.checks import VALID_SHARE, Window


def period_name(window: Window) -> str:
    """As in "3-hour", "15-minute" or "daily"."""
    if window.averaging == "daily":
        return "daily"
    hours, minutes = divmod(window.minutes, 60)
    return f"{window.minutes}-minute" if minutes else f"{hours}-hour"


def window_description(window: Window) -> str:
    share = _share(window.valid_share)
    if window.averaging == "daily":
        return (
            f"each day from {window.day_starts:02}:00 standard time, as the mean of its valid hours, "
            f"judged if {share} of its operating hours are valid"
        )
    if window.averaging == "block":
        return (
            f"fixed {period_name(window)} blocks in standard time, "
            f"judged if {share} of their operating minutes are valid"
        )
    if window.averaging == "hourly":
        hours = window.minutes // 60
        if hours == 1:
            return "each operating clock hour by itself, judged if it is valid"
        return f"the last {hours} operating clock hours, judged each hour if {_needed(window, hours)} valid"
    if window.minutes == 1:
        return "each operating minute by itself"
    needed = _needed(window, window.minutes)
    restart = f", afresh after {window.restart_after_idle:,} idle minutes" if window.restart_after_idle else ""
    return f"the last {window.minutes:,} operating minutes, judged each minute if {needed} valid{restart}"


def limit_formula(baseline: str, times: Decimal, plus: Decimal) -> str:
    """As in "the baseline × 0.9 − 10"."""
    text = baseline if times == 1 else f"{baseline} × {times.normalize():f}"
    if plus:
        text += f" {'+' if plus > 0 else '−'} {abs(plus).normalize():f}"
    return text


def _needed(window: Window, count: int) -> str:
    needed = max(1, ceil(window.valid_share * count))
    return "1 is" if needed == 1 else f"{needed:,} are"


def _share(share: Fraction) -> str:
    if share == VALID_SHARE:
        return "two thirds"
    return f"{float(100 * share):g} %" if share else "any"
