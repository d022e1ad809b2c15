"""What changed in monitoring, settings and tests; and under that, the place to sign."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ventwatch.history.kinds import BackdatingBody, SettingsBody, SiteBody
from ventwatch.plant.wording import local_time
from ventwatch.reports.changes import changes_since_last_report
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.entries.csv_file import entries_file

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

_CERTIFICATION = (
    "I certify that, based on information and belief formed after reasonable inquiry, the statements and information "
    "in this {noun} are true, accurate and complete."
)


def _conclusions(report: Report, sources: Sources) -> None:
    micros = sources.start * MICROS_PER_MINUTE, sources.end * MICROS_PER_MINUTE
    report.changes = changes_since_last_report(sources.tx, report.first_day, *micros)


def _pages(pages: Pages, report: Report) -> None:
    pages.add("heading", f"Changes since the last {report.noun}")
    rows = (
        [local_time(row.time, report.zone), report.names.in_message(row.what), f"{row.who}: {row.why}"]
        for row in report.changes
    )
    header = ["Entered", "Change", "By whom, and why"]
    pages.table("tWw", header, rows, "There was no change in monitoring, settings or tests.")
    pages.add("signature", _CERTIFICATION.format(noun=report.noun))


def _sheets(book: "Book", report: Report) -> None:
    book.models("Changes", report.changes, ["entry", "time", "who", "what", "why"])


def _bundle_files(report: Report, history: Sequence[Entry]) -> dict[str, Iterable[str]]:
    return {"settings.csv": entries_file(history, [SiteBody.KIND, SettingsBody.KIND, BackdatingBody.KIND])}


SECTION = Section(
    conclusions=_conclusions, pages=_pages, sheets=_sheets, bundle_files=_bundle_files, in_certification=True
)
