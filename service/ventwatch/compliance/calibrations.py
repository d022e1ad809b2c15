"""A check of an instrument against a reference. Its entry is also the exclusion of its minutes."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated

from pydantic import BaseModel, Field

from ventwatch.errors import InputError
from ventwatch.history.calibrations import CalibrationEntry, allowed_error, error_at
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, new_entry
from ventwatch.history.kinds import CalibrationResult, ExclusionBody
from ventwatch.history.kinds.readings import AS_STATED
from ventwatch.history.late_facts import Exclusion, exclusion_entry
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import DateTime, Table, Text
from ventwatch.plant.checks import Reading
from ventwatch.plant.units import PRESSURE_ROLES, STATE, conversion
from ventwatch.rules.accuracy import PRESSURE_TOLERANCE_INH2O, temperature_tolerance
from ventwatch.rules.derived import sensors_behind
from ventwatch.rules.enclosure import Criterion, criterion
from ventwatch.rules.requirements import Requirement
from ventwatch.rules.working import Positive, as_written, digits
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE


class Point(Table):
    reference: Annotated[Reading, Field(title="Reference read")]
    reading: Annotated[Reading, Field(title="Sensor read")]


class Calibration(Table):
    channel: Annotated[Text, Field(title="Sensor")]
    start: Annotated[DateTime, Field(title="Start")]
    end: Annotated[DateTime, Field(title="End")]
    reference_instrument: Annotated[Text, Field(title="Reference instrument", description="Its make and serial number")]
    tolerance: Annotated[
        Positive | None,
        Field(
            title="Tolerance", description="Only where the rule sets none: not for temperatures or the bed's pressures"
        ),
    ] = None
    points: Annotated[
        tuple[Point, ...],
        Field(title="Points", min_length=1, max_length=50, description="In the channel's unit"),
        Shown(item="Point"),
    ]


class CalibrationVerdict(BaseModel):
    requirement: str
    passed: bool
    criteria: list[Criterion]


def calibration_entry(history: DeviceHistory, calibration: Calibration, author: Author) -> Entry:
    span = Exclusion(kind="calibration", start=calibration.start, end=calibration.end, channels=(calibration.channel,))
    entry = exclusion_entry(history, span, author)
    if entry.details.start * MICROS_PER_MINUTE > author.micros:
        raise InputError("start: that is in the future; to exclude time in advance, add an exclusion")
    unit = history.terms.units[calibration.channel]
    if derived := history.terms.derived.get(calibration.channel):
        sensors = ", ".join(sensors_behind(derived.inputs, history.terms.derived))
        raise InputError(f"channel: {calibration.channel} stands for {sensors}; record each sensor's own calibration")
    if unit == STATE:
        raise InputError("channel: a switch has no accuracy to check; to exclude its readings, add an exclusion")
    criteria = []
    for point in calibration.points:
        reference = as_written(point.reference)
        name = f"Error at {digits(reference)}, where it read {digits(point.reading)}"
        allowed, citation = _tolerance(calibration.channel, unit, reference, calibration.tolerance)
        criteria.append(criterion(name, abs(as_written(point.reading) - reference), False, allowed, unit, citation))
    result = CalibrationResult(
        passed=all(found.met for found in criteria),
        reference_instrument=calibration.reference_instrument,
        points=[point.model_dump() for point in calibration.points],
        criteria=[found.model_dump() for found in criteria],
    )
    return new_entry(entry.details.model_copy(update={"calibration": result}), history.id, author)


def _tolerance(role: str, unit: str, reference: Fraction, stated: float | None) -> tuple[Fraction, str]:
    to_degc = conversion(unit, "degC")
    # A tenth of an inch suits a bed, and is many times a hood's whole draft.
    from_inh2o = conversion("inH2O", unit) if role in PRESSURE_ROLES else None
    if (stated is None) != bool(to_degc or from_inh2o):
        raise InputError(
            "tolerance: "
            + (f"missing; the rule sets none for {role}" if stated is None else "the rule sets it; remove it")
        )
    if to_degc:
        return temperature_tolerance(reference * to_degc[0] + to_degc[1]) / to_degc[0], "40 CFR 60.544(a)"
    if from_inh2o:
        return PRESSURE_TOLERANCE_INH2O * from_inh2o[0], "District adoptions of 60.544(a)(2)"
    return as_written(stated or 0), AS_STATED


def verdicts_of(
    history: DeviceHistory, calibration: CalibrationEntry, requirements: Mapping[str, Requirement]
) -> list[CalibrationVerdict]:
    """Under each requirement that reads its sensor."""
    result = calibration.details.calibration
    assert result
    verdicts = []
    for requirement in readers_of(history, calibration.details.channels[0], requirements):
        allowed = allowed_error(result, history.calibrations.tolerance(calibration, requirement.id))
        criteria = [Criterion.model_validate(stored) for stored in result.criteria]
        if allowed is not None:
            criteria = [
                criterion(stored.name, error_at(point), False, allowed, result.unit, requirement.name)
                for stored, point in zip(criteria, result.points, strict=True)
            ]
        passed = history.calibrations.passed(calibration, requirement.id)
        verdicts.append(CalibrationVerdict(requirement=requirement.id, passed=passed, criteria=criteria))
    return verdicts


def readers_of(history: DeviceHistory, sensor: str, requirements: Mapping[str, Requirement]) -> list[Requirement]:
    return [one for one in requirements.values() if sensor in history.terms.under(one.id).checked_sensors]


def last_calibration(history: DeviceHistory, role: str, before: int) -> Entered[ExclusionBody] | None:
    """The latest that began before this minute."""
    own = [entry for entry in history.calibrations.of_sensor(role) if entry.details.start < before]
    return own[-1] if own else None
