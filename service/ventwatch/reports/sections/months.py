"""The affected facilities, and every month's result. A month belongs to the report in which it ends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.history.kinds import MonthBody
from ventwatch.plant.wording import counted, measured
from ventwatch.reports.calculations import month_and_limit
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.served_facilities import terms_in_words
from ventwatch.reports.usage_month_versions import why_no_result
from ventwatch.rules.schedules import months_ended
from ventwatch.store.entries import Entry
from ventwatch.views.entries.csv_file import entries_file
from ventwatch.views.months import MonthRow

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

# A bed that carries solvent over explains a little more than 100 %. It does not explain this much.
_BELIEVABLE_RECOVERY = 1.1
_IN_DOUBT = "a month's figures are in doubt"
_NOT_ENTERED = "a month's result is not entered"
_NOT_CLOSED = "A month's usage has not been closed."
_MISSING = "A month's result is missing."
_DOUBTFUL = "A month's result is in doubt."


def months_of(report: Report, facilities: Facilities) -> list[RecordedMonth]:
    months = (month for name in facilities.names() for month in facilities.months(name))
    return [month for month in months if report.first_day <= month.span.last_day <= report.last_day]


def _contents(report: Report, sources: Sources) -> None:
    facilities = sources.record.facilities
    for key, facility in facilities.all.items():
        report.facilities[key] = f"{facility.name or key}: {terms_in_words(facility)}"
    report.months = [MonthRow.of(month) for month in months_of(report, facilities)]


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    facilities = sources.record.facilities
    yield from _missing_months(report, facilities)
    months = months_of(report, facilities)
    for name in facilities.names():
        known = facilities.last_known(name)
        if known and known.election_doubt and (name in facilities.all or any(one.facility == name for one in months)):
            yield Point("settings", known.election_doubt, facility=name)
    for month in months:
        yield from _doubts(month)
    yield from _open_months(report, months)


def _missing_months(report: Report, facilities: Facilities) -> Iterator[Point]:
    today = report.made.astimezone(report.zone).date()
    for name, facility in facilities.all.items():
        entered = [month.span for month in facilities.months(name)]
        since = max(report.first_day, facilities.months_from(name) or report.first_day)
        due = months_ended(since, min(report.last_day + timedelta(days=1), today), facility.weeks_from)
        missing = [span for span in due if not any(span.overlaps(other) for other in entered)]
        if not facilities.needs_months(name):
            continue
        lacking = []
        for span in missing:
            if why := why_no_result(facilities, name, span):
                fact = f"the month from {span.first_day} has usage and no result: {why}"
                yield Point("months", fact, facility=name, gap=_NOT_ENTERED, caution=_MISSING)
            else:
                lacking.append(str(span.first_day))
        if lacking:
            fact = (
                f"no result is entered for the {'month' if len(lacking) == 1 else 'months'} from {', '.join(lacking)}"
            )
            yield Point("months", fact, facility=name, gap=_NOT_ENTERED, caution=_MISSING)


def _open_months(report: Report, months: Sequence[RecordedMonth]) -> Iterator[Point]:
    """One that is not over cannot be closed, and the report says that its period is not over."""
    days = defaultdict[str, list[str]](list)
    for month in (month for month in months if month.is_open and month.span.last_day < report.made_on):
        days[month.facility].append(str(month.span.first_day))
    for name, own in days.items():
        fact = f"the usage of the {'month' if len(own) == 1 else 'months'} from {', '.join(own)} has not been closed"
        to_do = "close each month on the Emissions page"
        yield Point("emissions", fact, to_do, name, gap="a month's usage has not been closed", caution=_NOT_CLOSED)


def _doubts(found: RecordedMonth) -> Iterator[Point]:
    month = found.month
    subject = f"the month from {found.span.first_day}"
    if month.misplaced_spray:
        fact = f"{subject} has a spray of over 12 % VOC entered as water-based"
        to_do = "correct the month, and enter that spray under a solvent-spray facility"
        yield Point("months", fact, to_do, found.facility, gap="a month has no verdict", caution=_DOUBTFUL)
    if month.density_doubt:
        yield Point(
            "months",
            f"{subject} has {month.density_doubt}",
            "check the density's unit",
            found.facility,
            gap=_IN_DOUBT,
            caution=_DOUBTFUL,
        )
    if month.recovered and month.voc_grams and month.recovered.grams > _BELIEVABLE_RECOVERY * month.voc_grams:
        percent = float(100 * month.recovered.grams / month.voc_grams)
        fact = f"the figures for {subject} show {percent:,.0f} % of the VOC used as recovered"
        yield Point(
            "months", fact, "check the figures and their units", found.facility, gap=_IN_DOUBT, caution=_DOUBTFUL
        )


def add_months(pages: Pages, report: Report) -> None:
    if not report.facilities and not report.months:
        pages.absent.append("The plant file declares no affected facility, so no monthly result is on record.")
        return
    pages.add("heading", "Affected facilities and their monthly results")
    if report.facilities:
        pages.table("w", [""], ([text] for text in report.facilities.values()))
    pages.add("paragraph", _result(report))
    if report.months:
        header = ["Facility", "Month", "VOC used", "Value", "Limit", "Result"]
        pages.table("wtnnnt", header, (_cells(report, month) for month in report.months))
    remarks = defaultdict[tuple[str, str], list[str]](list)
    for month in report.months:
        for note in month.notes:
            remarks[report.names.facility(month.facility), note].append(str(month.first_day))
    if remarks:
        pages.add("subheading", "Remarks on months")
        rows = ([facility, ", ".join(days), note] for (facility, note), days in remarks.items())
        pages.table("www", ["Facility", "Months beginning", "Remark"], rows)


def _result(report: Report) -> str:
    over = sum(month.complies is False for month in report.months)
    result = f"{counted(over, 'month') if over else 'No month'} on record exceeded a limit"
    if not report.months:
        result = "No result is on record for a month that ended in this reporting period"
    if unfinished := sum(row.kind == "month" for row in report.breaches) - over:
        months = counted(unfinished, "month that ends after this period is", "months that end after this period are")
        result = f"{months} over a limit, and listed under Breaches. " + result.replace(
            "No month on", "No other month on"
        )
    if unjudged := sum(month.status == "no verdict" for month in report.months):
        result += f", but {counted(unjudged, 'month has', 'months have')} no verdict"
    if doubtful := sum(bool(month.warnings) for month in report.months):
        result += f". {counted(doubtful, 'month has', 'months have')} a warning; see Remarks on months"
    return f"{result}."


def _cells(report: Report, month: MonthRow) -> list[str]:
    value, limit = month_and_limit(month)
    bound = "at least" if month.standard == "reduction" else "at most"
    verdict = month.verdict.upper() if month.complies is False else month.verdict
    return [
        report.names.facility(month.facility),
        f"{month.first_day} to {month.last_day}",
        measured(month.voc_kg, "kg"),
        value,
        f"{bound} {limit}",
        verdict + (", with a warning" if month.warnings else ""),
    ]


def _sheets(book: "Book", report: Report) -> None:
    fields = ["facility", "operation", "standard", "first_day", "last_day", "voc_kg", "value", "limit", "unit"]
    rows = ([*(getattr(row, field) for field in fields), row.verdict, row.notes] for row in report.months)
    book.sheet("Months", [*(field.replace("_", " ") for field in fields), "status", "notes"], rows)


def _bundle_files(report: Report, history: Sequence[Entry]) -> dict[str, Iterable[str]]:
    return {"months.csv": entries_file(history, [MonthBody.KIND])}


SECTION = Section(
    contents=_contents, points=_points, pages=add_months, sheets=_sheets, bundle_files=_bundle_files, listed_as="months"
)
