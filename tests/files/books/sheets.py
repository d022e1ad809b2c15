"""Small spreadsheets of materials and usage, and what is read from them."""

import io
from datetime import date

import xlsxwriter

from ventwatch.emissions.books import Materials
from ventwatch.emissions.matches import Matches
from ventwatch.emissions.materials import DataSheet
from ventwatch.files.books.usage_file import read_usage
from ventwatch.files.options import FileOptions

MATERIALS = Materials(
    (
        DataSheet(material="Cement", pounds_per_gallon=6.25, voc_percent="90"),
        DataSheet(material="Cleaner", voc_percent="100"),
        DataSheet(material="Total Solvent", voc_percent="100"),
    )
)
FACILITIES = {"undertread": "Undertread cementer", "cleanup": "Wiping"}
HEADER = "date,facility,material,amount,unit,kind\n"


def workbook(sheets, **options):
    """From rows by title. A cell is a value, or a value and its number format."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, **options}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, code = cell if isinstance(cell, tuple) else (cell, 14 if isinstance(cell, date) else 0)
                    sheet.write(row, column, value, book.add_format({"num_format": code}))
    return content.getvalue()


def usage(content, matches=None, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_usage("u", content, MATERIALS, FACILITIES, FileOptions(**options), Matches(**matches or {}))


def summary(found):
    return [
        " ".join(filter(None, [row.date_text, row.facility, row.kind, row.material, str(row.amount), row.unit]))
        for row in found.rows
    ]
