"""How the record now differs from a report that was issued."""

from collections.abc import Iterator

from ventwatch.history.calibrations import without_recovery
from ventwatch.plant.wording import counted, duration, quantity, shown_limit
from ventwatch.reports.calculations import month_and_limit
from ventwatch.reports.certification.differences import duty_differences, term_differences
from ventwatch.reports.earlier_wording import in_present_words
from ventwatch.reports.emissions.differences import emission_differences
from ventwatch.reports.model import DeviceReport, Report
from ventwatch.reports.monitoring_differences import monitoring_differences
from ventwatch.reports.sections.tests import FAILED_TEST
from ventwatch.reports.wording import listed
from ventwatch.views.breaches.rows import BreachRow
from ventwatch.views.devices.device_time import LimitRow
from ventwatch.views.months import MonthRow

_SAID = {
    "category": "kind of cause",
    "cause": "cause",
    "corrective_action": "corrective action",
    "during": "circumstances",
    "excess_emissions": "estimate of excess emissions",
    "estimate_method": "method of estimating",
}
_NOTICE_STATES = {"due": "due", "overdue": "not given", "in_time": "given in time", "late": "given late"}


def differences(issued: Report | None, now: Report) -> list[str]:
    """A sentence for each. Names, wording and the mere passing of time make none."""
    if issued is None:
        return ["The issued copy cannot be read; verify the record."]
    found = [*_of_breaches(issued, now), *_of_months(issued, now), *_of_rules_left_out(issued, now)]
    found += emission_differences(issued, now)
    was_early = issued.made.astimezone(now.zone).date() <= now.last_day
    found += [*term_differences(issued, now, was_early), *duty_differences(issued, now, was_early)]
    devices = {device.id: device for device in now.devices}
    for was in issued.devices:
        name = now.names.device(was.id)
        if was.id not in devices:
            found.append(f"{name} no longer has a check in this reporting period.")
            continue
        device = devices.pop(was.id)
        found += _of_limits(now, was, device)
        found += monitoring_differences(issued, now, was, device, was_early)
    found += [
        f"{device.name} now has readings for this reporting period."
        for device in devices.values()
        if device.recorded_from
    ]
    if not was_early:  # the totals of a period that is not over grow by the minute
        found += _of_totals(issued, now)
        found += _of_qualifications(issued, now)
    elif FAILED_TEST in now.cautions and FAILED_TEST not in issued.cautions:
        found.append(f"The issued report did not say: “{FAILED_TEST}”")
    return found


def _of_breaches(issued: Report, now: Report) -> Iterator[str]:
    unmatched = list(now.breaches)
    covered = {now.requirement.id, *(included.id for included in now.included)}
    for was in (row for row in issued.breaches if row.requirement in covered):
        same = next((row for row in unmatched if _is_same_breach(was, row)), None)
        if same is None:
            yield f"No longer on record: {was.title}, {was.time}."
            continue
        unmatched.remove(same)
        for change in (*_of_figures(issued, was, now, same), *_of_explanation(was, same), *_of_notices(was, same)):
            yield f"{same.title}, {same.time}: {change}"
    for row in unmatched:
        yield f"Not in the issued report: {row.title}, {row.time}. {row.finding}"


def _of_rules_left_out(issued: Report, now: Report) -> Iterator[str]:
    """The issued copy still speaks for a requirement that the plant file has since stopped including."""
    for rule in issued.included:
        listed_then = sum(row.requirement == rule.id for row in issued.breaches)
        on_record = now.other_breaches.get(rule.id, 0)
        if rule.id not in {included.id for included in now.included} and listed_then != on_record:
            yield (
                f"The issued report covered {rule.name}, which is no longer included. The report listed "
                f"{counted(listed_then, 'breach', 'breaches')} under that requirement, "
                f"and the record now has {on_record:,}."
            )


def _of_qualifications(issued: Report, now: Report) -> Iterator[str]:
    """Those that no other difference shows: failed tests, missing months, and the included requirements' time."""
    if "cautions" in issued.model_fields_set:
        for caution in now.cautions:
            if caution not in issued.cautions:
                yield f"The issued report did not say: “{caution}”"
        for caution in issued.cautions:
            if caution not in now.cautions:
                yield f"This statement in the issued report is no longer true: “{caution}”"
    stated = {included.id: set(map(in_present_words, included.gaps)) for included in issued.included}
    for included in (included for included in now.included if included.id in stated):
        for gap in (gap for gap in included.gaps if gap not in stated[included.id]):
            yield f"The issued report did not say that under {included.name}, {gap}."


def _is_same_breach(was: BreachRow, row: BreachRow) -> bool:
    subjects = [(one.kind, one.requirement, one.device, one.check, one.facility) for one in (was, row)]
    if subjects[0] != subjects[1]:
        return False
    if not (row.check or row.facility):  # only its id tells one limit or duty from another of the same time
        return was.id == row.id
    # An earlier release cut a breach for missing data at the ends of the report.
    return was.start < row.end and row.start < was.end if was.kind == "missing_data" else was.start == row.start


def _of_figures(issued: Report, was: BreachRow, now: Report, row: BreachRow) -> Iterator[str]:
    """A breach that was still going on at the report's end may have grown since."""
    had_ended = not was.open and was.end.astimezone(now.zone).date() <= now.last_day
    has_same_times = (was.start, was.end) == (row.start, row.end)
    has_moved = was.kind in ("duty", "reported") and was.start != row.start
    if has_moved or (was.kind in ("excursion", "missing_data", "reported") and had_ended and not has_same_times):
        yield f"it was reported as {was.time}."
    elif was.kind == "reported" and was.open and not row.open and row.end <= issued.made:
        yield "it was reported as not having ended."
    elif _has_other_figures(issued, was, now, row):
        yield f"its figures have changed. {row.finding}"


def _has_other_figures(issued: Report, was: BreachRow, now: Report, row: BreachRow) -> bool:
    if was.kind == "excursion":  # it keeps its id for as long as it only grows
        return was.id != row.id and _worst_and_limit(issued, was) != _worst_and_limit(now, row)
    if was.kind == "limit":  # its own results say how each has changed, and a month under way is bound to
        return was.requirement != now.requirement.id and was.end <= issued.made and was.finding != row.finding
    if was.kind in ("duty", "reported"):
        return was.finding != row.finding
    # A report that lists every month says how each has changed.
    return was.kind == "month" and not now.months and was.finding != row.finding


def _worst_and_limit(report: Report, row: BreachRow) -> object:
    """Only its words, if it is under an included requirement."""
    return next(((one.worst, one.limit) for one in report.excursions if one.id == row.id), row.finding)


def _of_explanation(was: BreachRow, row: BreachRow) -> Iterator[str]:
    if not was.cause and row.cause:
        if "cause" not in row.lacks:  # an earlier release gave no cause until all of the downtime had one
            yield f"it now has a cause, “{row.cause}”."
        return
    # An earlier release gave a breach for missing data no kind of cause.
    fields = [field for field in _SAID if field != "category" or was.category]
    old, new = (one.model_copy(update={"cause": without_recovery(one.cause)}) for one in (was, row))
    if changed := [_SAID[field] for field in fields if getattr(old, field) != getattr(new, field)]:
        yield f"its {listed(changed)} {'has' if len(changed) == 1 else 'have'} changed."


def _of_notices(was: BreachRow, row: BreachRow) -> Iterator[str]:
    if was.kind == "late_notice":  # the breach that it is about says so
        return
    if was.notice_state != row.notice_state:
        old, new = (_NOTICE_STATES.get(one.notice_state or "", "not required") for one in (was, row))
        yield f"its notice was reported as {old}, and is now {new}."
    elif was.follow_up_state != row.follow_up_state:
        old, new = (_NOTICE_STATES.get(one.follow_up_state or "", "not required") for one in (was, row))
        yield f"its written follow-up was reported as {old}, and is now {new}."
    elif not {notice.entry for notice in was.notices} <= {notice.entry for notice in row.notices}:
        yield "a notice that was reported has been withdrawn."


def _of_months(issued: Report, now: Report) -> Iterator[str]:
    before, after = ({(row.facility, row.first_day): row for row in report.months} for report in (issued, now))
    for facility, first_day in sorted(before.keys() | after.keys()):
        old, new = (months.get((facility, first_day)) for months in (before, after))
        if _month_figures(old) != _month_figures(new):
            subject = f"{now.names.facility(facility)}, the month from {first_day}"
            yield f"{subject}: the result was {_month_in_words(old)}, and is now {_month_in_words(new)}."


def _month_figures(month: MonthRow | None) -> object:
    return month and (month.status, month.voc_kg, month.value, month.limit)


def _month_in_words(month: MonthRow | None) -> str:
    if month is None:
        return "not on record"
    value, limit = month_and_limit(month)
    return month.verdict if month.value is None else f"{value} against {limit} ({month.verdict})"


def _of_limits(now: Report, was: DeviceReport, device: DeviceReport) -> Iterator[str]:
    for check in dict.fromkeys(row.check for row in (*was.limits, *device.limits)):
        old, new = ([row for row in one.limits if row.check == check] for one in (was, device))
        if old != new:
            subject = now.names.device_check(device.id, check)
            yield f"{subject}: the limit was {_limits_in_words(now, old)}, and is now {_limits_in_words(now, new)}."


def _limits_in_words(report: Report, limits: list[LimitRow]) -> str:
    words = []
    for row in limits:
        source = ""
        if row.baseline is not None and row.test_ended:
            day = row.test_ended.astimezone(report.zone).date()
            source = f" (from {quantity(row.baseline, row.unit)} in test {row.test} of {day})"
        words.append(shown_limit(row.limit, row.violates, row.unit) + source)
    return " then ".join(words) or "none"


def _of_totals(issued: Report, now: Report) -> Iterator[str]:
    before = {device.id: device for device in issued.devices}
    for device in (device for device in now.devices if device.id in before):
        was = before[device.id]
        name = now.names.device(device.id)
        totals = [
            ("operating time", was.operating_minutes, device.operating_minutes),
            (f"time in {now.requirement.term}", was.excursions.minutes, device.excursions.minutes),
            ("monitor downtime", was.downtime.minutes, device.downtime.minutes),
        ]
        if "unjudged_minutes" in was.model_fields_set:  # the first release did not count it
            totals.append(("time not judged", was.unjudged_minutes, device.unjudged_minutes))
        for what, old, new in totals:
            if old != new:
                yield f"{name}: {what} was {duration(old)}, and is now {duration(new)}."
    if issued.summary_is_enough != now.summary_is_enough:
        yield "The summary alone is now enough." if now.summary_is_enough else "The full report is now required."
