"""The workbook's sheets of emissions. Masses are in pounds, as on the pages."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ventwatch.emissions.hap_limits import ALTERNATIVE_NAMES
from ventwatch.emissions.months import month_text
from ventwatch.emissions.usage import KIND_NAMES
from ventwatch.history.names import Names
from ventwatch.reports.emissions.amounts import as_pounds
from ventwatch.reports.emissions.model import Addend, FacilityWorking, ReportedEmissions, ReportedMaterial
from ventwatch.views.emissions.figures import LostCredit

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

_CREDIT = ["mass lb", "operating minutes", "minutes that earned", "credit", "VOC lb", "HAP lb"]


def add_sheets(book: "Book", emissions: ReportedEmissions, names: Names) -> None:
    if emissions.totals:
        _add_totals(book, emissions)
        add_addends(book, emissions.addends, {row.pollutant: row.pollutant_name for row in emissions.totals}, names)
        add_lost_credit(book, emissions.lost_credit)
        add_working(book, emissions.working, names, "Credit", "Usage")
    if emissions.hap:
        _add_hap(book, emissions, names)
        add_working(book, emissions.hap_working, names, "HAP credit", "HAP usage")
    add_materials(book, emissions.materials)


def _add_totals(book: "Book", emissions: ReportedEmissions) -> None:
    header = ["month", "limit", "citation", "pollutant", "months", "tons", "cap", "result", "total", "what it lacks"]
    rows = (
        [
            *(month_text(row.month), row.name, row.citation, row.pollutant_name, row.months),
            *(row.tons, row.cap_tons, row.verdict, row.total, row.gaps),
        ]
        for row in emissions.totals
    )
    book.sheet("Totals", header, rows)


def _add_hap(book: "Book", emissions: ReportedEmissions, names: Names) -> None:
    header = ["month", "option", "alternative", "HAP", "emitted lb", "used lb", "g/Mg", "limit", "result"]
    rows = (
        [
            *(month_text(row.month), row.option, ALTERNATIVE_NAMES.get(row.alternative or ""), row.pollutant_name),
            *(as_pounds(row.emitted_kg), as_pounds(row.divisor_kg), row.value, row.limit, row.verdict, row.gaps),
        ]
        for row in emissions.hap
    )
    book.sheet("Monthly HAP", [*header, "what it lacks"], rows)
    days = (
        [row.day, row.cause, row.lack_of_data, list(map(names.facility, row.facilities)), row.spread]
        for row in emissions.lost_days
    )
    book.sheet("Lost days", ["day", "cause", "lack of data", "facilities", "use was spread"], days)


def add_addends(book: "Book", addends: Sequence[Addend], titles: Mapping[str, str], names: Names) -> None:
    rows = (
        [
            *(month_text(row.month), names.facility(row.facility), titles[row.pollutant]),
            *(None if row.lacking and not row.kg else as_pounds(row.kg), row.lacking, row.at_least, row.open),
        ]
        for row in addends
    )
    header = ["month", "facility", "pollutant", "emitted lb", "lacking", "lower bound", "not closed"]
    book.sheet("Monthly emissions", header, rows)


def add_lost_credit(book: "Book", lost: Sequence[LostCredit]) -> None:
    rows = ([row.cause, row.lack_of_data, row.minutes, row.voc_pounds, row.hap_pounds] for row in lost)
    book.sheet("Lost credit", ["cause", "lack of data", "minutes", "VOC lb", "HAP lb"], rows)


def add_materials(book: "Book", materials: Sequence[ReportedMaterial]) -> None:
    rows = ([row.entry, row.material, row.density, row.voc, row.haps] for row in materials)
    book.sheet("Materials", ["entry", "material", "density", "VOC", "HAP"], rows)


def add_working(book: "Book", working: Sequence[FacilityWorking], names: Names, of_lines: str, of_rows: str) -> None:
    """Two sheets, with these titles."""
    book.sheet(of_lines, ["facility", "month", "days", "what", *_CREDIT, "R"], _lines(working, names))
    header = ["facility", "date", "entry", "kind", "material", "amount", "unit", *_CREDIT, "note"]
    book.sheet(of_rows, header, _rows(working, names))


def _lines(working: Sequence[FacilityWorking], names: Names) -> Iterator[list[object]]:
    for month in working:
        subject = names.facility(month.facility), month_text(month.month)
        for line in month.lines:
            earned = None if line.operating_minutes is None else sum(part.minutes for part in line.earned)
            credit = as_pounds(line.mass_kg), line.operating_minutes, earned, line.credit
            reductions = [f"{part.reduction} for {part.minutes} minutes" for part in line.earned]
            reduction = line.earned[0].reduction if len(line.earned) == 1 else reductions
            yield [*subject, line.days, line.what, *credit, as_pounds(line.voc_kg), as_pounds(line.hap_kg), reduction]
        for remark in month.remarks:
            yield [*subject, None, remark]


def _rows(working: Sequence[FacilityWorking], names: Names) -> Iterator[list[object]]:
    for month in working:
        facility = names.facility(month.facility)
        for row in month.rows:
            entered = row.date, row.entry, KIND_NAMES[row.kind], row.material, row.amount, row.unit
            credit = as_pounds(row.mass_kg), row.operating_minutes, row.earned_minutes, row.credit
            yield [facility, *entered, *credit, as_pounds(row.voc_kg), as_pounds(row.hap_kg), row.note]
