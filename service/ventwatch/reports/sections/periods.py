"""The appendix: the average of every period that was past its limit, as 40 CFR 60.546(f)(4) to (6) ask."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from ventwatch.plant.wording import quantity
from ventwatch.reports.model import Report, ReportedExcursion
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.breaches import numbers_of
from ventwatch.reports.sections.section import Section

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

MOST_PERIODS_IN_A_PDF = 250_000
_LINE_WIDTH = 126
_LINES_PER_BLOCK = 500


def add_periods(pages: Pages, report: Report) -> None:
    count = sum(len(row.period_averages) for row in report.excursions)
    if not count:
        if report.devices and not report.excursions:
            pages.absent.append(
                "In the time that was judged, no average of this requirement's own checks was past its limit."
            )
        return
    lengths = {row.period for device in report.devices for row in device.checks}
    has_cycles = "cycle" in lengths
    period = "period or cycle" if has_cycles else "period"
    if len(lengths) == 1:
        period = "cycle" if has_cycles else f"{lengths.pop()} period"
    pages.add("heading", f"Appendix: every {period} past its limit")
    if count > MOST_PERIODS_IN_A_PDF:
        too_many = f"There are {count:,} such periods, too many to print."
        pages.add("warning", f"{too_many} The workbook lists them all, and is part of this report.")
        return
    pages.add(
        "paragraph",
        "This list gives the end time and the average of each averaging period that was past its limit and ended "
        f"within this report's dates, {count:,} in all. "
        "Averages and limits are printed with every digit, so that they can be recalculated. "
        "The audit bundle also lists the periods that met their limits."
        + (" For a cycle, the figure is the value that its check takes, such as its total." if has_cycles else "")
        + (" An included requirement's periods are in that requirement's own report." if report.included else ""),
    )
    numbers = numbers_of(report)
    lines: list[str] = []
    for row in sorted(report.excursions, key=lambda row: numbers[row.id]):
        title = f"No. {numbers[row.id]}  {report.names.device_check(row.device, row.check)}"
        lines += _period_lines(title, row, report.zone)
    for first in range(0, len(lines), _LINES_PER_BLOCK):
        pages.add("listing", "\n".join(lines[first : first + _LINES_PER_BLOCK]))


def _period_lines(title: str, row: ReportedExcursion, zone: ZoneInfo) -> Iterator[str]:
    yield f"{title}, limit {quantity(row.limit, row.unit)}" + (
        "" if row.period_averages else ": its periods end outside this report"
    )
    ends = [(end.astimezone(zone), f"{value:.6f}") for _, end, value in row.period_averages]
    for (day, zone_name), group in groupby(ends, lambda pair: (pair[0].date(), pair[0].tzname())):
        line = f"  {day} {zone_name}"
        margin = " " * len(line)
        for end, average in group:
            if len(line) + len(average) + 8 > _LINE_WIDTH:
                yield line
                line = margin
            line += f"  {end.hour:02}:{end.minute:02} {average}"
        yield line


def _sheets(book: "Book", report: Report) -> None:
    zone = report.zone
    periods = (
        [row.id, row.device, row.check, start, end, end.astimezone(zone).tzname(), average, row.limit]
        for row in report.excursions
        for start, end, average in row.period_averages
    )
    header = [report.requirement.term, "device", "check", "start", "end", "zone", "average", "limit"]
    book.sheet("Periods", header, periods)


SECTION = Section(pages=add_periods, sheets=_sheets)
