from datetime import date

import pytest

from tests.files.books.sheets import HEADER, summary, usage

EXPORT = """Goods received,,,,,,,
PO,Receipt Date,Cost Center,Part No,Description,Qty,UOM,Unit Price
451,3/4/2026,4100,10442.0,"CEMENT, 55 GAL",3,DR,1250.50
452,pending,4900,99,Gloves,some,BX,8.00
453,3/27/2026,4100,10442,"CEMENT, 55 GAL",1-,dr,1250.50
"""
COLUMNS = {"date": "Receipt Date", "facility": "Cost Center", "material": "Part No", "amount": "Qty", "unit": "UOM"}
MATCHES = {
    "columns": [{"columns": COLUMNS, "purchases": True}],
    "names": [
        {"of": "material", "written": "10442", "means": "Cleaner"},
        {"of": "material", "written": "10442", "means": "Cement"},
        {"of": "material", "written": "99", "means": None},
        {"of": "facility", "written": "4100", "means": "undertread"},
    ],
    "packs": [{"material": "10442", "written": "DR", "amount": 55, "unit": "gal"}],
}


def test_its_columns_are_asked_first():
    asked = usage(EXPORT)
    assert asked.columns.guesses == COLUMNS
    assert asked.columns.examples[:2] == ["451", "3/4/2026"]
    assert asked.refusal.startswith("u, row 2: no column is headed date")


def test_its_names_and_units_are_asked_together():
    asked = usage(EXPORT, {"columns": MATCHES["columns"]})
    assert [(name.written, name.rows, name.first_row, name.guess) for name in asked.names] == [
        ("10442.0", 2, 3, "Cement"),
        ("4100", 2, 3, None),
        ("99", 1, 4, None),
        ("4900", 1, 4, None),
    ]
    assert [(pack.written, pack.rows) for pack in asked.packs] == [("DR", 2), ("BX", 1)]
    assert "u, row 4, column 'Part No': there is no material '99'" in asked.refusal


def test_once_matched():
    found = usage(EXPORT, MATCHES)
    assert summary(found) == ["2026-03 undertread used Cement 165 gal", "2026-03 undertread waste Cement 55 gal"]
    assert found.rows[0].delivered == date(2026, 3, 4)
    assert found.rows[0].note.startswith("Part No: 10442.0; 3 DR of 55 gal; PO: 451")
    left_out, returned = found.warnings
    assert "the material '99' (1 row)" in left_out
    assert "row 5: a negative quantity" in returned


def test_the_latest_match_of_columns_wins_over_the_usual_headers():
    columns = {"date": "Date", "material": "Material", "amount": "Net"}
    matches = [{"columns": columns, "facility": facility, "unit": "lb"} for facility in ("undertread", "cleanup")]
    found = usage("date,material,amount,net,kind\n2026-03,Cleaner,9,5,waste\n", {"columns": matches})
    assert summary(found) == ["2026-03 cleanup waste Cleaner 5 lb"]


@pytest.mark.parametrize(
    ("headers", "said"),
    [
        ("Qty,Amount,unit", "'Qty' or 'Amount' could be the amount"),
        ("Amount (1000 lb),unit,x", "no column is headed amount"),
        ("opening,Drums in,closing,unit", "no column is headed purchases"),
    ],
)
def test_a_doubtful_column_of_amounts_is_asked(headers, said):
    assert said in usage(f"date,facility,material,{headers}\n2026-03,cleanup,Cleaner,1,2,3\n").refusal


def test_a_misspelt_material_is_never_zero():
    assert "did you mean 'Cement'?" in usage(f"{HEADER}2026-03,cleanup,Cemnet,5,kg,\n").refusal


def test_a_line_with_no_part_number_is_asked_about_and_can_be_left_out():
    export = EXPORT + "454,3/28/2026,4100,,Freight,1,EA,95.00\n"
    assert [name.written for name in usage(export, MATCHES).names] == ["(no part number) Freight"]
    freight = {"of": "material", "written": "(no part number) Freight", "means": None}
    matches = MATCHES | {"names": [*MATCHES["names"], freight]}
    assert len(usage(export, matches).rows) == 2
    spot_buy = export + "455,3/29/2026,4100,,Toluene drum,55,GAL,400.00\n"
    assert [name.written for name in usage(spot_buy, matches).names] == ["(no part number) Toluene drum"]
