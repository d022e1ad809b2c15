"""A bed of catalyst or carbon: its changes, what shows its wear, and from when."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

from pydantic import Field

from ventwatch.alarms.wear_outlook import Limits
from ventwatch.engine.baselines import Baselines
from ventwatch.engine.exact import as_number
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.history.entries import new_entry, of_kind, read_in_force
from ventwatch.history.kinds import BedChangeBody, TestBody
from ventwatch.history.late_facts import CLOCK_SLACK, site_micros
from ventwatch.inputs.tables import DateTime, Table, Text
from ventwatch.plant.devices import Device
from ventwatch.plant.performance_tests import counts_for
from ventwatch.rules.checks import Check, DeviceKind
from ventwatch.rules.quantities import Quantity, pressure_drop
from ventwatch.rules.requirements import BBB
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

MATERIALS: dict[DeviceKind, str] = {"catalytic": "catalyst", "adsorber": "carbon"}
"""For each kind of device that has a bed."""
_WEARING_CHECKS = {"rise": "rise across the bed", "organics": "outlet concentration"}


class BedChange(Table):
    changed: Annotated[DateTime, Field(title="Time of the change", description="When the new bed went into service")]
    put_in: Annotated[Text | None, Field(title="What was put in", description="Or the work order")] = None


class WearSign(NamedTuple):
    """A quantity that drifts as a bed wears."""

    name: str
    noun: str
    quantity: Quantity
    limits: Limits
    check: Check | None = None
    """None for the pressure drop, whose limits are an advisory band."""


class WearStart(NamedTuple):
    minute: int
    event: str
    """As it follows "since"."""


def bed_change_entry(history: DeviceHistory, change: BedChange, author: Author) -> Entry:
    material = MATERIALS.get(history.terms.kind)
    if material is None:
        raise InputError(f"{history.name} is not a catalytic device or an adsorber, so it has no catalyst or carbon")
    changed = site_micros("changed", change.changed, history.terms.zone)
    if changed > author.micros + CLOCK_SLACK:
        raise InputError("changed: that is in the future")
    return new_entry(BedChangeBody(changed_micros=changed, material=material, put_in=change.put_in), history.id, author)


def bed_change_doubts(tx: Tx, new: Sequence[Entry]) -> Iterator[str]:
    """A change with a mistyped year restarts no chart."""
    for entry in of_kind(BedChangeBody, new):
        history = load_history(tx, entry.device or "")
        changed = entry.details.changed_micros
        tests = (one.details for one in history.tests if _is_of_the_bed(one.details, history))
        if later := [test.id for test in tests if test.ended_micros > changed]:
            yield f"it is before test '{later[-1]}', so wear is still followed from that test; check its date"
        elif changed < history.start * MICROS_PER_MINUTE:
            yield "it is before the record begins; check its date"


def can_wear_to_a_limit(device: Device) -> bool:
    """By the plant file alone, so that no other device's record need be read."""
    if device.kind not in MATERIALS:
        return False
    return bool(device.pressure_drop_band) or any(map(_shows_wear, device.checks))


def wear_signs(history: DeviceHistory, now: int) -> list[WearSign]:
    """With the limits that are in force now."""
    terms = history.terms
    if terms.kind not in MATERIALS:
        return []
    signs = []
    for check in _wearing_checks(history):
        baselines = Baselines(check, terms.unit_of(check.quantity), terms.tests, terms.zone)
        baseline = baselines.at(now // MICROS_PER_MINUTE + 1)
        limit = as_number(baseline.limit) if baseline else None
        limits = Limits(low=limit) if check.violates == "below" else Limits(high=limit)
        signs.append(WearSign(check.name, _WEARING_CHECKS[check.name], check.quantity, limits, check))
    if drop := pressure_drop(terms.units):
        band = Limits(*history.device.pressure_drop_band or ())
        signs.append(WearSign("pressure_drop", "pressure drop across the bed", drop, band))
    return signs


def wear_start(tx: Tx, history: DeviceHistory) -> WearStart:
    """The last passed test or change of bed, whichever is later."""
    events = []
    for test in (entry.details for entry in history.tests):
        if _is_of_the_bed(test, history):
            events.append((test.ended_micros, "the last passed test"))
    for entry in read_in_force(tx, BedChangeBody, history.id):
        events.append((entry.details.changed_micros, f"the change of {entry.details.material}"))
    if not events:
        return WearStart(history.start, "the start of the record")
    micros, event = max(events)
    return WearStart(-(-micros // MICROS_PER_MINUTE), event)


def _shows_wear(check: Check) -> bool:
    return check.requirement == BBB and check.name in _WEARING_CHECKS


def _wearing_checks(history: DeviceHistory) -> list[Check]:
    return list(filter(_shows_wear, history.terms.checks))


def _is_of_the_bed(test: TestBody, history: DeviceHistory) -> bool:
    """A test of something else, such as a hood, says nothing of the bed."""
    measured = all(role in test.averages for check in _wearing_checks(history) for role in check.channels)
    return test.passed and measured and counts_for(test.requirements, BBB)
