"""The top of page 1: whose report it is, of which days, and when it is due."""

from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING

from ventwatch.plant.wording import counted, local_time
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.wording import origin_of_readings

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

_FREQUENCIES = {3: "Quarterly", 6: "Semiannual", 12: "Annual"}
_ABOUT = ("site_name", "company", "address", "first_day", "last_day", "due", "made", "issued", "simulated", "timezone")


def _contents(report: Report, sources: Sources) -> None:
    requirement = report.requirement
    days = report.first_day, report.last_day
    is_one_month = report.first_day.day == 1 and (report.last_day + timedelta(days=1)).day == 1
    kind = "Report"
    if report.certification:
        is_a_year = requirement.certified_year_of(report.first_day) == days
        kind = "Annual compliance certification" if is_a_year else "Compliance certification"
        report.due = requirement.certification_due_on(report.last_day) if is_a_year else None
    elif requirement.period_of(report.first_day) == days:
        kind = f"{_FREQUENCIES[requirement.report_months]} report"
        report.due = requirement.report_due(report.last_day)
    elif is_one_month and report.last_day.replace(day=1) == report.first_day:
        kind = f"Report for {report.first_day:%B %Y}"
    report.title = f"{kind}: {requirement.name}"


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    if sources.is_early:
        yield Point("period", "the period is not over", gap="the period is not over")
    if missing := [key for key in ("company", "address") if not getattr(sources.site, key)]:
        yield Point("settings", f"the plant file gives no {' or '.join(missing)}")
    if not report.requirement.citation:
        yield Point("settings", f"the plant file gives no citation for {report.requirement.name}")


def _pages(pages: Pages, report: Report) -> None:
    status = ("" if report.issued else "Draft. ") + ("Simulated data. " if report.simulated else "")
    pages.title = report.title or f"Report: {report.requirement.name}"
    pages.subtitle = f"{report.site_name}, {report.first_day} to {report.last_day}"
    pages.footer = f"{status}Seal {report.seal[: len(report.seal) - 48]}…"
    if report.simulated:
        pages.add("warning", "Simulated data. This plant does not exist.")
    made = f"{local_time(report.made, report.zone)}. All times are in {report.timezone}"
    events = len(report.clock_events)
    facts = [
        ("Company", report.company or "Not stated"),
        ("Address", report.address or "Not stated"),
        (
            "Reported under",
            "40 CFR 70.6(c)(5)" if report.certification else report.requirement.citation or "Not stated",
        ),
        ("Pollutant", "Volatile organic compounds" if report.has_summary_form else ""),
        ("Due", str(report.due or "")),
        ("Issued" if report.issued else "Draft made", made),
        ("Readings", origin_of_readings(report.sources) if report.devices else ""),
        ("Clock", f"{counted(events, 'event')}, listed under “Clock events”" if events else ""),
    ]
    pages.facts((name, value) for name, value in facts if value)
    pages.add("seal", report.seal)


def _sheets(book: "Book", report: Report) -> None:
    requirement = report.requirement
    about = [[key.replace("_", " ").capitalize(), getattr(report, key)] for key in (*_ABOUT, "seal", "headline")]
    if report.has_summary_form:
        about.append(["Summary is enough", report.summary_is_enough])
    about += [["Requirement", requirement.name], ["Citation", requirement.citation], ["Title", report.title]]
    if report.certification:
        about.append(["Result", report.certification.result])
    about += [["Statement", text] for text in (*report.statements, requirement.report_note) if text]
    if reason := report.issue_reason:
        about.append(["Points open when issued", len(report.unexplained)])
        about.append(["Reason for issuing with points open", reason.why])
        about.append(["Reason given by", reason.who])
    book.sheet("Report", ["item", "value"], about)


SECTION = Section(contents=_contents, points=_points, pages=_pages, sheets=_sheets, in_certification=True)
