"""How a device's downtime, calibrations and excluded time now differ from those in a report that was issued."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from ventwatch.history.calibrations import without_recovery
from ventwatch.history.phrases import channel_name
from ventwatch.plant.wording import duration, local_span, local_time
from ventwatch.reports.model import DeviceReport, DowntimeRow, ExclusionRow, Report
from ventwatch.reports.wording import channels_in_words, listed

_MINUTE = timedelta(minutes=1)


def monitoring_differences(
    issued: Report, now: Report, was: DeviceReport, device: DeviceReport, was_early: bool
) -> Iterator[str]:
    """A report that `was_early` was issued before its period ended, and speaks only for the time before that."""
    clauses = [*_of_downtime(issued, now, was, was_early), *_of_failures(issued, now, was.id)]
    clauses += _of_exclusions(issued, now, was.id)
    clauses += _of_overdue_cycles(issued, now, was.id)
    if not was_early:
        clauses += _of_last_calibrations(was, device)
    return (f"{now.names.device(was.id)}: {clause}." for clause in clauses)


def _of_downtime(issued: Report, now: Report, was: DeviceReport, was_early: bool) -> Iterator[str]:
    until = was.recorded_to if was_early else None
    if was_early and until is None:
        return
    old = _downtime_before(issued, was.id, until)
    new = _downtime_before(now, was.id, until)
    old_minutes = sum(row.minutes for row in old)
    new_minutes = sum(row.minutes for row in new)
    if old_minutes == new_minutes:
        stated = set(map(_as_printed, old))
        if changed := [local_time(row.start, now.zone) for row in new if _as_printed(row) not in stated]:
            yield f"the times, cause or repair of its downtime from {listed(changed)} have changed"
    elif until:  # a whole period's total is compared with the other totals
        subject = f"monitor downtime up to {local_time(until, now.zone)}"
        yield f"{subject} was {duration(old_minutes)}, and is now {duration(new_minutes)}"


def _downtime_before(report: Report, device: str, until: datetime | None) -> list[DowntimeRow]:
    rows = [row for row in report.downtime if row.device == device]
    if until is None:
        return rows
    earlier = [row for row in rows if row.start < until]
    return [row.model_copy(update={"minutes": (min(row.end, until) - row.start) // _MINUTE}) for row in earlier]


def _as_printed(row: DowntimeRow) -> object:
    return row.start, row.minutes, row.category, without_recovery(row.cause), row.repair


def _of_failures(issued: Report, now: Report, device: str) -> Iterator[str]:
    if "failed_calibrations" not in issued.model_fields_set:  # the first release did not list them
        return
    old = _known_at(issued.made, issued.failed_calibrations, device)
    new = _known_at(issued.made, now.failed_calibrations, device)
    for row in _missing_from(new, old):
        yield f"the {_named(row, now)}, was reported as failed, and is no longer a failure on record"
    for row in _missing_from(old, new):
        yield f"the {_named(row, now)}, failed, which the issued report did not say"


def _of_exclusions(issued: Report, now: Report, device: str) -> Iterator[str]:
    old = _known_at(issued.made, issued.exclusions, device)
    new = _known_at(issued.made, now.exclusions, device)
    for row in _missing_from(new, old):
        yield f"excluded time that is no longer on record as it was reported: {_named(row, now)}"
    for row in _missing_from(old, new):
        yield f"excluded time that is not in the issued report: {_named(row, now)}"
    if "cautions" in issued.model_fields_set:  # an earlier release printed a correction's reason as the cause
        for row in new:
            causes = [was.why for was in old if _identity(was) == _identity(row)]
            if causes and row.why not in causes:
                yield f"the cause of the {_named(row, now)}, was “{causes[0]}”, and is now “{row.why}”"


def _of_overdue_cycles(issued: Report, now: Report, device: str) -> Iterator[str]:
    """By their starts, since one that was still going on has grown."""
    old = {row.start: row for row in issued.overdue_cycles if row.device == device}
    new = {row.start: row for row in now.overdue_cycles if row.device == device}
    for start in sorted(old.keys() - new.keys()):
        yield f"the issued report said that {old[start].sentence(now.zone)}, and the record no longer does"
    for start in sorted(new.keys() - old.keys()):
        yield f"{new[start].sentence(now.zone)}, which the issued report did not say"


def _of_last_calibrations(was: DeviceReport, device: DeviceReport) -> Iterator[str]:
    days = {monitor.channel: monitor.last_calibration for monitor in device.monitors}
    for monitor in was.monitors:
        day = days.get(monitor.channel, monitor.last_calibration)
        if day != monitor.last_calibration:
            subject = f"the last calibration of {channel_name(monitor.channel)}"
            yield f"{subject} was reported as {monitor.last_calibration or 'none'}, and is now {day or 'none'}"


def _known_at(made: datetime, rows: Sequence[ExclusionRow], device: str) -> list[ExclusionRow]:
    """One that was still going on is cut short, since its end could still move."""
    begun = [row for row in rows if row.device == device and row.start < made]
    return [row.model_copy(update={"end": min(row.end, made)}) for row in begun]


def _missing_from(others: Sequence[ExclusionRow], rows: Sequence[ExclusionRow]) -> list[ExclusionRow]:
    identities = set(map(_identity, others))
    return [row for row in rows if _identity(row) not in identities]


def _identity(row: ExclusionRow) -> object:
    return row.start, row.end, row.kind


def _named(row: ExclusionRow, report: Report) -> str:
    return f"{channels_in_words(row.kind)}, {local_span(row.start, row.end, report.zone)}"
