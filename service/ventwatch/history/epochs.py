"""The terms on which a device is judged at each time, from its settings and its tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from ventwatch.engine.terms import Terms
from ventwatch.history.first_checks import first_checks
from ventwatch.history.kinds import SettingsBody, TestBody
from ventwatch.plant.devices import PerformanceTest
from ventwatch.plant.units import conversion
from ventwatch.rules.working import as_written
from ventwatch.times import time_of_micros


@dataclass(frozen=True, slots=True)
class Epoch:
    """Periods that end after minute `since` are judged on these terms, until the next epoch."""

    since: int
    terms: Terms


def terms_of(settings: SettingsBody) -> Terms:
    """Without tests."""
    device = settings.device
    restart = device.restart_after_idle_minutes
    checks = settings.checks or first_checks(device.kind, device.averaging, restart)
    return Terms(device.kind, device.averaging, restart, device.units, ZoneInfo(settings.timezone)).with_checks(checks)


def epochs_of(settings: Sequence[tuple[int, SettingsBody]], tests: Sequence[TestBody]) -> list[Epoch]:
    """Each settings entry comes with the minute from which it applies, and replaces any that apply from later."""
    epochs: list[Epoch] = []
    for since, details in settings:
        terms = terms_of(details)
        epochs = [epoch for epoch in epochs if epoch.since < since]
        if not epochs or epochs[-1].terms != terms:
            epochs.append(Epoch(since, terms))
    return [Epoch(epoch.since, replace(epoch.terms, tests=_tests_for(epoch.terms, tests))) for epoch in epochs]


def _tests_for(terms: Terms, tests: Sequence[TestBody]) -> tuple[PerformanceTest, ...]:
    """The tests that measured what these terms check, in their units."""
    roles = terms.checked_channels
    usable = []
    for test in tests:
        stated = {role: average_in(test.averages.get(role, {}), terms.units[role]) for role in roles}
        averages = {role: value for role, value in stated.items() if value is not None}
        if len(averages) < len(roles):
            continue
        # Not validated, since the plant file's models may grow stricter than what is stored.
        ended = time_of_micros(test.ended_micros)
        usable.append(PerformanceTest.model_construct(id=test.id, ended=ended, passed=test.passed, averages=averages))
    return tuple(usable)


def average_in(by_unit: Mapping[str, float], unit: str) -> float | None:
    """A test's average as it was stated in this unit, or else converted."""
    if unit in by_unit:
        return by_unit[unit]
    for stated_unit, value in by_unit.items():
        if factors := conversion(stated_unit, unit):
            scale, offset = factors
            return float(round(as_written(value) * scale + offset, 6))
    return None
