"""The terms on which a device is judged at each time, from its settings and its tests."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from ventwatch.engine.terms import Terms
from ventwatch.history.changeover import changeover, period_ends
from ventwatch.history.first_checks import first_checks
from ventwatch.history.kinds import SettingsBody, TestBody
from ventwatch.plant.devices import PerformanceTest
from ventwatch.plant.units import STATE, conversion
from ventwatch.rules.working import as_written
from ventwatch.times import time_of_micros


@dataclass(frozen=True, slots=True)
class Epoch:
    """Periods that end after minute `since` are judged on these terms, until the next epoch."""

    since: int
    terms: Terms
    is_deferred: bool = False
    """It begins when a check of the terms before has finished its period, and not when its settings were entered."""


def terms_of(settings: SettingsBody) -> Terms:
    """Without tests."""
    device = settings.device
    restart = device.restart_after_idle_minutes
    checks = first_checks(device.kind, device.averaging, restart) if settings.checks is None else settings.checks
    zone = ZoneInfo(settings.timezone)
    terms = Terms(device.kind, device.averaging, restart, device.units, zone, derived=device.derived)
    return terms.with_checks(checks)


def epochs_of(
    settings: Sequence[tuple[int, SettingsBody]], tests: Sequence[TestBody], backdated: Collection[int] = ()
) -> list[Epoch]:
    """Each settings entry comes with the minute from which it applies, and replaces any that apply from later.

    `backdated` are the places of those that an engineer has dated, which wait for no period to end.
    """
    epochs: list[Epoch] = []
    for place, (since, details) in enumerate(settings):
        epochs = [epoch for epoch in epochs if epoch.since < since]
        steps = [(since, terms_of(details))]
        if epochs and place not in backdated:
            steps = changeover(epochs[-1].terms, terms_of(details), since, details.cycle_waits)
        for minute, terms in steps:
            if not epochs or epochs[-1].terms != terms:
                epochs.append(Epoch(minute, terms, is_deferred=minute > since))
    for since, details in settings[:-1]:
        if details.closes:
            epochs = _interrupted(epochs, since)
    whole = []
    for epoch, states_since in zip(epochs, _states_since(epochs), strict=True):
        terms = replace(epoch.terms, tests=_tests_for(epoch.terms, tests), states_since=states_since)
        whole.append(replace(epoch, terms=terms))
    return whole


def _states_since(epochs: Sequence[Epoch]) -> Iterator[dict[str, int]]:
    """For each epoch, as `Terms.states_since`."""
    since: dict[str, int] = {}
    for epoch in epochs:
        since = {role: since.get(role, epoch.since) for role, unit in epoch.terms.units.items() if unit == STATE}
        marking = {check.cycle.during for check in epoch.terms.checks if check.cycle}
        yield {state: minute for state, minute in since.items() if state in marking and minute > epochs[0].since}


def _interrupted(epochs: list[Epoch], since: int) -> list[Epoch]:
    """For a device that was away from this minute, and has come back.

    Its time away is downtime, which must not turn the failing day in which it left into one with too little data.
    """
    ends = period_ends(_terms_at(epochs, since), since)
    by_minute = {epoch.since: epoch for epoch in epochs}
    for minute in (since, *ends.values()) if ends else ():
        by_minute.setdefault(minute, Epoch(minute, _terms_at(epochs, minute), is_deferred=True))
    marked = []
    for minute, epoch in sorted(by_minute.items()):
        unfinished = {name for name, end in ends.items() if since <= minute < end}
        marked.append(replace(epoch, terms=replace(epoch.terms, cut_short=epoch.terms.cut_short | unfinished)))
    return marked


def _terms_at(epochs: Sequence[Epoch], minute: int) -> Terms:
    return next((epoch for epoch in reversed(epochs) if epoch.since <= minute), epochs[0]).terms


def _tests_for(terms: Terms, tests: Sequence[TestBody]) -> tuple[PerformanceTest, ...]:
    """The tests that measured any of what these terms check, in their units."""
    roles = terms.checked_channels
    usable = []
    for test in tests:
        stated = {role: average_in(test.averages.get(role, {}), terms.units[role]) for role in roles}
        averages = {role: value for role, value in stated.items() if value is not None}
        cycles = _cycles_for(terms, test)
        if not averages and not cycles:
            continue
        # Not validated, since the plant file's models may grow stricter than what is stored.
        usable.append(
            PerformanceTest.model_construct(
                id=test.id,
                ended=time_of_micros(test.ended_micros),
                passed=test.passed,
                averages=averages,
                requirements=None if test.requirements is None else tuple(test.requirements),
                cycles=cycles,
                effective=None if test.effective_micros is None else time_of_micros(test.effective_micros),
            )
        )
    return tuple(usable)


def _cycles_for(terms: Terms, test: TestBody) -> dict[str, float]:
    cycles = {}
    for check in terms.checks if test.cycles else ():
        by_unit = test.cycles.get(check.name, {})
        unit = check.unit(terms.units)
        # A difference converts otherwise than a reading, so it counts only in the unit that it was given in.
        value = by_unit.get(unit) if check.quantity.less else average_in(by_unit, unit)
        if check.cycle and value is not None:
            cycles[check.name] = value
    return cycles


def average_in(by_unit: Mapping[str, float], unit: str) -> float | None:
    """A test's average as it was stated in this unit, or else converted."""
    if unit in by_unit:
        return by_unit[unit]
    for stated_unit, value in by_unit.items():
        if factors := conversion(stated_unit, unit):
            scale, offset = factors
            return float(round(as_written(value) * scale + offset, 6))
    return None
