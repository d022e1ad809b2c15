"""The breaches for missing data that a record gives. They are not stored, so a change to them is found by comparing."""

from collections.abc import Iterator, Sequence

from ventwatch.engine.missing_data import MissingRun, MissingRuns
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.wording import local_span
from ventwatch.record.minutes import Readings
from ventwatch.record.replay import replay
from ventwatch.rules.checks import Check
from ventwatch.times import time_of_minute

Breach = tuple[Check, MissingRun]


def missing_data_breaches(readings: Readings, history: DeviceHistory, start: int, end: int) -> list[Breach]:
    """Of the periods that end after minute `start` and by `end`."""
    if not any(check.missing_is_breach for *_, terms in history.stretches(start, end) for check in terms.checks):
        return []
    checks: dict[str, Check] = {}
    runs: dict[str, MissingRuns] = {}
    for step in replay(readings, history, start, end):
        strict = {name: one.check for name, one in step.engine.checks.items() if one.check.missing_is_breach}
        checks |= strict
        for name in checks:
            own = runs.setdefault(name, MissingRuns())
            if name in strict:
                own.add(step.results[name].periods)
            else:
                own.interrupt()
    return [(checks[name], run) for name, own in runs.items() for run in own.runs]


def not_among(breaches: Sequence[Breach], others: Sequence[Breach]) -> list[Breach]:
    """Those that no other breach of the same check covers whole."""
    return [
        (check, run)
        for check, run in breaches
        if not any(check.name == other.name and own.start <= run.start and run.end <= own.end for other, own in others)
    ]


def missing_data_warnings(readings: Readings, before: DeviceHistory, after: DeviceHistory, since: int) -> Iterator[str]:
    """How a late fact changes them."""
    old, new = (missing_data_breaches(readings, history, since, before.end) for history in (before, after))
    for verb, breaches in (("removes or shortens", not_among(old, new)), ("adds or lengthens", not_among(new, old))):
        for check, run in breaches:
            span = local_span(time_of_minute(run.start), time_of_minute(run.end), after.terms.zone)
            yield f"it {verb} a breach for missing data: {after.id} {check.name}, {span}"
