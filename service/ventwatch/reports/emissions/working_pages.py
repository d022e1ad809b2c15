"""The appendix from which a figure can be checked by hand: the materials, and each facility's use and credit."""

from collections.abc import Iterator, Sequence
from datetime import date

from ventwatch.emissions.months import month_name, month_runs, month_text
from ventwatch.history.names import Names
from ventwatch.plant.wording import capitalised
from ventwatch.reports.emissions.amounts import in_pounds
from ventwatch.reports.emissions.model import CreditLine, FacilityWorking, ReportedMaterial
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.as_entered import in_percent

# About eight pages. Beyond that, months before the report's own are left to the workbook.
_LINES_WITH_EARLIER_MONTHS = 400
_MOST_LINES = 3000
_HEADER = [
    "Month",
    "Days",
    "Amounts",
    "Mass, lb",
    "Operating\nminutes",
    "Minutes that\nearned, at R",
    "Credit",
    "VOC, lb",
    "HAP, lb",
]
METHOD = (
    "Emitted = mass used × content × (1 − credit). A volume's mass is its amount × the material's density. "
    "A content that is given as a range counts as its top, or as its bottom for what was recovered. "
    "The credit of a day or a month = the minutes that earned × R ÷ its operating minutes. R is the overall reduction "
    "in the control device's latest test. A minute earns only if the record shows that the device worked, and time "
    "outside the record counts as operating and earns nothing. With no device, the credit is 0. "
    "Waste takes the credit of the month's use, weighted by mass. A month with solvent recovered is a mass balance. "
    "A facility's month is never less than nothing. 1 lb = 0.45359237 kg, and 1 gal = 3.785411784 L."
)
BY_WHOLE_DAYS = (
    "Under the monthly HAP limit, a minute earns only if its whole day, in standard time, is on record and met the "
    "operating limits. Recovery plays no part. So this credit can differ from the credit toward a limit on tons."
)


def add_materials(pages: Document, materials: Sequence[ReportedMaterial]) -> None:
    pages.add("subheading", "Materials")
    rows = (
        [row.material, row.density, row.voc, "\n".join(row.haps) or "None listed", str(row.entry)] for row in materials
    )
    header = ["Material", "Density", "VOC by mass", "HAP by mass", "Entry"]
    pages.table("wttwn", header, rows, "No material with a data sheet was used.")


def add_working(pages: Document, working: Sequence[FacilityWorking], names: Names, own_from: date, of: str) -> None:
    """`own_from` is the first of the report's own months. `of` ends each facility's heading."""
    shown = _what_fits(working, own_from)
    if len(shown) < len(working):
        kept = f"Only {month_runs(sorted({one.month for one in shown}))} is printed here. " if shown else ""
        pages.add("warning", f"The working is long. {kept}The workbook has all of it, and is part of this report.")
    by_facility: dict[str, list[FacilityWorking]] = {}
    for month in shown:
        by_facility.setdefault(month.facility, []).append(month)
    for name in (name for name in names.facilities if name in by_facility):
        months = by_facility[name]
        pages.add("subheading", f"{names.facility(name)}: {of}")
        if months[0].factors:
            pages.add("paragraph", months[0].factors)
            pages.blocks[-1].keeps_with_next = True
        pages.table("twXnnnnnn", _HEADER, (cells for month in months for cells in _rows(month)))
        remarks = [[f"{month_name(month.month)}: {remark}"] for month in months for remark in month.remarks]
        if remarks:
            pages.table("w", [""], remarks)


def _what_fits(working: Sequence[FacilityWorking], own_from: date) -> Sequence[FacilityWorking]:
    if sum(len(month.lines) for month in working) <= _LINES_WITH_EARLIER_MONTHS:
        return working
    own = [month for month in working if month.month >= own_from]
    while sum(len(month.lines) for month in own) > _MOST_LINES:
        earliest = min(month.month for month in own)
        own = [month for month in own if month.month > earliest]
    return own


def _rows(month: FacilityWorking) -> Iterator[list[str]]:
    label = month_text(month.month)
    for line in month.lines:
        yield [label, line.days, capitalised(line.what), *_figures(line)]
    # A single line is its own total, unless it came to less than nothing.
    emitting = [line for line in month.lines if line.voc_kg is not None or line.hap_kg is not None]
    if len(emitting) != 1 or (emitting[0].voc_kg or 0) < 0:
        hap = "unknown" if month.hap_kg is None else in_pounds(month.hap_kg)
        yield [label, "", "The month's total", "", "", "", "", in_pounds(month.voc_kg), hap]


def _figures(line: CreditLine) -> list[str]:
    operating = earned = "—"
    if line.operating_minutes is not None:
        operating = f"{line.operating_minutes:,}"
        earned = "\n".join(f"{part.minutes:,} at {in_percent(round(part.reduction, 6))}" for part in line.earned) or "0"
    credit = "—" if line.credit is None else f"{round(line.credit, 6):g}"
    return [in_pounds(line.mass_kg), operating, earned, credit, in_pounds(line.voc_kg), in_pounds(line.hap_kg)]
