"""What a plant file is allowed to say, and may well not mean."""

import operator
from collections.abc import Iterator

from ventwatch.inputs.tables import Mistake
from ventwatch.plant.checks import BaselineLimit, StatedCheck
from ventwatch.plant.devices import Device
from ventwatch.plant.duties import ListedTerm, PlantDuty
from ventwatch.plant.limits import TonLimit
from ventwatch.plant.performance_tests import check_cycle_names, lacking_baselines
from ventwatch.plant.site import Plant
from ventwatch.plant.units import CONCENTRATIONS, POSSIBLE_RANGE, STATE, is_switch, total_of_rate
from ventwatch.rules.checks import Check, channels_of
from ventwatch.rules.derived import channels_behind, sensors_behind
from ventwatch.rules.formula_parsing import ParsedFormula, parse_formula
from ventwatch.rules.requirements import BBB

_KINDEST_TAKE = {"below": "highest", "above": "lowest"}
_FUNCTION_OF_TAKE = {"highest": "max", "lowest": "min"}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_UNLIKELY_TIMES = 10


def service_warnings(plant: Plant) -> Iterator[str]:
    """For a plant that is to be polled, whose connections matter too."""
    yield from plant.security_warnings()
    yield from plant_doubts(plant)


def plant_doubts(plant: Plant) -> Iterator[str]:
    for device_id, device in plant.devices.items():
        yield from (f"{device_id}: {doubt}" for doubt in _device_doubts(device))
    for name, facility in plant.facilities.items():
        if facility.election_doubt:
            yield f"facility '{facility.name or name}': {facility.election_doubt}"
    if plant.requirements:
        with_checks = {check.requirement for device in plant.devices.values() for check in device.checks}
        terms: list[TonLimit | PlantDuty | ListedTerm] = [
            *plant.limits.values(),
            *plant.duties.values(),
            *plant.terms.values(),
        ]
        with_terms = {term.requirement for term in terms}
        for name, requirement in plant.requirements.items():
            is_judged = name in with_checks or name in with_terms or requirement.hap_option or requirement.includes
            if name != BBB and not is_judged:
                yield f"requirement '{requirement.name or name}' has no check, so nothing is judged for it"
            for key in requirement.facilities or ():
                if plant.facilities[key].source:
                    title = plant.facilities[key].name or key
                    yield f"facility '{title}' has emission factors, so the monthly HAP limit leaves it out"


def _device_doubts(device: Device) -> Iterator[str]:
    checks = device.checks
    if not checks:
        yield "it has no check, so its readings are recorded and not judged"
    if device.credit_checks == ():
        yield "its credit_checks are empty, so it earns control credit even while its checks fail"
    if device.lacks_analyzer and any(channel.unit in CONCENTRATIONS for channel in device.channels.values()):
        yield "it has no channel called organics, so it has no Subpart BBB check; give its outlet analyzer that name"
    if device.beds and not any(check.cycle for check in checks):
        yield "no check reads its beds; give it the NESHAP preset, or add checks on their cycles"
    if any(channel.formula for channel in device.channels.values()):
        yield from _formula_doubts(device)
        yield from _run_signal_doubts(device)
    for check in checks:
        yield from _kind_takes(device, check)
        yield from _rate_slips(device, check)
    for key, stated in device.stated_checks.items():
        name = stated.name or key
        if _cannot_be_breached(device, stated):
            yield f"check '{name}' can never be breached, since its limit is beyond what {stated.channel} can read"
        yield from (f"check '{name}' {doubt}" for doubt in _percent_slips(stated))
    for test in device.tests:
        try:
            check_cycle_names(test, checks)
        except Mistake as mistake:
            yield f"test '{test.id}' gives a cycle for '{mistake.path[-1]}', which is {mistake}"
        yield from lacking_baselines(test, checks)


def _formula_doubts(device: Device) -> Iterator[str]:
    formulas = {role: parse_formula(channel.formula) for role, channel in device.channels.items() if channel.formula}
    read = channels_behind(channels_of(device.checks), device.derived)
    for role, formula in formulas.items():
        if not formula.inputs:
            yield f"the formula of {role} names no channel, so its value never changes"
        yield from _mixed_temperatures(device, role, formula)
        yield from _settled_comparisons(device, role, formula)
        for name in sorted(formula.negated) if role in read else ():
            if device.channels[name].unit == STATE:
                yield (
                    f"the formula of {role} has `not {name}`, which misses a minute in which {name} was off only "
                    f"part of the time; write `{name} < 1`"
                )


def _mixed_temperatures(device: Device, role: str, formula: ParsedFormula) -> Iterator[str]:
    units = {device.units[name] for name in (role, *formula.inputs)} & POSSIBLE_RANGE.keys()
    converts = any(step.operation == "number" and step.operand in (32, 1.8) for step in formula.steps)
    if len(units) > 1 and not converts and not is_switch(role, device.units[role]):
        yield f"the formula of {role} mixes °C and °F, which it takes as plain numbers; convert them in the formula"


def _settled_comparisons(device: Device, role: str, formula: ParsedFormula) -> Iterator[str]:
    """A speed that was set up as a state is never above 5, so its line would seem idle for good."""
    # For each result so far: its least and greatest value, if it is a number or is on or off.
    extents: list[tuple[float, ...] | None] = []
    for step in formula.steps:
        parts = [extents.pop() for _ in range(step.takes)][::-1]
        compare = _COMPARISONS.get(step.operation)
        if compare and parts[0] and parts[1]:
            outcomes = {compare(left, right) for left in parts[0] for right in parts[1]}
            if len(outcomes) == 1:
                yield (
                    f"a comparison in the formula of {role} is {'always' if outcomes.pop() else 'never'} true, since "
                    "a state is only 0 or 1; give a measured channel its real unit, and check the brackets"
                )
        is_state = step.operation == "channel" and device.units[formula.inputs[int(step.operand)]] == STATE
        if compare or is_state or step.operation in ("and", "or", "not"):
            extents.append((0, 1))
        else:
            extents.append((step.operand,) if step.operation == "number" else None)


def _run_signal_doubts(device: Device) -> Iterator[str]:
    """A line that counts as idle whenever the oxidizer is cold has no excursions."""
    behind = sensors_behind(["operating"], device.derived)
    for role in device.checked_sensors:
        if role in behind and device.units[role] != STATE:
            yield f"the run signal depends on {role}, which a check reads, so a bad reading can count as idle time"


def _rate_slips(device: Device, check: Check) -> Iterator[str]:
    """A total that is 60 times too large would pass every cycle."""
    cycle = check.cycle
    if cycle is None or cycle.unit is None:
        return
    unit = device.units[check.quantity.channel]
    rate = total_of_rate(unit)
    if rate is None:
        return
    subject = f"check '{check.title or check.name}'"
    amount, per = rate
    if per != cycle.per:
        yield f"{subject} adds up a rate per {cycle.per}, but {check.quantity.channel} is in {unit}"
    if _short_unit(amount) != _short_unit(cycle.unit):
        yield f"{subject} calls its total {cycle.unit}, but {check.quantity.channel} is in {unit}, and is not converted"


def _short_unit(unit: str) -> str:
    singular = unit.lower().removesuffix("s")
    return {"pound": "lb", "kilogram": "kg"}.get(singular, singular)


def _percent_slips(check: StatedCheck) -> Iterator[str]:
    """One key of a check is a percentage and another a factor, and they are easily swapped."""
    for limit in (check.low, check.high):
        if isinstance(limit, BaselineLimit) and limit.times >= _UNLIKELY_TIMES:
            yield f"is held to {limit.times:g} times its baseline; for {limit.times:g} %, write {limit.times / 100:g}"
    if check.valid_percent and check.valid_percent <= 1:
        percent = check.valid_percent
        yield f"needs only {percent:g} % of a period to be valid; for {100 * percent:g} %, write {100 * percent:g}"


def _kind_takes(device: Device, check: Check) -> Iterator[str]:
    """The sensor that reads best can hide the one that is right."""
    kindest = {check.quantity.channel: _KINDEST_TAKE[check.violates]}
    if check.quantity.less:
        kindest[check.quantity.less] = _KINDEST_TAKE["above" if check.violates == "below" else "below"]
    limit = "low" if check.violates == "below" else "high"
    for role, take in kindest.items():
        if device.channels[role].take == take:
            yield (
                f"{role} has take = \"{take}\" under the {limit} limit of check '{check.title or check.name}', "
                "so one faulty sensor can hide an excursion"
            )
        elif _is_just(device.channels[role].formula, _FUNCTION_OF_TAKE[take]):
            yield (
                f"the formula of {role} takes the {take} of its channels under the {limit} limit of check "
                f"'{check.title or check.name}', so one faulty sensor can hide an excursion"
            )


def _is_just(formula: str | None, function: str) -> bool:
    """Whether the formula is that function of channels, and no more."""
    if formula is None:
        return False
    *parts, last = parse_formula(formula).steps
    return last.operation == function and all(part.operation == "channel" for part in parts)


def _cannot_be_breached(device: Device, check: StatedCheck) -> bool:
    channel = device.channels[check.channel]
    bounds = (0, 1) if channel.unit == STATE else channel.range or POSSIBLE_RANGE.get(channel.unit or "")
    if bounds is None or check.less or check.take == "total":
        return False
    is_too_low = isinstance(check.low, int | float) and check.low <= bounds[0]
    is_too_high = isinstance(check.high, int | float) and check.high >= bounds[1]
    return is_too_low or is_too_high
