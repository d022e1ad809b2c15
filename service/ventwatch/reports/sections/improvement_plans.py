"""Devices that passed the threshold for a quality improvement plan, and each plan: 40 CFR 64.8 and 64.9(a)(2)(iii)."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ventwatch.plant.wording import capitalised, figure
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.rules.recurrence import Period
from ventwatch.views.due.improvement_plans import passed_thresholds

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book


def _contents(report: Report, sources: Sources) -> None:
    days = Period(report.first_day, report.last_day)
    for name in sources.record.covered_by(report.requirement.id):
        report.passed_thresholds += passed_thresholds(sources.record, sources.record.requirement(name), days)


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    for row in (row for row in report.passed_thresholds if row.plan is None):
        yield Point("plans", f"{row.sentence}, and no plan is on record", "adopt one, and record it", device=row.device)


def _pages(pages: Pages, report: Report) -> None:
    if report.passed_thresholds:
        pages.add("heading", "Quality improvement plans")
        rows = (
            [report.names.device(row.device), f"{capitalised(row.sentence)}.", row.plan or "NO PLAN IS ON RECORD"]
            for row in report.passed_thresholds
        )
        pages.table("wWW", ["Device", "Finding", "Plan"], rows)
    elif report.requirement.qip_percent is not None:
        threshold = f"{figure(report.requirement.qip_percent)} % of operating time"
        pages.absent.append(
            f"The record shows no device over the threshold for a quality improvement plan, {threshold}."
        )


def _sheets(book: "Book", report: Report) -> None:
    if report.passed_thresholds:
        columns = ["device", "first_day", "last_day", "excursion_minutes", "operating_minutes", "threshold_percent"]
        book.models("Improvement plans", report.passed_thresholds, [*columns, "plan"])


SECTION = Section(contents=_contents, points=_points, pages=_pages, sheets=_sheets, in_certification=True)
