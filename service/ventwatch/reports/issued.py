"""Reads reports that were issued, also by earlier releases."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from ventwatch.compliance.breaches.months import minutes_of, month_finding
from ventwatch.history.entries import Entered, of_kind
from ventwatch.history.kinds import ReportBody
from ventwatch.history.late_facts import Note
from ventwatch.plant.wording import capitalised, counted, local_span
from ventwatch.reports.model import Report, ReportedExcursion
from ventwatch.reports.wording import excursion_figures
from ventwatch.rules.schedules import MonthSpan
from ventwatch.store import report_files
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_minute
from ventwatch.views.breaches.rows import BreachRow


def issued_for(report: Report, history: Iterable[Entry]) -> list[Entered[ReportBody]]:
    """The reports that were issued for exactly its days and its requirement, oldest first. A certification is apart."""
    own = report.requirement.id, report.first_day, report.last_day
    return [
        entry
        for entry in of_kind(ReportBody, history)
        if (entry.details.requirement, entry.details.first_day, entry.details.last_day) == own
        and entry.details.certification == bool(report.certification)
    ]


def read_issued(tx: Tx, number: int) -> Report | None:
    """None if its file is lost or damaged, which `verify` reports."""
    try:
        return with_breaches(Report.model_validate_json(report_files.read(tx, number, "json") or b""))
    except ValueError:
        return None


def with_breaches(report: Report) -> Report:
    """A report from an earlier release has no list of breaches, so one is made from its other lists."""
    if "breaches" in report.model_fields_set:
        return report
    rows = sorted(_stated_breaches(report), key=lambda row: row.start)
    return report.model_copy(update={"breaches": rows})


def _stated_breaches(report: Report) -> Iterator[BreachRow]:
    zone = report.zone
    term = capitalised(report.requirement.term)
    for excursion in report.excursions:
        subject = report.names.device_check(excursion.device, excursion.check)
        state = _notice_state(excursion, report.made)
        fields = excursion.model_dump(include=BreachRow.model_fields.keys() - {"notices"})
        fields |= {"notices": excursion.notices, "notice_state": state}
        yield _row(report, "excursion", f"{term}: {subject}", excursion_figures(excursion, zone), fields)
        if state in ("late", "overdue"):
            end = excursion.notices[0].notified if excursion.notices else excursion.notice_due
            late: dict[str, Any] = {"device": excursion.device, "check": excursion.check, "notices": excursion.notices}
            late |= {"start": excursion.detected, "end": end}
            yield _row(report, "late_notice", f"Late notice: {subject}", "Its notice was not given in time.", late)
    for missing in report.missing_data:
        title = f"Breach for missing data: {report.names.device_check(missing.device, missing.check)}"
        finding = f"{counted(missing.periods, 'period')} had too little valid data."
        yield _row(report, "missing_data", title, finding, missing.model_dump(include=set(BreachRow.model_fields)))
    for month in (month for month in report.months if month.complies is False):
        start, end = map(time_of_minute, minutes_of(MonthSpan(month.first_day, month.days), zone))
        title = f"Month over its limit: {report.names.facility(month.facility)}"
        yield _row(
            report, "month", title, month_finding(month), {"facility": month.facility, "start": start, "end": end}
        )


def _notice_state(excursion: ReportedExcursion, made: datetime) -> str | None:
    if excursion.notice_due is None:
        return None
    if excursion.notices:
        return "late" if excursion.notices[0].notified > excursion.notice_due else "in_time"
    return "overdue" if made > excursion.notice_due else "due"


def _row(report: Report, kind: str, title: str, finding: str, stated: dict[str, Any]) -> BreachRow:
    row_id = stated.get("id") or f"{title} {stated['start']}"
    fields: dict[str, Any] = dict.fromkeys([*BreachRow.model_fields, *Note.model_fields])
    fields |= {"id": row_id, "event": row_id, "kind": kind, "title": title, "finding": finding}
    fields |= {"requirement": report.requirement.id, "detected": stated["start"], "open": False}
    fields |= {"time": local_span(stated["start"], stated["end"], report.zone)}
    fields |= {"counted_emissions": stated.get("excess_emissions"), "explained_by": [], "notices": [], "lacks": []}
    return BreachRow.model_validate(fields | stated)
