"""The averaging rules written as plainly as possible, sharing no code with the engine."""

from fractions import Fraction

UNIT = Fraction(1, 10**6)


def mean(values):
    return round(Fraction(sum(values)) / len(values) / UNIT) * UNIT


def channel_minutes(samples, stated_hold=None):
    """From (seconds, value or None) pairs in one file: {minute: list of good values}, holds included, and the hold."""
    times = sorted({time for time, _ in samples})
    gaps = sorted(b - a for a, b in zip(times, times[1:], strict=False))  # noqa: RUF007
    hold = stated_hold or (min(15, -(-gaps[(len(gaps) - 1) // 2] // 60)) if gaps else 1)
    sampled = {}
    for time, value in set(samples):
        sampled.setdefault(time // 60, []).extend([] if value is None else [round(value / UNIT) * UNIT])
    minutes = {}
    for minute in sorted(sampled):
        for later in range(minute, minute + hold):
            minutes[later] = sampled[minute]
    return minutes, hold


def periods(minutes, averaging, restart, offset):
    """`minutes` is a list of (minute, operating, value or None). Gives (start, end, operating minutes, average)."""
    if averaging == "rolling":
        window, idle = [], 0
        for minute, operating, value in minutes:
            idle = 0 if operating else idle + 1
            if restart and idle >= restart:
                window = []
            if operating:
                window = [*window, (minute, value)][-180:]
                valid = [v for _, v in window if v is not None]
                if len(window) == 180:
                    yield window[0][0], minute + 1, [m for m, _ in window], mean(valid) if len(valid) >= 120 else None
        return

    length = 60 if averaging == "hourly" else 180
    spans = {}
    for minute, operating, value in minutes:
        start = minute - (minute + offset) % length
        if operating and start + length <= minutes[-1][0] + 1:
            spans.setdefault(start, []).append((minute, value))
    if averaging == "block":
        for start, members in spans.items():
            valid = [v for _, v in members if v is not None]
            enough = len(valid) >= Fraction(2, 3) * len(members)
            yield start, start + 180, [m for m, _ in members], mean(valid) if enough else None
        return

    def hour_value(start):
        quarters = {(m - start) // 15 for m, _ in spans[start]}
        valid = [(m, v) for m, v in spans[start] if v is not None]
        return mean([v for _, v in valid]) if {(m - start) // 15 for m, _ in valid} == quarters else None

    starts = list(spans)
    for three in zip(starts, starts[1:], starts[2:], strict=False):
        valid = [value for value in map(hour_value, three) if value is not None]
        members = [m for start in three for m, _ in spans[start]]
        yield three[0], three[2] + 60, members, mean(valid) if len(valid) >= 2 else None


def excursions(all_periods, tests, above):
    """`tests` is a list of (id, ended in seconds, limit) for the passed ones."""
    found, current = [], None
    for start, end, members, average in all_periods:
        earlier = [test for test in tests if test[1] <= end * 60]
        if average is None or not earlier:
            continue
        name, _, limit = max(earlier, key=lambda test: test[1])
        if not (average > limit if above else average < limit):
            current = None
            continue
        if current is None or current["test"] != name:
            current = {"test": name, "limit": limit, "start": start, "detected": end, "averages": [], "covered": set()}
            found.append(current)
        current["end"] = end
        current["averages"].append(average)
        current["covered"] |= set(members)
    return found
