"""The averaging rules written as plainly as possible, sharing no code with the engine."""

from fractions import Fraction
from itertools import groupby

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


def periods(minutes, averaging, restart, offset, length=180, share=Fraction(2, 3), day_starts=0):
    """`minutes` is a list of (minute, operating, value or None). Gives (start, end, operating minutes, average)."""

    def judged(values):
        valid = [value for value in values if value is not None]
        return mean(valid) if valid and len(valid) >= share * len(values) else None

    if averaging == "rolling":
        window, idle = [], 0
        for minute, operating, value in minutes:
            idle = 0 if operating else idle + 1
            if restart and idle >= restart:
                window = []
            if operating:
                window = [*window, (minute, value)][-length:]
                if len(window) == length:
                    yield window[0][0], minute + 1, [m for m, _ in window], judged([v for _, v in window])
        return

    def finished_spans(size, shift=0):
        spans = {}
        for minute, operating, value in minutes:
            start = minute - (minute + offset - shift) % size
            if operating and start + size <= minutes[-1][0] + 1:
                spans.setdefault(start, []).append((minute, value))
        return spans

    if averaging == "block":
        for start, members in finished_spans(length).items():
            yield start, start + length, [m for m, _ in members], judged([v for _, v in members])
        return

    hours = finished_spans(60)

    def hour_value(start):
        quarters = {(m - start) // 15 for m, _ in hours[start]}
        valid = [(m, v) for m, v in hours[start] if v is not None]
        return mean([v for _, v in valid]) if {(m - start) // 15 for m, _ in valid} == quarters else None

    if averaging == "daily":
        for start, members in finished_spans(1440, 60 * day_starts).items():
            own = [hour for hour in hours if start <= hour < start + 1440]
            yield start, start + 1440, [m for m, _ in members], judged(list(map(hour_value, own)))
        return

    starts, values = list(hours), list(map(hour_value, hours))
    count = length // 60
    for stop in range(count, len(starts) + 1):
        members = [m for start in starts[stop - count : stop] for m, _ in hours[start]]
        yield starts[stop - count], starts[stop - 1] + 60, members, judged(values[stop - count : stop])


def missing_runs(all_periods):
    """As (start, detected, end, periods)."""
    runs = []
    for is_missing, run in groupby(all_periods, lambda period: period[3] is None):
        run = list(run)
        if is_missing:
            runs.append((run[0][0], run[0][1], run[-1][1], len(run)))
    return runs


def stood_for(values, take):
    valid = [value for value in values if value is not None]
    return {"mean": mean, "lowest": min, "highest": max, "first": lambda v: v[0]}[take](valid) if valid else None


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
