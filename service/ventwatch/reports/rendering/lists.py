"""The long lists at the back of a report."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo

from ventwatch.plant.wording import breach_and_limit, counted, local_time, measured, quantity
from ventwatch.reports.calculations import month_and_limit
from ventwatch.reports.model import DowntimeRow, Report, ReportedExcursion, SpanRow
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.statements import result_sentence
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.rules.requirements import BBB
from ventwatch.views.months import MonthRow

MOST_PERIODS_IN_A_PDF = 250_000
MOST_SPANS_IN_A_PDF = 3000
_LINE_WIDTH = 126
_LONGEST_UNWRAPPED_NAME = 30


def add_months(document: Document, report: Report) -> None:
    def cells(month: MonthRow) -> list[str]:
        value, limit = month_and_limit(month)
        bound = "at least" if month.standard == "reduction" else "at most"
        return [
            report.names.facility(month.facility),
            f"{month.first_day} to {month.last_day}",
            measured(month.voc_kg, "kg"),
            value,
            f"{bound} {limit}",
            month.verdict + (", with a warning" if month.warnings else ""),
        ]

    header = ["Facility", "Month", "VOC used", "Value", "Limit", "Result"]
    document.add("heading", "Affected facilities")
    document.table("tw", ["Facility", ""], report.facilities.items(), "The plant file declares none.")
    document.add("subheading", "Months over a limit")
    document.table(
        "wtnnnt",
        header,
        (cells(m) for m in report.months if m.complies is False),
        f"No month on record was over a limit{unjudged_months(report)}.",
    )
    document.add("subheading", "All months")
    document.table("wtnnnt", header, map(cells, report.months), "No month is on record.")
    remarks = defaultdict[tuple[str, str], list[str]](list)
    for month in report.months:
        for note in month.notes:
            remarks[report.names.facility(month.facility), note].append(str(month.first_day))
    if remarks:
        document.add("subheading", "Remarks on months")
        rows = ([facility, ", ".join(days), note] for (facility, note), days in remarks.items())
        document.table("www", ["Facility", "Months from", "Remark"], rows)


def unjudged_months(report: Report) -> str:
    """The clause that qualifies a count of months over a limit. Empty if every month has a verdict."""
    count = sum(month.status == "no verdict" for month in report.months)
    return f", but {counted(count, 'month has', 'months have')} no verdict" if count else ""


def add_excursions(document: Document, report: Report, zone: ZoneInfo) -> None:
    document.add("heading", "Excursions")
    if not report.excursions:
        document.add("paragraph", result_sentence(report, 0, report.summary, 0))
        return
    document.add(
        "paragraph",
        "Each runs from the start of its first 3-hour period to the end of its last, and was detected when the first "
        "ended. Minutes are its operating minutes within this report. "
        "Two excursions can share minutes, which the summaries count once.",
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
            start, detected, end = (_on_two_lines(time, zone) for time in (row.start, row.detected, row.end))
            end += "\nand ongoing" if row.open else ""
            worst, limit = breach_and_limit(row.worst, row.limit, row.unit)
            rows.append([str(number), start, detected, end, f"{row.minutes_in_report:,}", worst, limit, why])
        document.add("subheading", f"{report.names.device_check(device, check)}: {len(rows):,}")
        header = ["No.", "Start", "Detected", "End", "Minutes", "Worst", "Limit", "Cause and corrective action"]
        document.table("ntttnnnw", header, rows)


def _on_two_lines(time: datetime, zone: ZoneInfo) -> str:
    """Three times on one line would leave no room for the cause."""
    return local_time(time, zone).replace(" ", "\n", 1)


def add_spans(document: Document, report: Report, zone: ZoneInfo) -> None:
    document.add("heading", "Monitor downtime")
    downtime = [(row, _cause_and_repair(row)) for row in report.downtime]
    is_all_checked = bool(report.devices) and not report.unrecorded and not report.not_in_force
    extent = "" if is_all_checked else " in the time that was checked"
    add_span_table(document, "Cause and repair", downtime, f"There was no monitor downtime{extent}.", report)

    document.add("heading", "Time assumed to be operating")
    assumed = [(row, "The run signal was lost, or declared wrong") for row in report.assumed_operating]
    add_span_table(document, "Why", assumed, "None was assumed.", report)

    document.add("heading", "Excluded time")
    excluded = [(row, f"{row.kind.capitalize()}. {row.who}: {row.why}") for row in report.exclusions]
    add_span_table(document, "What, and why", excluded, "None was excluded.", report)


def _cause_and_repair(row: DowntimeRow) -> str:
    if not row.cause:
        return "UNEXPLAINED"
    repair = f" — Repair: {row.repair}" if row.repair else ""
    return f"{DOWNTIME_CAUSES[row.category]}. {row.cause}{repair}"


def add_span_table(
    document: Document, last_title: str, spans: Sequence[tuple[SpanRow, str]], if_empty: str, report: Report
) -> None:
    """Each span comes with the text of its last column."""
    if len(spans) > MOST_SPANS_IN_A_PDF:
        document.add(
            "warning", f"These are the {MOST_SPANS_IN_A_PDF:,} longest of {len(spans):,}. The workbook lists them all."
        )
        longest = sorted(spans, key=lambda pair: -pair[0].minutes)[:MOST_SPANS_IN_A_PDF]
        spans = sorted(longest, key=lambda pair: (pair[0].device, pair[0].start))
    zone = ZoneInfo(report.timezone)
    names = {device: report.names.device(device) for device in {row.device for row, _ in spans}}
    rows = (
        [names[row.device], local_time(row.start, zone), local_time(row.end, zone), f"{row.minutes:,}", text]
        for row, text in spans
    )
    has_long_name = any(len(name) > _LONGEST_UNWRAPPED_NAME for name in names.values())
    document.table(
        "wttnw" if has_long_name else "tttnw", ["Device", "Start", "End", "Minutes", last_title], rows, if_empty
    )


def add_periods(document: Document, report: Report, zone: ZoneInfo) -> None:
    count = sum(len(row.period_averages) for row in report.excursions)
    if count:
        document.add("page-break")
    period = "3-hour period" if report.requirement.id == BBB else "period"
    document.add("heading", f"Appendix: every {period} past its limit")
    if not count:
        none_at_all = "There was none, in the time that was judged."
        document.add("paragraph", "None ended in this report's span." if report.excursions else none_at_all)
    elif count > MOST_PERIODS_IN_A_PDF:
        document.add(
            "warning",
            f"There are {count:,}, too many to print. The workbook lists them all, and is part of this report.",
        )
    else:
        document.add(
            "paragraph",
            f"The end time and average of each that ended in this report's span, {count:,} in all. "
            "Averages and limits have every digit here, so that they can be worked out again. "
            "The audit bundle also has those that passed.",
        )
        lines: list[str] = []
        for number, row in enumerate(report.excursions, 1):
            title = f"No. {number}  {report.names.device_check(row.device, row.check)}"
            lines += _period_lines(title, row, zone)
        for at in range(0, len(lines), 500):
            document.add("listing", "\n".join(lines[at : at + 500]))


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
