"""What the report's own words mean, for a reader who has never used ventwatch."""

from typing import TYPE_CHECKING

from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

MEANING_OF_JUDGED = (
    "Operating time is “judged” when it falls in an averaging period whose average was compared with the limit. "
    "Time that was not judged is not evidence that the limit was met."
)
_CYCLE = (
    "Cycle",
    "One step of a carbon bed's regeneration, or the like, from when its signal comes on until it goes off. Each is "
    "judged as one period. Its minutes count as operating time, even while the process is idle.",
)

_OF_EMISSIONS = [
    ("VOC, HAP", "Volatile organic compounds, and hazardous air pollutants. A HAP is known by its CAS number."),
    ("Credit", "The share of the solvent used that a control device is shown to have kept out of the air."),
    ("Closed", "An engineer has stated that all of a month's usage is entered. A later change opens it again."),
    ("Incomplete", "A result that lacks some usage, or has a month that is not closed. It does not show compliance."),
]


def _definitions(report: Report) -> list[tuple[str, str]]:
    term = report.requirement.term
    has_cycles = any(row.period == "cycle" for device in report.devices for row in device.checks)
    has_limits = bool(report.emissions) or any(row.kind == "limit" for row in report.breaches)
    of_limits = "an exceeded emission limit, " if has_limits else ""
    has_duties = bool(report.duties) or any(row.kind == "reported" for row in report.breaches)
    of_duties = "a duty that was missed or had a reading out of limits, a deviation that a person reported, "
    return [
        (
            "Breach",
            f"Any failure to meet a requirement: {'a' if term == 'deviation' else 'an'} {term}, a month over its "
            f"limit, {of_limits}{of_duties if has_duties else ''}a late notice to the agency, or missing data where "
            "the requirement counts that as a failure.",
        ),
        ("Check", "One operating limit on one device, with the reading and the averaging period that it applies to."),
        *([_CYCLE] if has_cycles else []),
        ("Baseline", "The value recorded in a passed performance test. A limit that is not fixed is set from it."),
        (
            "Not judged",
            "Operating time for which no average was compared with the limit, because the averaging period was "
            "incomplete, it had too little valid data, or no passed test had set a baseline.",
        ),
        ("Monitor downtime", "Operating time with no valid reading."),
        ("Run signal", "The signal that shows whether the process that vents to the device is operating or idle."),
        *(_OF_EMISSIONS if report.emissions else []),
        ("Record", "The readings and entries that ventwatch, the plant's monitoring software, has stored."),
        ("Entry", "A numbered item in the record, such as a test or a correction, with who made it, when and why."),
        ("Plant file", "The file in which the plant sets up its devices, limits and requirements for ventwatch."),
    ]


def add_definitions(pages: Pages, report: Report) -> None:
    """The closing section prints them."""
    pages.add("heading", "Terms used in this report")
    pages.table("tw", [""], _definitions(report))


def _sheets(book: "Book", report: Report) -> None:
    book.sheet("Terms", ["term", "meaning"], _definitions(report))


SECTION = Section(sheets=_sheets)
