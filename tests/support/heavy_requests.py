"""Requests that are small to send and would be costly to answer."""

import io
import json
import zipfile

import xlsxwriter

SHEET = "xl/worksheets/sheet1.xml"
MONTH_ROWS = [
    ["facility", "day", "count", "litres", "grams_per_litre", "voc_fraction"],
    ["beads", "2026-01-01", 100_000, 500, 780, 0.9],
]


def one_sheet(rows, stray=None, rewrite=lambda xml: xml):
    """`stray` names one more cell, and `rewrite` changes the sheet's XML."""
    written, rewritten = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(written) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        if stray:
            sheet.write(stray, 1)
    with zipfile.ZipFile(written) as source, zipfile.ZipFile(rewritten, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, rewrite(source.read(name)) if name == SHEET else source.read(name))
    return rewritten.getvalue()


def in_single_quotes(xml):
    return xml.replace(b'"', b"'")


def stray_workbooks():
    """By the cell that is astray."""
    return {
        "AU1048576": one_sheet(MONTH_ROWS, "AU1048576"),
        "XFD1048576": one_sheet(MONTH_ROWS, "XFD1048576", in_single_quotes),
    }


def compact(body):
    return json.dumps(body, separators=(",", ":")).encode()


def nested_edit(depth):
    value = "[" * depth + "]" * depth
    return f'{{"based_on":"x","why":"x","edits":[{{"path":["site","name"],"value":{value}}}]}}'.encode()


def inventory(activities, analytes):
    own = {
        "source": "own",
        "origin": "a test",
        "analytes": [{"name": f"a{n}", "factor": 1e-6} for n in range(analytes)],
    }
    return compact({"activities": [{"source": "own", "pounds": 1000}] * activities, "factors": [own]})


def costly_bodies():
    """Paths and bodies that must get a 422: some far over the limits on a body, and some just within them."""
    misspelt = [{f"litres_{number}": 1} for number in range(19_000)]
    return [
        ("/api/v1/calc/month", compact({"materials": [{}] * 340_000})),
        ("/api/v1/calc/month", compact({"materials": [{}] * 19_000})),
        ("/api/v1/calc/month", compact({"materials": [1] * 99_000})),
        ("/api/v1/calc/inventory", compact({"factors": misspelt})),
        ("/api/v1/calc/inventory", inventory(activities=1000, analytes=15_000)),
        ("/api/v1/calc/month", compact({"x" * 1_000_000: 1})),
        ("/sign-in", compact({"name": [[]] * 300_000})),
        ("/api/v1/plant/changes", nested_edit(200)),
        ("/api/v1/plant/changes", nested_edit(19_000)),
    ]
