"""Each requirement's verdict on a device's calibrations, and the time for which a failed one sets readings aside."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

from ventwatch.engine.out_of_control import UNTIL_IT_PASSES, OutOfControl
from ventwatch.engine.terms import Terms
from ventwatch.history.entries import Entered
from ventwatch.history.epochs import Epoch, terms_of
from ventwatch.history.kinds import CalibrationResult, ExclusionBody, SettingsBody
from ventwatch.plant.units import conversion
from ventwatch.plant.wording import local_time
from ventwatch.rules.checks import Check
from ventwatch.rules.derived import sensors_behind
from ventwatch.rules.working import as_written
from ventwatch.times import time_of_minute

CalibrationEntry = Entered[ExclusionBody]
DatedSettings = tuple[Entered[SettingsBody], int, bool]
"""With the minute from which they apply, and whether an engineer has dated them."""
_RECOVERY = re.compile(r", and (is out of control until it passes one|was out of control until [\d-]+ [\d:]+ [\w+-]+)")


def allowed_error(result: CalibrationResult, tolerance_degc: Decimal | None) -> Fraction | None:
    """A requirement's own tolerance in the calibration's unit. None if it has none for what was measured."""
    to_degc = conversion(result.unit, "degC")
    if tolerance_degc is None or to_degc is None or not result.points:
        return None
    scale, _ = to_degc
    return Fraction(tolerance_degc) / scale


def error_at(point: dict[str, float]) -> Fraction:
    return abs(as_written(point["reading"]) - as_written(point["reference"]))


def out_of_control_sentence(span: OutOfControl, zone: ZoneInfo) -> str:
    failed = f"{span.sensor} failed its calibration of {local_time(time_of_minute(span.failed_at), zone)}"
    if span.end == UNTIL_IT_PASSES:
        return f"{failed}, and is out of control until it passes one"
    return f"{failed}, and was out of control until {local_time(time_of_minute(span.end), zone)}"


def without_recovery(cause: str | None) -> str | None:
    """For comparing causes that hold that sentence. Its end changes when the sensor passes, which may be much later."""
    return cause and _RECOVERY.sub("", cause)


def out_of_control_changes(before: Terms, after: Terms) -> Iterator[str]:
    """What a late fact does to the time for which sensors are out of control."""
    for span in after.out_of_control:
        check = after.check_named(span.check)
        if check and span not in before.out_of_control:
            effect = f"its readings in that time do not count for “{check.title or check.name}”"
            yield f"{out_of_control_sentence(span, after.zone)}; {effect}"
    for span in before.out_of_control:
        check = after.check_named(span.check)
        remaining = after.out_of_control_for(span.check, span.start, span.end)
        if check and not any(other.sensor == span.sensor for other in remaining):
            since = local_time(time_of_minute(span.start), after.zone)
            yield f"the readings of {span.sensor} from {since} count again for “{check.title or check.name}”"


def _passes(calibration: CalibrationEntry, tolerance_degc: Decimal | None) -> bool:
    result = calibration.details.calibration
    assert result
    allowed = allowed_error(result, tolerance_degc)
    if allowed is None:
        return result.passed
    return all(error_at(point) <= allowed for point in result.points)


class Calibrations:
    """Those of a device that stand, oldest first."""

    def __init__(self, exclusions: Sequence[Entered[ExclusionBody]], settings: Sequence[DatedSettings]) -> None:
        own = [entry for entry in exclusions if entry.details.calibration]
        self.all = sorted(own, key=lambda entry: (entry.details.start, entry.number))
        self._settings = settings

    def of_sensor(self, role: str) -> list[CalibrationEntry]:
        return [entry for entry in self.all if entry.details.channels == [role]]

    def passed(self, calibration: CalibrationEntry, requirement: str) -> bool:
        return _passes(calibration, self.tolerance(calibration, requirement))

    def tolerance(self, calibration: CalibrationEntry, requirement: str) -> Decimal | None:
        """In °C, as the requirement had it then. For a calibration from before the requirement, as it first had it."""
        sensor = calibration.details.channels[0]
        tolerances: list[Decimal | None] = []
        for entry, since, is_backdated in self._settings:
            terms = terms_of(entry.details).under(requirement)
            if sensor not in terms.checked_sensors:
                continue
            # Settings apply from the end of the readings, which may be before a calibration that is already judged.
            applies = since <= calibration.details.start and (is_backdated or entry.number < calibration.number)
            if applies or not tolerances:
                tolerances.append(terms.checks[0].monitoring.tolerance_degc)
        return tolerances[-1] if tolerances else None

    def given_to(self, epochs: list[Epoch]) -> list[Epoch]:
        """The same epochs, with terms that say when each sensor was out of control."""
        found = tuple(self._out_of_control(epochs)) if self.all else ()
        if not found:
            return epochs
        return [replace(epoch, terms=replace(epoch.terms, out_of_control=found)) for epoch in epochs]

    def _out_of_control(self, epochs: Sequence[Epoch]) -> Iterator[OutOfControl]:
        """Each minute goes by the setting of its own time, so that a change alters no earlier verdict."""
        pieces: list[OutOfControl] = []
        # A new check's first periods reach back before it, so it is kept for the epochs before its own.
        checks: dict[str, Check] = {}
        end = UNTIL_IT_PASSES
        for epoch in reversed(epochs):
            checks |= {check.name: check for check in epoch.terms.checks}
            for check in checks.values():
                for span in self._spans_of(check, epoch.terms):
                    if span.overlaps(epoch.since, end):
                        pieces.append(replace(span, start=max(span.start, epoch.since), end=min(span.end, end)))
            end = epoch.since
        return _joined(pieces)

    def _spans_of(self, check: Check, terms: Terms) -> Iterator[OutOfControl]:
        """As if these terms had always held."""
        if not check.monitoring.out_of_control_is_downtime:
            return
        for sensor in sensors_behind(check.channels, terms.derived):
            span = None
            for entry in self.of_sensor(sensor):
                # One that failed an earlier tolerance, and meets this one, sets no more readings aside.
                passed = _passes(entry, check.monitoring.tolerance_degc) or self.passed(entry, check.requirement)
                if passed and span:
                    yield replace(span, end=entry.details.end)
                    span = None
                elif not passed and not span:
                    start = entry.details.start
                    span = OutOfControl(
                        check.name, check.requirement, sensor, start, UNTIL_IT_PASSES, entry.number, start
                    )
            if span:
                yield span


def _joined(pieces: Sequence[OutOfControl]) -> Iterator[OutOfControl]:
    """A time that runs on through a change of terms is one."""
    whole: dict[tuple[str, str, int], list[OutOfControl]] = {}
    for piece in sorted(pieces, key=lambda piece: piece.start):
        own = whole.setdefault((piece.check, piece.requirement, piece.calibration), [])
        if own and own[-1].end == piece.start:
            own[-1] = replace(own[-1], end=piece.end)
        else:
            own.append(piece)
    return (span for own in whole.values() for span in own)
