"""Monitor downtime with its causes, excluded time, failed calibrations, and time that is assumed to be operating."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ventwatch.history.kinds import ExclusionBody
from ventwatch.history.kinds.readings import RUN_SIGNAL_DECLARED
from ventwatch.plant.wording import capitalised, counted, duration
from ventwatch.reports.model import DowntimeRow, ExclusionRow, Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.wording import SPAN_COLUMNS, channels_in_words
from ventwatch.rules.causes import DOWNTIME_CAUSES
from ventwatch.store.entries import Entry
from ventwatch.views.entries.csv_file import entries_file

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book


def _contents(report: Report, sources: Sources) -> None:
    for part in sources.parts.values():
        report.downtime += part.downtime()
        report.assumed_operating += part.assumed()
        report.exclusions += part.exclusions()
        report.failed_calibrations += part.failed_calibrations()
        report.out_of_control += part.out_of_control()


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    for device in sources.parts:
        if gaps := [row.minutes for row in report.downtime if row.device == device and row.cause is None]:
            spans = f"{counted(len(gaps), 'span')} of downtime, {duration(sum(gaps))} in all"
            verb = "has" if len(gaps) == 1 else "have"
            yield Point("downtime", f"{spans}, {verb} no cause or repair on record", device=device)
        if assumed := sum(row.minutes for row in report.assumed_operating if row.device == device):
            is_declared = any(row.device == device and row.kind == RUN_SIGNAL_DECLARED for row in report.exclusions)
            fact = f"{duration(assumed)} is counted as operating time only because the run signal was lost"
            yield Point("other", fact + (" or declared wrong" if is_declared else ""), device=device)


def add_spans(pages: Pages, report: Report) -> None:
    downtime = [(row, _cause_and_repair(row)) for row in report.downtime]
    pages.span_list(report, "Monitor downtime", "Cause and repair", downtime)  # page 1 states that there was none
    failures = [(row, _what_and_why(row)) for row in report.failed_calibrations]
    pages.span_list(report, "Failed calibration checks", "Calibration check", failures)
    assumed = [(row, "The run signal was lost, or declared wrong") for row in report.assumed_operating]
    pages.span_list(report, "Time assumed to be operating", "Why", assumed, "No time was assumed to be operating.")
    excluded = [(row, _what_and_why(row)) for row in report.exclusions]
    pages.span_list(report, "Excluded time", "What, and why", excluded, "No time was excluded.")


def _cause_and_repair(row: DowntimeRow) -> str:
    if not row.cause:
        return "UNEXPLAINED"
    repair = f" — Repair: {row.repair}" if row.repair else ""
    return f"{DOWNTIME_CAUSES[row.category]}. {row.cause}{repair}"


def _what_and_why(row: ExclusionRow) -> str:
    return f"{capitalised(channels_in_words(row.kind))}. {row.who}: {row.why}"


def _sheets(book: "Book", report: Report) -> None:
    book.models("Downtime", report.downtime, [*SPAN_COLUMNS, "category", "cause", "repair"])
    book.models("Assumed operating", report.assumed_operating, SPAN_COLUMNS)
    book.models("Exclusions", report.exclusions, [*SPAN_COLUMNS, "kind", "who", "why"])
    book.models("Failed calibrations", report.failed_calibrations, [*SPAN_COLUMNS, "kind", "who", "why"])


def _bundle_files(report: Report, history: Sequence[Entry]) -> dict[str, Iterable[str]]:
    return {"exclusions.csv": entries_file(history, [ExclusionBody.KIND])}


SECTION = Section(contents=_contents, points=_points, pages=add_spans, sheets=_sheets, bundle_files=_bundle_files)
