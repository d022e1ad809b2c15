"""An annual inventory as a PDF, a workbook and JSON."""

import io
from collections.abc import Iterable, Iterator

from ventwatch.emissions.units import KG_PER_TON
from ventwatch.plant.wording import local_time
from ventwatch.reports.emissions import sheets
from ventwatch.reports.emissions.amounts import as_pounds, in_pounds
from ventwatch.reports.emissions.result_pages import add_lost_credit, add_monthly_emissions
from ventwatch.reports.emissions.working_pages import METHOD, add_materials, add_working
from ventwatch.reports.inventory.assembly import months_of_year, tons_in_words
from ventwatch.reports.inventory.model import PARTICULATE, AnnualInventory, YearOfFacility, YearOfPollutant
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.pollutants import HAP, VOC

_TITLES = {VOC: "VOC", HAP: "all HAP"}
_HEADER = ["Pollutant", "CAS number", "Tons", "Pounds"]
_OF_SOURCES = (
    "The factors for grinding, extruding and curing are from AP-42 section 4.12, and are all rated E (poor). Their VOC "
    "and HAP are before any control. The list of analytes is partial, so it does not add up to all HAP. A figure says "
    "“at least” where a source has no sound factor. Particulate is worked out for these sources only."
)


def render_inventory(inventory: AnnualInventory, form: str) -> bytes:
    if form == "json":
        return inventory.model_dump_json().encode()
    if form == "xlsx":
        return _as_workbook(inventory)
    from ventwatch.reports.rendering.pdf import as_pdf

    return as_pdf(_document(inventory))


def _document(inventory: AnnualInventory) -> Document:
    names = inventory.names
    pages = _first_page(inventory)
    if not inventory.facilities:
        return pages
    pages.add("heading", "Tons by facility")
    pages.table("wnnnW", ["Facility", "VOC", "All HAP", "Particulate", "Method"], _facility_rows(inventory))
    if any(facility.rating for facility in inventory.facilities):
        pages.add("paragraph", _OF_SOURCES)
    pages.add("heading", "The whole plant, by pollutant")
    _add_pollutants(pages, inventory.totals)
    pages.add("heading", "Each facility, by pollutant")
    for facility in inventory.facilities:
        rating = f", with factors rated {facility.rating}" if facility.rating else ""
        pages.add("subheading", names.facility(facility.facility) + rating)
        _add_pollutants(pages, facility.pollutants)

    pages.add("heading", "Month by month")
    for pollutant, title in _TITLES.items():
        add_monthly_emissions(pages, title, [one for one in inventory.addends if one.pollutant == pollutant], names)
    if inventory.working:
        add_lost_credit(pages, inventory.lost_credit, str(inventory.year))
        pages.add("heading", "Methods and materials")
        pages.add("paragraph", METHOD)
        pages.add("paragraph", "Days that earned the same credit share a line. The workbook has every row of usage.")
        add_materials(pages, inventory.materials)
        add_working(pages, inventory.working, names, months_of_year(inventory.year)[0], "use and credit")
    return pages


def _first_page(inventory: AnnualInventory) -> Document:
    simulated = "Simulated data. " if inventory.simulated else ""
    pages = Document(
        title=f"Emission inventory for {inventory.year}",
        subtitle=inventory.site_name,
        footer=f"{simulated}Seal {inventory.seal[:-48]}…",
    )
    if inventory.simulated:
        pages.add("warning", "Simulated data. This plant does not exist.")
    pages.facts(
        [
            ("Company", inventory.company or "Not stated"),
            ("Address", inventory.address or "Not stated"),
            ("Made", f"{local_time(inventory.made, inventory.zone)}. Days and months are in {inventory.timezone}"),
            ("Covers", "The facilities in the plant file, and no other source. A ton is 2,000 lb"),
        ]
    )
    pages.add("seal", inventory.seal)
    pages.add("heading", "Result")
    pages.add("headline", inventory.headline)
    if_none = "Every facility has every month that is due, and each month is closed."
    pages.table("w", [""], ([gap] for gap in inventory.gaps), if_none)
    return pages


def _facility_rows(inventory: AnnualInventory) -> Iterator[list[str]]:
    for facility in inventory.facilities:
        yield [inventory.names.facility(facility.facility), *_three_totals(facility.pollutants), facility.method]
    yield ["The whole plant", *_three_totals(inventory.totals), ""]


def _three_totals(rows: Iterable[YearOfPollutant]) -> list[str]:
    figures = {row.pollutant: tons_in_words(row) for row in rows}
    return [figures.get(key, "—") for key in (VOC, HAP, PARTICULATE)]


def _kg(row: YearOfPollutant) -> float | None:
    return None if row.tons is None else row.tons * float(KG_PER_TON)


def _add_pollutants(pages: Document, rows: list[YearOfPollutant]) -> None:
    """Analytes with no figure are many, so they share a sentence."""
    unknown = [row for row in rows if row.tons is None and row.pollutant not in (VOC, HAP, PARTICULATE)]
    cells = []
    for row in (row for row in rows if row not in unknown):
        pounds = "unknown" if row.tons is None else ("at least " if row.at_least else "") + in_pounds(_kg(row))
        cells.append([row.name, row.cas or "—", tons_in_words(row), pounds])
    pages.table("wwNN", _HEADER, cells)
    if unknown:
        named = "; ".join(f"{row.name} ({row.cas})" if row.cas else row.name for row in unknown)
        pages.add("paragraph", f"Unknown, for lack of a factor or of usage: {named}.")


def _as_workbook(inventory: AnnualInventory) -> bytes:
    from ventwatch.reports.rendering.sheets import Book

    names = inventory.names
    output = io.BytesIO()
    book = Book(output, inventory.zone)
    book.sheet("Inventory", ["item", "value"], _about(inventory))
    header = ["pollutant", "CAS number", "tons", "pounds", "standing"]
    book.sheet("Plant", header, map(_cells, inventory.totals))
    rows = (cells for facility in inventory.facilities for cells in _facility_cells(inventory, facility))
    book.sheet("Facilities", ["facility", *header, "rating"], rows)
    book.sheet(
        "Methods",
        ["facility", "statement"],
        ([names.facility(one.facility), one.method] for one in inventory.facilities),
    )
    sheets.add_addends(book, inventory.addends, _TITLES, names)
    sheets.add_lost_credit(book, inventory.lost_credit)
    sheets.add_working(book, inventory.working, names, "Credit", "Usage")
    sheets.add_materials(book, inventory.materials)
    book.book.set_properties({"created": inventory.made})  # so that the same inventory always gives the same file
    book.book.close()
    return output.getvalue()


def _about(inventory: AnnualInventory) -> Iterator[list[object]]:
    yield ["Result", inventory.headline]
    for gap in inventory.gaps:
        yield ["Lacking or in doubt", gap]
    for key in ("year", "site_name", "company", "address", "made", "simulated", "timezone", "seal"):
        yield [key.replace("_", " ").capitalize(), getattr(inventory, key)]
    yield ["Method", METHOD]
    if any(facility.rating for facility in inventory.facilities):
        yield ["Emission factors", _OF_SOURCES]


def _cells(row: YearOfPollutant) -> list[object]:
    standing = "at least" if row.at_least else "as worked out"
    return [row.name, row.cas, row.tons, as_pounds(_kg(row)), "unknown" if row.tons is None else standing]


def _facility_cells(inventory: AnnualInventory, facility: YearOfFacility) -> Iterator[list[object]]:
    for row in facility.pollutants:
        yield [inventory.names.facility(facility.facility), *_cells(row), facility.rating]
