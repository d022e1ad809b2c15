"""The data sheets that some months rest on, and what is in doubt about those months."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.emissions.facility_months import FacilityMonth
from ventwatch.emissions.materials import BASIS_NAMES, DataSheet, with_percent_sign
from ventwatch.emissions.months import month_name
from ventwatch.emissions.wording import pounds
from ventwatch.history.names import Names
from ventwatch.reports.emissions.model import ReportedMaterial

# A bed that carries solvent over explains a little more than 100 %. It does not explain this much.
_BELIEVABLE_RECOVERY = Decimal("1.1")


def _sheets_of(months: Iterable[FacilityMonth]) -> list[DataSheet]:
    lines = (line for month in months for line in month.weighed() if line.mass_kg and not line.row.own_sheet)
    sheets = {line.sheet.revision: line.sheet for line in lines}
    return [sheets[revision] for revision in sorted(sheets)]


def reported_materials(months: Iterable[FacilityMonth], found: RecordedLedger) -> list[ReportedMaterial]:
    rows = []
    for sheet in _sheets_of(months):
        density = sheet.density_as_entered
        haps = [
            f"{found.ledger.pollutant_name(hap.cas)}: {_with_basis(with_percent_sign(hap.percent), hap.basis)}"
            for hap in sheet.haps
        ]
        rows.append(
            ReportedMaterial(
                entry=found.recorded.entry_of(sheet).number,
                material=sheet.title,
                density=_with_basis(density, sheet.density_basis) if density else "Not stated",
                voc=_with_basis(with_percent_sign(sheet.voc_percent), sheet.voc_basis),
                haps=haps,
            )
        )
    return rows


def _with_basis(figure: str, basis: str | None) -> str:
    return f"{figure} ({BASIS_NAMES[basis] if basis else 'basis not stated'})"


def doubts_about(months: Sequence[FacilityMonth], names: Names) -> Iterator[str]:
    """Figures that are probably mistakes, and that may make the emissions too low."""
    for sheet in _sheets_of(months):
        yield from sheet.doubts()
    for month in months:
        used_kg = month.totals.voc_used_kg
        recovered_kg = month.totals.recovered_kg
        if used_kg and recovered_kg and recovered_kg > _BELIEVABLE_RECOVERY * used_kg:
            subject = f"In {month_name(month.month)}, {names.facility(month.facility.id)}"
            yield f"{subject} recovered {pounds(recovered_kg)} of VOC, and used only {pounds(used_kg)}."
