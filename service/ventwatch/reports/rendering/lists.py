"""The long lists at the back of a report."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo

from ventwatch.plant.wording import local_time, quantity
from ventwatch.reports.calculations import beside
from ventwatch.reports.model import Report, ReportedExcursion, SpanRow
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.statements import result_sentence
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.rules.requirements import BBB
from ventwatch.views.months import MonthRow

MOST_PERIODS_IN_A_PDF = 250_000
MOST_SPANS_IN_A_PDF = 3000
_LINE_WIDTH = 126


def add_months(document: Document, report: Report) -> None:
    def cells(month: MonthRow) -> list[str]:
        value, limit = (beside(number, month.limit, month.unit) for number in (month.value, month.limit))
        bound = "at least" if month.standard == "reduction" else "at most"
        return [
            month.facility,
            f"{month.first_day} to {month.last_day}",
            f"{month.voc_kg:,.1f} kg",
            value,
            f"{bound} {limit}",
            month.status,
        ]

    header = ["Facility", "Month", "VOC used", "Value", "Limit", "Result"]
    document.add("heading", "Affected facilities")
    document.table("tw", ["Facility", ""], report.facilities.items(), "The plant file declares none.")
    document.add("subheading", "Months over a limit")
    document.table(
        "wtnnnt",
        header,
        (cells(m) for m in report.months if m.complies is False),
        "No month on record was over a limit.",
    )
    document.add("subheading", "All months")
    document.table("wtnnnt", header, map(cells, report.months), "No month is on record.")


def add_excursions(document: Document, report: Report, zone: ZoneInfo) -> None:
    document.add("heading", "Excursions")
    if not report.excursions:
        document.add("paragraph", result_sentence(report, 0, report.summary, 0))
        return
    document.add(
        "paragraph",
        "Each runs from the start of its first 3-hour period to the end of its last. Minutes are its operating "
        "minutes within this report. Two excursions can share minutes, which the summaries count once.",
    )
    for (device, check), group in groupby(
        enumerate(report.excursions, 1), lambda pair: (pair[1].device, pair[1].check)
    ):
        rows = []
        for number, row in group:
            why = (
                f"{EXCURSION_CAUSES[row.category]}. {row.cause} — Action: {row.corrective_action}"
                if row.category
                else "UNEXPLAINED"
            )
            times = [local_time(row.start, zone), local_time(row.end, zone) + ("\nand ongoing" if row.open else "")]
            rows.append(
                [
                    str(number),
                    *times,
                    f"{row.minutes_in_report:,}",
                    beside(row.worst, row.limit, row.unit),
                    quantity(row.limit, row.unit),
                    why,
                ]
            )
        document.add("subheading", f"{device} {check}: {len(rows):,}")
        document.table(
            "nttnnnw", ["No.", "Start", "End", "Minutes", "Worst", "Limit", "Cause and corrective action"], rows
        )


def add_spans(document: Document, report: Report, zone: ZoneInfo) -> None:
    def why(category: str, cause: str | None, repair: str | None) -> str:
        return (
            f"{DOWNTIME_CAUSES[category]}. {cause}" + (f" — Repair: {repair}" if repair else "")
            if cause
            else "UNEXPLAINED"
        )

    sections = (
        (
            "Monitor downtime",
            "Cause and repair",
            [(row, why(row.category, row.cause, row.repair)) for row in report.downtime],
            "There was no monitor downtime.",
        ),
        (
            "Time assumed to be operating",
            "Why",
            [(row, "The run signal was lost, or declared wrong") for row in report.assumed_operating],
            "None was assumed.",
        ),
        (
            "Excluded time",
            "What, and why",
            [(row, f"{row.kind.capitalize()}. {row.who}: {row.why}") for row in report.exclusions],
            "None was excluded.",
        ),
    )
    for title, last, spans, if_empty in sections:
        document.add("heading", title)
        add_span_table(document, last, spans, if_empty, zone)


def add_span_table(
    document: Document, last_title: str, spans: Sequence[tuple[SpanRow, str]], if_empty: str, zone: ZoneInfo
) -> None:
    """Each span comes with the text of its last column."""
    if len(spans) > MOST_SPANS_IN_A_PDF:
        document.add(
            "warning", f"These are the {MOST_SPANS_IN_A_PDF:,} longest of {len(spans):,}. The workbook lists them all."
        )
        longest = sorted(spans, key=lambda pair: -pair[0].minutes)[:MOST_SPANS_IN_A_PDF]
        spans = sorted(longest, key=lambda pair: (pair[0].device, pair[0].start))
    rows = (
        [row.device, local_time(row.start, zone), local_time(row.end, zone), f"{row.minutes:,}", text]
        for row, text in spans
    )
    document.table("tttnw", ["Device", "Start", "End", "Minutes", last_title], rows, if_empty)


def add_periods(document: Document, report: Report, zone: ZoneInfo) -> None:
    count = sum(len(row.period_averages) for row in report.excursions)
    document.add("page-break" if count else "paragraph")
    period = "3-hour period" if report.requirement.id == BBB else "period"
    document.add("heading", f"Appendix: every {period} past its limit")
    if not count:
        document.add("paragraph", "None ended in this report's span." if report.excursions else "There was none.")
    elif count > MOST_PERIODS_IN_A_PDF:
        document.add(
            "warning",
            f"There are {count:,}, too many to print. The workbook lists them all, and is part of this report.",
        )
    else:
        document.add(
            "paragraph",
            f"The end time and average of each of the {count:,} that ended in this report's span. "
            "The audit bundle also has those that passed.",
        )
        lines = [line for number, row in enumerate(report.excursions, 1) for line in _period_lines(number, row, zone)]
        for at in range(0, len(lines), 500):
            document.add("listing", "\n".join(lines[at : at + 500]))


def _period_lines(number: int, row: ReportedExcursion, zone: ZoneInfo) -> Iterator[str]:
    yield f"No. {number}  {row.device} {row.check}, limit {quantity(row.limit, row.unit)}" + (
        "" if row.period_averages else ": its periods end outside this report"
    )
    # Two decimals, unless that would print as the limit, or the limit itself is small.
    ends: list[tuple[datetime, str]] = [
        (
            end.astimezone(zone),
            f"{value:.2f}" if abs(value - row.limit) >= 0.01 and abs(row.limit) >= 1 else f"{value:.6f}",
        )
        for _, end, value in row.period_averages
    ]
    for (day, zone_name), group in groupby(ends, lambda pair: (pair[0].date(), pair[0].tzname())):
        line = f"  {day} {zone_name}"
        margin = " " * len(line)
        for end, average in group:
            if len(line) + len(average) + 8 > _LINE_WIDTH:
                yield line
                line = margin
            line += f"  {end.hour:02}:{end.minute:02} {average}"
        yield line
