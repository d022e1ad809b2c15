"""A bundle's materials.csv and usage.csv: the data sheets and the rows that are in force."""

from collections.abc import Iterable, Iterator, Sequence

from ventwatch.history.books import RecordedBooks
from ventwatch.rules.pollutants import VOC
from ventwatch.store.entries import Entry
from ventwatch.views.csv import csv_pieces, for_excel


def book_files(history: Sequence[Entry]) -> dict[str, Iterable[str]]:
    """None for a plant that keeps no books."""
    recorded = RecordedBooks(history)
    if not recorded.sheets and not recorded.usage:
        return {}
    return {"materials.csv": for_excel(_materials(recorded)), "usage.csv": for_excel(_usage(recorded))}


def _materials(recorded: RecordedBooks) -> Iterator[str]:
    haps = recorded.materials.hap_names
    header = ["material", "from", "pounds_per_gallon", "grams_per_litre", "voc_percent"]
    header += [f"{name} {number}".strip() for number, name in haps.items()]
    rows = []
    for _, entry in sorted(recorded.sheets.items()):
        sheet = entry.details.data_sheet
        percents = {hap.cas: hap.percent for hap in sheet.haps}
        figures = sheet.applies_from, sheet.pounds_per_gallon, sheet.grams_per_litre, sheet.voc_percent
        rows.append([sheet.material, *figures, *map(percents.get, haps), entry.number, sheet.notes])
    return csv_pieces([*header, "entry", "notes"], rows)


def _usage(recorded: RecordedBooks) -> Iterator[str]:
    rows = (
        [
            *(
                row.date,
                entry.details.facility,
                "VOC" if (row.kind, row.material) == ("emitted", VOC) else row.material,
            ),
            *(row.amount, row.unit, row.kind, row.delivered, entry.number, row.note),
        ]
        for entry in recorded.usage
        for row in entry.details.rows
    )
    return csv_pieces(["date", "facility", "material", "amount", "unit", "kind", "delivered", "entry", "notes"], rows)
