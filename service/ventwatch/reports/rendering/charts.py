"""A trend as an SVG picture that reads as well in black and white."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple
from xml.sax.saxutils import escape
from zoneinfo import ZoneInfo

from ventwatch.plant.units import symbol
from ventwatch.times import MINUTES_PER_DAY
from ventwatch.views.devices.trends import Column, Span, Trend, TrendLine

_WIDTH = 700
_HEIGHT = 190
_LEFT = 52
_RIGHT = 690
_TOP = 26
_BOTTOM = 168
_LETTER_WIDTH = 4.9


def _ticks(low: float, high: float) -> list[float]:
    rough = max(high - low, 1e-3) / 4
    decade = 10 ** math.floor(math.log10(rough))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= rough)
    return [step * number for number in range(math.floor(low / step - 0.05), math.ceil(high / step + 0.05) + 1)]


def _time_ticks(start: datetime, end: datetime, zone: ZoneInfo) -> Iterator[tuple[datetime, str]]:
    hours = (end - start) / timedelta(hours=1)
    time = start.astimezone(zone).replace(hour=0, minute=0)
    while time <= end:
        if hours > 24 * 75:
            due = time.day == 1 and (time.month - 1) % math.ceil(hours / 24 / 300) == 0
        else:
            due = time.toordinal() % math.ceil(hours / 24 / 8) == 0
        if due and time >= start:
            yield time, time.strftime("%b %Y" if hours > 24 * 75 else "%b %d %H:%M" if hours <= 48 else "%b %d")
        time += timedelta(hours=24 if hours > 48 else 6 if hours > 12 else 2)


class _Frame:
    """Where times and values lie in the picture."""

    def __init__(self, trend: Trend, count: int, ticks: list[float]) -> None:
        self.ticks = ticks
        self.start = trend.start
        self.step = timedelta(minutes=trend.step_minutes)
        self.end = trend.start + count * self.step

    def x(self, time: datetime) -> float:
        along = (time - self.start) / (self.end - self.start)
        return _LEFT + (_RIGHT - _LEFT) * min(max(along, 0), 1)

    def y(self, value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


class _Curve(NamedTuple):
    title: str
    columns: list[Column]
    style: str
    is_dots: bool = False


class _Strip(NamedTuple):
    """Spans of time, drawn as boxes."""

    title: str
    spans: list[Span]
    top: float
    height: float
    fill: str


def chart(
    trend: Trend, name: str, zone: ZoneInfo, band: tuple[float, float] | None = None, term: str = "excursion"
) -> str | None:
    """None if there is nothing to draw. Of a user's text it has only the unit, escaped."""
    line = trend.lines[name]
    curves = _curves(trend, line, band)
    values = [value for curve in curves for column in curve.columns for value in column if value is not None]
    if not values:
        return None
    frame = _Frame(trend, len(line.reading), _ticks(min(values), max(values)))
    strips = [
        _Strip("Idle", trend.idle, _TOP, _BOTTOM - _TOP, "#e8e8e8"),
        _Strip(f"{term.capitalize()} (top bar)", line.excursions, _TOP - 7, 6, "#b3141b"),
        _Strip("Downtime (bottom bar)", line.gaps, _BOTTOM + 1, 4, "#7b2a90"),
    ]

    parts = [_label(0, 10, symbol(line.unit).replace("₂", "2"))]
    for strip in strips:
        for first, stop in strip.spans:
            parts.append(_box(frame.x(first), frame.x(stop) - frame.x(first), strip.top, strip.height, strip.fill))
    parts += _axes(frame, zone)
    parts += [_path(frame, column, curve) for curve in curves for column in curve.columns]
    parts += _legend(curves, [strip for strip in strips if strip.spans])
    size = f'viewBox="0 0 {_WIDTH} {_HEIGHT}"'
    font = 'font-family="Libertinus Serif" font-size="11"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>{"".join(parts)}</svg>'


def _curves(trend: Trend, line: TrendLine, band: tuple[float, float] | None) -> list[_Curve]:
    dashed = 'stroke="#000" stroke-dasharray="5 4" stroke-width=".8"'
    curves = [_Curve("Reading", [_while_operating(trend, line.reading)], 'stroke="#999" stroke-width=".7"')]
    if line.average and line.averaging == "cycle":  # the readings between cycles are not judged
        curves = [_Curve("Each cycle", [line.average], 'stroke="#000" stroke-width="2"', is_dots=True)]
    elif line.average and line.averaging == "daily":
        curves.append(_Curve("Daily average", [_over_its_day(trend, line.average)], 'stroke="#000" stroke-width="1.4"'))
    elif line.average:
        curves.append(_Curve(f"Worst {line.period} average", [line.average], 'stroke="#000" stroke-width="1.4"'))
    if line.limit:
        curves.append(_Curve("Limit", [line.limit], dashed))
    if band:
        curves.append(_Curve("Advisory band", [[edge] * len(line.reading) for edge in band], dashed))
    return curves


def _over_its_day(trend: Trend, averages: Column) -> Column:
    """A day's average stands at its last step, where it would be a lone dot."""
    shown = list(averages)
    steps = max(MINUTES_PER_DAY // trend.step_minutes, 1)
    for last, average in enumerate(averages):
        for index in range(max(last + 1 - steps, 0), last) if average is not None else ():
            shown[index] = average
    return shown


def _while_operating(trend: Trend, readings: Column) -> Column:
    """Idle readings are far from the limit, and would flatten the rest."""
    shown = list(readings)
    step = timedelta(minutes=trend.step_minutes)
    for first, stop in trend.idle:
        for index in range((first - trend.start) // step, min((stop - trend.start) // step, len(shown))):
            shown[index] = None
    return shown


def _axes(frame: _Frame, zone: ZoneInfo) -> Iterator[str]:
    for tick in frame.ticks:
        yield _box(_LEFT, _RIGHT - _LEFT, round(frame.y(tick), 1), 0.4, "#bbb")
        yield _label(_LEFT - 4, frame.y(tick) + 3, f"{tick:,.10g}", "end")
    for time, text in _time_ticks(frame.start, frame.end, zone):
        yield _box(frame.x(time), 0, _BOTTOM, 7, "#777")
        yield _label(min(frame.x(time), _RIGHT - 16), _BOTTOM + 18, text, "middle")


def _legend(curves: list[_Curve], strips: list[_Strip]) -> Iterator[str]:
    left = float(_LEFT)
    for curve in curves:
        yield f'<path d="M{left} 7h18" {curve.style}/>'
        yield _label(left + 22, 10, curve.title)
        left += 36 + _LETTER_WIDTH * len(curve.title)
    for strip in strips:
        yield _box(left, 12, 3, 8, strip.fill)
        yield _label(left + 16, 10, strip.title)
        left += 30 + _LETTER_WIDTH * len(strip.title)


def _path(frame: _Frame, column: Column, curve: _Curve) -> str:
    moves = []
    for index, value in enumerate(column):
        if value is None:
            continue
        command = "M" if curve.is_dots or index == 0 or column[index - 1] is None else "L"
        step_end = frame.start + (index + 1) * frame.step
        moves.append(f"{command}{frame.x(step_end):.1f} {frame.y(value):.1f}h.01")  # so that a lone point shows
    outline = "".join(moves) or "M0 0"
    return f'<path d="{outline}" fill="none" stroke-linecap="round" stroke-linejoin="round" {curve.style}/>'


def _box(left: float, width: float, top: float, height: float, fill: str) -> str:
    return f'<rect x="{left:.1f}" y="{top}" width="{max(width, 0.8):.1f}" height="{height}" fill="{fill}"/>'


def _label(left: float, top: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{left:.1f}" y="{top:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
