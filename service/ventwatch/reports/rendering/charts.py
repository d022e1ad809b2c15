"""A trend as an SVG picture that reads as well in black and white."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from ventwatch.plant.units import symbol
from ventwatch.views.trends import Column, Trend

_WIDTH = 700
_HEIGHT = 190
_LEFT = 52
_RIGHT = 690
_TOP = 26
_BOTTOM = 168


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


def chart(trend: Trend, name: str, zone: ZoneInfo, band: tuple[float, float] | None = None) -> str | None:
    """None if there is nothing to draw. No user's text goes into it."""
    line = trend.lines[name]
    count = len(line.reading)
    step = timedelta(minutes=trend.step_minutes)
    # Idle readings are left out: they are far from the limit, and would flatten the rest.
    shown = (
        [v for column in (line.average, line.limit, band) for v in column or () if v is not None]
        if line.average
        else []
    )
    idle = (
        [any(first <= trend.start + at * step < stop for first, stop in trend.idle) for at in range(count)]
        if len(trend.idle)
        else [False] * count
    )
    reading = [None if is_idle else value for value, is_idle in zip(line.reading, idle, strict=True)]
    if not (values := [*shown, *(band or ()), *(value for value in reading if value is not None)]):
        return None
    ticks = _ticks(min(values), max(values))

    def x(time: datetime) -> float:
        return _LEFT + (_RIGHT - _LEFT) * min(max((time - trend.start) / (step * count), 0), 1)

    def y(value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (value - ticks[0]) / (ticks[-1] - ticks[0])

    def path(column: Column, style: str) -> str:
        moves = (
            f"{'M' if at == 0 or column[at - 1] is None else 'L'}"
            f"{x(trend.start + (at + 1) * step):.1f} {y(value):.1f}h.01"
            for at, value in enumerate(column)
            if value is not None
        )
        return (
            f'<path d="{"".join(moves) or "M0 0"}" fill="none" stroke-linecap="round" stroke-linejoin="round" {style}/>'
        )

    def box(left: float, width: float, top: float, height: float, fill: str) -> str:
        return f'<rect x="{left:.1f}" y="{top}" width="{max(width, 0.8):.1f}" height="{height}" fill="{fill}"/>'

    def label(left: float, top: float, text: str, anchor: str = "start") -> str:
        return f'<text x="{left:.1f}" y="{top:.1f}" text-anchor="{anchor}">{text}</text>'

    parts = [label(0, 10, symbol(line.unit).replace("₂", "2"))]
    bands = (
        ("Idle", trend.idle, _TOP, _BOTTOM - _TOP, "#e8e8e8"),
        ("Excursion", line.excursions, _TOP - 7, 6, "#b3141b"),
        ("Downtime", line.gaps, _BOTTOM + 1, 4, "#7b2a90"),
    )
    for _, spans, top, height, fill in bands:
        parts += [box(x(first), x(stop) - x(first), top, height, fill) for first, stop in spans]
    for tick in ticks:
        parts += [
            box(_LEFT, _RIGHT - _LEFT, round(y(tick), 1), 0.4, "#bbb"),
            label(_LEFT - 4, y(tick) + 3, f"{tick:,.10g}", "end"),
        ]
    for time, text in _time_ticks(trend.start, trend.start + count * step, zone):
        parts += [box(x(time), 0, _BOTTOM, 7, "#777"), label(min(x(time), _RIGHT - 16), _BOTTOM + 18, text, "middle")]
    styles = {
        "Reading": 'stroke="#999" stroke-width=".7"',
        "Worst 3-hour average": 'stroke="#000" stroke-width="1.4"',
        "Limit": 'stroke="#000" stroke-dasharray="5 4" stroke-width=".8"',
    }
    columns = dict(zip(styles, (reading, line.average, line.limit), strict=True))
    parts += [path(column, styles[title]) for title, column in columns.items() if column]
    parts += [path([edge] * count, styles["Limit"]) for edge in band or ()]

    left = float(_LEFT)
    for title in (title for title, column in columns.items() if column or (title == "Limit" and band)):
        text = "Advisory band" if title == "Limit" and band else title
        parts += [f'<path d="M{left} 7h18" {styles[title]}/>', label(left + 22, 10, text)]
        left += 36 + 4.9 * len(text)
    for (title, spans, *_, fill), place in zip(bands, ("", " (above)", " (below)"), strict=True):
        if spans:
            parts += [box(left, 12, 3, 8, fill), label(left + 16, 10, title + place)]
            left += 30 + 4.9 * len(title + place)
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
    frame += ' font-family="Libertinus Serif" font-size="11"'
    return f"<svg {frame}>{''.join(parts)}</svg>"
